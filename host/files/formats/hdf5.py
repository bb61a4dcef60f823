"""HDF5: OpenSignals recordings, MATLAB 7.3, and plain groups of arrays."""

from pathlib import Path
from typing import Any

import numpy as np

from ...extras import require
from ..arrays import Columns, entry, recording_from
from ..opensignals import analogue
from ..recording import Recording, Signal

SUFFIXES = (".h5", ".hdf5")
MARKS = (b"\x89HDF\r\n",)


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _opensignals(devices: list[Any]) -> Recording:
    signals = []
    notes: list[str] = []
    for device in devices:
        about, rate = device.attrs, float(device.attrs["sampling rate"])
        channels = np.atleast_1d(about["channels"]).tolist()
        widths = np.atleast_1d(about["resolution"])[-len(channels) :].tolist()
        for channel, bits in zip(channels, widths, strict=True):
            data = device["raw"][f"channel_{channel}"]
            label = _text(data.attrs.get("label", f"CH{channel}"))
            counts = Signal(label, "", rate, data[:, 0], sensor=_text(data.attrs.get("sensor", "")))
            signals.append(analogue(counts, _text(about["device"]), bits, notes))
        for name, data in device.get("digital", {}).items():
            if np.ptp(values := data[:, 0]):
                signals.append(Signal(name, "", rate, values, sensor="trigger"))
    return Recording(signals, notes=list(dict.fromkeys(notes)))


def _value(file: Any, data: Any) -> Columns | list[str] | None:
    kind = _text(data.attrs.get("MATLAB_class", ""))
    if data.attrs.get("MATLAB_empty"):
        return [""]
    if kind == "char":
        return ["".join(map(chr, row)).strip() for row in data[()].T]
    if kind == "cell":
        cells = [_value(file, file[reference]) for reference in data[()].flat]
        texts = [cell[0] for cell in cells if isinstance(cell, list)]
        return texts if len(texts) == len(cells) else None
    return entry(data[()])


def read(path: Path) -> Recording:
    h5py = require("h5py", "formats")
    entries: dict[str, Columns | list[str] | None] = {}

    def visit(name: str, node: Any) -> None:
        if name.startswith("#"):
            return
        own = {key: value for key, value in node.attrs.items() if not key.startswith("MATLAB")}
        entries.update({f"{name}/{key}".lstrip("/"): entry(value) for key, value in own.items()})
        # Data that lives in other files is not this file's.
        if isinstance(node, h5py.Dataset) and not (node.external or node.is_virtual):
            entries[f"{name}/data" if own else name] = _value(file, node)

    with h5py.File(path, "r") as file:
        groups = [node for node in file.values() if isinstance(node, h5py.Group)]
        if devices := [g for g in groups if "raw" in g and "sampling rate" in g.attrs]:
            return _opensignals(devices)
        visit("", file)
        file.visititems(visit)
    return recording_from(entries)
