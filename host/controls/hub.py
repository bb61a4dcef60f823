"""Marks a device as a hub, for ``host.network``. A run needs nothing of it."""

from .chip import apply

__all__ = ["apply"]
