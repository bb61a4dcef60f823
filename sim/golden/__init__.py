"""Bit-exact NumPy models of the cores."""

from .fir import fir
from .lockin import lock_in
from .sine import sine

__all__ = ["fir", "lock_in", "sine"]
