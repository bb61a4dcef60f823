"""Reads a table of numbers with a column for each signal."""

import csv
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...gateware.errors import InputError
from ...gateware.text import read_text
from .recording import Recording, Signal

_MAX_TEXT_BYTES = 1 << 28
_TIME = re.compile(r"(?:t|time|seconds?)(?:_(s|ms))?", re.IGNORECASE)
_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")


def _number(cell: str, decimal_comma: bool) -> float | None:
    cell = cell.strip().replace("−", "-")
    try:
        return float(cell.replace(",", ".") if decimal_comma else cell) if cell else np.nan
    except ValueError:
        return None


def read_delimited(path: Path, rate_hz: float | None, rate_option: str) -> Recording:
    lines = read_text(path, _MAX_TEXT_BYTES).split("\n")
    sample = [line for line in lines[-200:] if line.strip()]
    delimiter = next(
        (d for d in "\t;,| " if 2 * sum(d in x.strip() for x in sample) > len(sample)), ","
    )
    header: list[str] = []
    rows: list[list[float]] = []
    try:
        for number, cells in enumerate(
            csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
        ):
            if not any(cell.strip() for cell in cells):
                continue
            values = [_number(cell, delimiter != ",") for cell in cells]
            if None in values and not rows:
                header = [cell.strip() for cell in cells]
            elif None in values or len(values) != len(rows[0] if rows else values):
                raise InputError(
                    f"{path}, line {number}: expected {len(rows[0])} numbers. Mend it."
                )
            else:
                rows.append([value for value in values if value is not None])
    except csv.Error:
        rows = []
    if len(rows) < 2:
        raise InputError(f"{path} holds no table of numbers. Give a CSV, EDF or BDF recording.")

    columns = list(np.array(rows).T)
    header += [f"ch{n + 1}" for n in range(len(header), len(columns))]
    signals = []
    for name, values in zip(header, columns, strict=False):
        label, unit = found.groups() if (found := _UNIT.fullmatch(name)) else (name, "")
        if clock := _TIME.fullmatch(label):
            in_ms = "ms" in (unit.lower(), (clock[1] or "").lower())
            rate_hz = rate_hz or _rate(path, values / (1000 if in_ms else 1), rate_option)
        elif np.isfinite(values).any():
            signals.append((label, unit, values))
    if rate_hz is None:
        raise InputError(f"{path} has no time column. Give its rate with {rate_option}.")
    return Recording([Signal(label, unit, rate_hz, values) for label, unit, values in signals])


def _rate(path: Path, seconds: NDArray[np.float64], rate_option: str) -> float:
    step = (seconds[-1] - seconds[0]) / (len(seconds) - 1)
    if not 1e-6 <= step <= 100 or not np.abs(np.diff(seconds) - step).max() < step / 2:
        raise InputError(f"The times in {path} are not even. Give its rate with {rate_option}.")
    return float(f"{1 / step:.7g}")
