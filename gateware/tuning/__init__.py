"""Turns hertz and seconds into the chain's coefficients, for the gateware and the host alike."""

from .settings import ChainShape, Tuning
from .tables import coefficients, table_words, timing

__all__ = ["ChainShape", "Tuning", "coefficients", "table_words", "timing"]
