"""Recordings on disk."""

from .reader import read_recording
from .recording import Recording, Signal

__all__ = ["Recording", "Signal", "read_recording"]
