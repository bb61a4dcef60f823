"""Recordings on disk."""

from .reader import read_recording
from .recording import Recording, Signal
from .writer import write_recording

__all__ = ["Recording", "Signal", "read_recording", "write_recording"]
