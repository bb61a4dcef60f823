"""CSV written a block at a time: the first stream in NAME.csv, and the others beside it."""

import csv
import io
import math
from pathlib import Path

import numpy as np

from ....gateware.description import Stream
from ...block import Block, Event
from .output import Output, refuse_existing

_SYNC_S = 0.5


def as_text(cell: str) -> str:
    """Keeps a spreadsheet from running a cell as a formula."""
    return f"'{cell}" if cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in ("\t", "\r") else cell


def _row(*cells: str) -> bytes:
    line = io.StringIO()
    csv.writer(line).writerow(cells)
    return line.getvalue().removesuffix("\r\n").encode(errors="replace") + b"\n"


class CsvWriter:
    """A lost scan keeps its row and its time, with empty cells. Events go to NAME.events.csv."""

    def __init__(self, path: Path, streams: list[Stream], source: str) -> None:
        beside = [path.with_suffix(f".{stream.name}{path.suffix}") for stream in streams[1:]]
        self.paths = [path, *beside, path.with_suffix(f".events{path.suffix}")]
        for each in self.paths:
            refuse_existing(each)
        *outputs, self._events = self._outputs = [Output(each) for each in self.paths]
        self._tables = {s.name: output for s, output in zip(streams, outputs, strict=True)}
        self._formats: dict[str, str] = {}
        self._synced_s = 0.0

        self._events.append(_row("onset_s", "duration_s", "text"))
        self.annotate(Event(0, 0, f"source: {source}"))
        for stream in streams:
            names = [f"{c.label} ({c.unit})" if c.unit else c.label for c in stream.channels]
            self._tables[stream.name].append(_row("time_s", *map(as_text, names)))
            # Enough decimals that every count, and every scan's time, can be told from the next.
            steps = [1 / stream.rate_hz / 100, *(abs(c.scale) / 10 for c in stream.channels)]
            decimals = (max(math.ceil(-math.log10(step)), 0) for step in steps)
            self._formats[stream.name] = ",".join(f"%.{count}f" for count in decimals) + "\n"
            about = f"{stream.prefilter} Delay:{stream.delay_s * 1000:.6g}ms".strip()
            self.annotate(Event(0, 0, f"stream {stream.name}: {stream.rate} S/s {about}"))

    def write(self, block: Block) -> None:
        name, table = block.stream.name, np.column_stack([block.times_s, block.values])
        text = self._formats[name] * len(table) % tuple(table.ravel().tolist())
        self._tables[name].append(text.replace("nan", "").encode())
        if table[-1, 0] >= self._synced_s + _SYNC_S:
            self._synced_s = table[-1, 0]
            for output in self._outputs:
                output.sync()

    def annotate(self, event: Event) -> None:
        if not any(output.failed for output in self._outputs):
            times = (f"{event.onset_s:.7f}", f"{event.duration_s:.7f}")
            self._events.append(_row(*times, as_text(event.text)))

    def close(self) -> None:
        for output in self._outputs:
            output.close()
