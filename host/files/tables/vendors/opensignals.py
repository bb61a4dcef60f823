"""OpenSignals' text, whose second line describes each device in JSON."""

import json
from dataclasses import replace
from typing import Any

from ...opensignals import analogue
from ...recording import Signal
from ..cells import Ambiguous
from ..columns import Header


def _devices(header: Header) -> list[dict[str, Any]]:
    line = next((line for line in header.lines if "{" in line), "")
    try:
        devices = json.loads(line[line.find("{") : line.rfind("}") + 1])
    except ValueError:
        raise Ambiguous("has a damaged OpenSignals header. Export it again") from None
    return sorted(devices.values(), key=lambda device: device.get("position", 0))


def describe(header: Header) -> bool:
    if "opensignals text file" not in header.text.lower():
        return False
    header.notes[:] = [note for note in header.notes if not note.startswith("The header")]
    inputs = [(device, name) for device in _devices(header) for name in device["column"]]
    for column in header.columns[len(inputs) :]:
        column.role = ""
    for column, (device, name) in zip(header.columns, inputs, strict=False):
        number = device["column"].index(name) - len(device["column"]) + len(device["sensor"])
        column.label = device["label"][number] if number >= 0 else name
        column.sensor = device["sensor"][number] if number >= 0 else ""
        column.unit, column.rate_hz = "", float(device["sampling rate"])
        column.role = "" if name == "nSeq" else "signal" if number >= 0 else "code"
    return True


def calibrate(header: Header, signals: list[Signal]) -> list[Signal]:
    inputs = (
        (device, bits)
        for device in _devices(header)
        for bits in device["resolution"][-len(device["sensor"]) :]
    )
    calibrated = []
    for signal, (device, bits) in zip(signals, inputs, strict=True):
        if not device.get("convertedValues"):
            signal = analogue(signal, device["device"], bits, header.notes)
        elif signal.sensor.upper()[:3] in ("EMG", "ECG"):
            signal = replace(signal, unit="mV")
        calibrated.append(signal)
    return calibrated
