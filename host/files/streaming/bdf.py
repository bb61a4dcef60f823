"""BDF+ written a record at a time.

The count in the header is raised only after the records that it counts are on the disk, so the
file opens after a crash. Gaps and the end of the last record are filled with zeros and annotated.
"""

import re
from collections import deque
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ....gateware.description import Stream
from ....gateware.errors import InputError
from ...block import Block, Event
from .bdf_header import COUNT_AT, field, header, limits, record_seconds
from .output import Output

_ANNOTATION_WORDS = 160
_MAX_TEXT_BYTES = 400
_COMMIT_S = 0.4
_REMEMBERED_RECORDS = 64  # whose spare room can take the annotations made at the end


def _seconds(value: float) -> str:
    return f"{value:.7f}".rstrip("0").rstrip(".")


class _Buffer:
    def __init__(self, stream: Stream, scans_per_record: int) -> None:
        self.stream, self.scans_per_record = stream, scans_per_record
        self._scales = np.array([channel.scale for channel in stream.channels])
        self._limits = np.array([limits(channel, stream.bits)[0] for channel in stream.channels])
        self._parts: list[NDArray[np.int32]] = []
        self.scans = 0

    def add(self, values: NDArray[np.float64]) -> bool:
        """Says whether any value lay well outside what the file can hold."""
        digital = np.rint(values / self._scales)
        digital[np.isnan(digital)] = 0
        held = np.clip(digital, -self._limits, self._limits)
        self._parts.append(held.astype("<i4"))
        self.scans += len(values)
        return bool((np.abs(digital) > 1.001 * self._limits).any())

    def take(self) -> bytes:
        count = self.scans_per_record
        padding = np.zeros((max(count - self.scans, 0), len(self._scales)), "<i4")
        held = (
            self._parts[0] if len(self._parts) == 1 else np.concatenate([padding[:0], *self._parts])
        )
        self._parts, self.scans = [held[count:]], max(self.scans - count, 0)
        by_signal = np.ascontiguousarray(np.concatenate([held[:count], padding]).T)
        return by_signal.view(np.uint8).reshape(-1, 4)[:, :3].tobytes()


class BdfWriter:
    def __init__(self, path: Path, streams: list[Stream], source: str) -> None:
        labels = [field(label, 16) for stream in streams for label in stream.labels]
        if len(set(labels)) < len(labels):
            raise InputError(
                "BDF keeps 16 plain characters of a label, and two channels would then be alike. "
                "Shorten the profile's labels, or record to a .csv file."
            )
        self._seconds = record_seconds(streams)
        self._buffers = {s.name: _Buffer(s, int(s.rate * self._seconds)) for s in streams}
        self._annotations: deque[bytes] = deque()
        self._spare: deque[tuple[int, int]] = deque(maxlen=_REMEMBERED_RECORDS)  # place, bytes
        self._out_of_range: set[str] = set()
        self._records = self._committed = 0
        self._header = header(streams, source, self._seconds, _ANNOTATION_WORDS)
        self._output = Output(path)
        self.paths = [path]

    def write(self, block: Block) -> None:
        name = block.stream.name
        if not self._buffers[name].add(block.values):
            self._out_of_range.discard(name)
        elif name not in self._out_of_range:
            self._out_of_range.add(name)
            self.annotate(
                Event(block.times_s[0], 0, f"clipping: {name} is beyond the file's range")
            )
        while all(each.scans >= each.scans_per_record for each in self._buffers.values()):
            self._append_record()
        if self._records and (
            not self._committed or (self._records - self._committed) * self._seconds >= _COMMIT_S
        ):
            self._commit()

    def annotate(self, event: Event) -> None:
        # Control characters would end the annotation early, and could forge another.
        text = re.sub(r"[\x00-\x1f]", " ", event.text).encode(errors="replace")[:_MAX_TEXT_BYTES]
        duration = f"\x15{_seconds(event.duration_s)}" if event.duration_s else ""
        entry = (
            f"+{_seconds(max(event.onset_s, 0))}{duration}\x14{text.decode(errors='ignore')}\x14\0"
        )
        self._annotations.append(entry.encode())

    def _fitting(self, room: int) -> bytes:
        taken = b""
        while self._annotations and len(taken) + len(self._annotations[0]) <= room:
            taken += self._annotations.popleft()
        return taken

    def _append_record(self) -> None:
        room = 3 * _ANNOTATION_WORDS
        notes = f"+{_seconds(float(self._records * self._seconds))}\x14\x14\0".encode()
        notes += self._fitting(room - len(notes))
        signals = b"".join(buffer.take() for buffer in self._buffers.values())
        self._output.append(self._header * (not self._records) + signals + notes.ljust(room, b"\0"))
        self._records += 1
        self._spare.append((self._output.size - room + len(notes), room - len(notes)))

    def _commit(self) -> None:
        if not self._output.failed:
            self._output.sync()
        self._output.write_at(COUNT_AT, field(self._records, 8))
        self._committed = self._records

    def _finish(self) -> None:
        start = float(self._records * self._seconds)
        buffers = self._buffers.values()
        more = max(-(-each.scans // each.scans_per_record) for each in buffers)
        for each in buffers:
            if missing := more * each.scans_per_record - each.scans:
                rate = each.stream.rate_hz
                text = f"padding: {each.stream.name} ends here"
                self.annotate(Event(start + each.scans / rate, missing / rate, text))
        for _ in range(more):
            self._append_record()
        for place, room in reversed(self._spare):
            if notes := self._fitting(room):
                self._output.write_at(place, notes)
        while self._annotations and self._records:
            end = float(self._records * self._seconds)
            self.annotate(Event(end, float(self._seconds), "padding"))
            self._append_record()

    def close(self) -> None:
        try:
            if not self._output.failed:
                self._finish()
        finally:
            try:
                if self._records:
                    self._commit()
            finally:
                self._output.close(keep=self._records > 0)
                self.paths[:] = self.paths * bool(self._records)
