"""Ways to hold a long signal without keeping it in memory."""

import tempfile
import threading
import weakref
from collections.abc import Callable

import numpy as np

from .recording import Floats, Samples

_MEMORY_BYTES = 1 << 26


class Fetched:
    """Samples that ``fetch(first, end)`` makes when they are asked for."""

    def __init__(self, length: int, fetch: Callable[[int, int], Floats]) -> None:
        self._length, self._fetch = length, fetch

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, part: slice) -> Floats:
        first, end, stride = part.indices(self._length)
        return self._fetch(first, end)[::stride] if end > first else np.empty(0)


def scaled(samples: Samples, scale: float, offset: float = 0.0) -> Fetched:
    return Fetched(len(samples), lambda a, b: np.asarray(samples[a:b], float) * scale + offset)


def shortened(samples: Samples, length: int) -> Fetched:
    return Fetched(min(length, len(samples)), lambda a, b: np.asarray(samples[a:b], float))


def with_holes(samples: Samples, holes: list[tuple[int, int]]) -> Fetched:
    """NaN in place of the samples in each (first, end)."""

    def fetch(first: int, end: int) -> Floats:
        values = np.array(samples[first:end], float)
        for a, b in holes:
            values[max(a - first, 0) : max(b - first, 0)] = np.nan
        return values

    return Fetched(len(samples), fetch)


def spread(samples: Samples, runs: list[tuple[int, int]]) -> Fetched:
    """Moves runs of samples apart, with NaN between. Each is (its first sample, its new place)."""
    ends = [*(source for source, _ in runs[1:]), len(samples)]

    def fetch(first: int, end: int) -> Floats:
        values = np.full(end - first, np.nan)
        for (source, place), source_end in zip(runs, ends, strict=True):
            a, b = max(place, first), min(place + source_end - source, end)
            if a < b:
                values[a - first : b - first] = samples[a - place + source : b - place + source]
        return values

    return Fetched(runs[-1][1] + len(samples) - runs[-1][0], fetch)


class Spool:
    """Takes a table a block of rows at a time and gives it back by column. Spills to the disk."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()
        self._blocks: list[tuple[int, int, int]] = []  # first row, rows, place in the file
        self.rows = 0

    def add(self, rows: Floats, *, spill: bool = False) -> None:
        if spill:
            self._file.rollover()
        self._blocks.append((self.rows, len(rows), self._file.seek(0, 2)))
        self._file.write(np.ascontiguousarray(rows.T, float).tobytes())
        self.rows += len(rows)

    def column(self, number: int) -> Fetched:
        def fetch(first: int, end: int) -> Floats:
            values = np.empty(end - first)
            with self._lock:
                for row, count, place in self._blocks:
                    if (a := max(row, first)) < (b := min(row + count, end)):
                        self._file.seek(place + 8 * (number * count + a - row))
                        values[a - first : b - first] = np.frombuffer(self._file.read(8 * (b - a)))
            return values

        return Fetched(self.rows, fetch)
