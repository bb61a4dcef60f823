"""What the formats that hold rows of samples share."""

import csv
import io
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..recording import Floats, Recording, Signal

_BLOCK_VALUES = 1 << 20


def blocks(group: list[Signal], multiple: int = 1) -> Iterator[tuple[Floats, Floats]]:
    """The times and the [rows, signals] of signals that are sampled together."""
    rows = max(_BLOCK_VALUES // len(group) // multiple, 1) * multiple
    for first in range(0, len(group[0]), rows):
        values = np.column_stack([signal.read(first, first + rows) for signal in group])
        yield group[0].start_s + (first + np.arange(len(values))) / group[0].rate_hz, values


def file_for_each_rate(recording: Recording, path: Path) -> Iterator[tuple[Path, list[Signal]]]:
    """For a format with one time base: NAME.SUFFIX, then NAME.148Hz.SUFFIX and so on."""
    taken: list[Path] = []
    for number, group in enumerate(recording.groups(), 1):
        own = path.with_suffix(f".{group[0].rate_hz:.0f}Hz{path.suffix}") if taken else path
        taken.append(own.with_suffix(f".{number}{path.suffix}") if own in taken else own)
        yield taken[-1], group


def text_rows(group: list[Signal], delimiter: str, missing: str) -> Iterator[bytes]:
    row = delimiter.join(["%.13g"] + ["%.9g"] * len(group)) + "\n"
    for times, values in blocks(group):
        text = row * len(times) % tuple(np.column_stack([times, values]).ravel().tolist())
        yield text.replace("nan", missing).encode()


def csv_rows(rows: Sequence[Sequence[object]]) -> bytes:
    """With every text kept from running as a formula."""
    from ..streaming.csv_file import as_text

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue().encode(errors="replace")
