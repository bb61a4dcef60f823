"""The stages of the chain, each a few sums for ``mac``. Their coefficients come from ``tuning``."""
