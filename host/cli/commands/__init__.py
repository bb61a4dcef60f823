"""One module for each command, with a function ``command`` or a Typer group ``app``."""
