"""Reads EDF, EDF+, BDF and BDF+."""

import warnings
from pathlib import Path

import edfio

from ...gateware.errors import InputError
from ..block import Event
from .recording import Recording, Signal

_BDF, _EDF = b"\xffBIOSEMI", b"0       "


def _mark(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(len(_BDF))


def is_edf(path: Path) -> bool:
    return path.suffix.lower() in (".edf", ".bdf") or _mark(path) == _BDF


def read_edf(path: Path) -> Recording:
    if _mark(path) not in (_BDF, _EDF):
        raise InputError(f"{path} does not begin as an EDF or BDF file does. Export it again.")
    read = edfio.read_bdf if _mark(path) == _BDF else edfio.read_edf
    try:
        with warnings.catch_warnings(action="ignore"):
            file = read(path, header_encoding="latin-1")
            signals = [
                Signal(each.label, each.physical_dimension, each.sampling_frequency, each.data)
                for each in file.signals
            ]
            events = [Event(a.onset, a.duration or 0, a.text) for a in file.annotations]
    except (ValueError, IndexError, ZeroDivisionError, UnboundLocalError) as error:
        raise InputError(
            f"{path} is a damaged EDF or BDF file ({error}). Export it again."
        ) from None
    if not any(len(signal.values) for signal in signals):
        raise InputError(f"{path} holds no samples.")
    return Recording(signals, events)
