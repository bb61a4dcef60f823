"""Mean and median frequency, and total and peak power, of consecutive windows."""

from .analyser import FIELDS, POWER_SCALE, Spectrum

__all__ = ["FIELDS", "POWER_SCALE", "Spectrum"]
