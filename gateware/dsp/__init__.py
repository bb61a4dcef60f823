"""Signal processing cores. Each has a bit-exact model in ``myogate.sim.golden``."""

from .fir import Fir
from .lockin import LockIn
from .sine import Sine

__all__ = ["Fir", "LockIn", "Sine"]
