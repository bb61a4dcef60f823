"""The client of the knee instrument."""

from .client import Knee, Reply

__all__ = ["Knee", "Reply"]
