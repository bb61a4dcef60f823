"""Talks to a device, and reads and writes recordings."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..gateware.errors import DeviceError, InputError, MyogateError
    from .block import Block, Event
    from .device import Device
    from .recorder import record

__all__ = ["Block", "Device", "DeviceError", "Event", "InputError", "MyogateError", "record"]

_HOMES = {"Block": ".block", "Event": ".block", "Device": ".device", "record": ".recorder"}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line starts without NumPy.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES.get(name, "..gateware.errors"), __name__), name)
