"""Cores that move samples in time: onto our clock, or into line with one another."""

from .deskew import Deskew
from .resampler import Resampler

__all__ = ["Deskew", "Resampler"]
