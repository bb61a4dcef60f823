"""Delsys: EMGworks and its File Utility, and Trigno Discover."""

import math
import re

from ...units import tidy
from ..columns import Header

_CHANNEL = re.compile(
    r"Label: (.*?) Sampling frequency: ([\d.,e+-]+) .*?Unit: (\S*) ?Domain", re.IGNORECASE
)


def _emgworks(header: Header) -> bool:
    channels = _CHANNEL.findall(header.text)
    stated = {label.lower(): (rate, unit) for label, rate, unit in channels}
    for column in header.columns:
        if column.role == "signal" and (found := stated.get(column.label.lower())):
            column.rate_hz, column.unit = float(found[0].replace(",", ".")), tidy(found[1])
    if channels:
        header.notes[:] = [note for note in header.notes if not note.startswith("The header")]
    return bool(channels)


def _discover(header: Header) -> bool:
    """A sensor's name stands over the first of its columns, two rows above their names."""
    row = header.names_row
    if not row or row < 2 or not header.rows[row - 1][0].lower().startswith("sensor mode"):
        return False
    sensors, sensor = header.rows[row - 2], ""
    for place, column in enumerate(header.columns):
        sensor = "".join(sensors[place : place + 1]) or sensor
        if column.role == "signal" and math.isnan(column.rate_hz) and not column.unit:
            column.role = ""  # the table of markers to the right
        column.role = column.role if column.label else ""
        column.label = f"{re.sub(r' ?[(][0-9]+[)]$', '', sensor)}: {column.label}"
    return True


def describe(header: Header) -> bool:
    return _emgworks(header) or _discover(header)
