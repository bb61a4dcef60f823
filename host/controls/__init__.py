"""One module for each kind of control in a description, with ``apply(params, values, plan)``."""
