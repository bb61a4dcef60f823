"""Bit-exact NumPy models of the cores."""

from .cordic import cordic
from .fir import fir
from .gesture import classify
from .lockin import lock_in
from .mvc import mvc
from .quality import quality
from .sine import sine
from .spectrum import spectrum
from .stages import process

__all__ = ["classify", "cordic", "fir", "lock_in", "mvc", "process", "quality", "sine", "spectrum"]
