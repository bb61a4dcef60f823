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
        self._parts: list[NDArray[np.float64]] = []
        self._beyond = False
        self.scans = 0

    def add(self, values: NDArray[np.float64]) -> None:
        self._parts.append(values.copy())
        self.scans += len(values)

    def take(self) -> tuple[bytes, int | None]:
        """One record; and the scan of it, if any, where values leave the range that it can hold."""
        count, digital = self.scans_per_record, np.zeros((self.scans_per_record, len(self._scales)))
        if self._parts:
            held = self._parts[0] if len(self._parts) == 1 else np.concatenate(self._parts)
            digital[: len(held)] = np.rint(held[:count] / self._scales)
            self._parts, self.scans = [held[count:]], max(self.scans - count, 0)
        digital[np.isnan(digital)] = 0
        beyond = np.flatnonzero((np.abs(digital) > 1.001 * self._limits).any(axis=1))
        leaves = int(beyond[0]) if len(beyond) and not self._beyond else None
        self._beyond = bool(len(beyond))
        by_signal = np.clip(digital, -self._limits, self._limits).T.astype("<i4", order="C")
        return by_signal.view(np.uint8).reshape(-1, 4)[:, :3].tobytes(), leaves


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
        self._records = self._committed = 0
        self._header = header(streams, source, self._seconds, _ANNOTATION_WORDS)
        self._output = Output(path)
        self.paths = [path]

    def write(self, block: Block) -> None:
        buffer = self._buffers[block.stream.name]
        buffer.add(block.values)
        if buffer.scans < buffer.scans_per_record:
            return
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

    def _taken(self, buffer: _Buffer) -> bytes:
        data, leaves = buffer.take()
        if leaves is not None:
            at_s = float(self._records * self._seconds) + leaves / buffer.stream.rate_hz
            self.annotate(
                Event(at_s, 0, f"clipping: {buffer.stream.name} is beyond the file's range")
            )
        return data

    def _append_record(self) -> None:
        signals = b"".join(map(self._taken, self._buffers.values()))
        room = 3 * _ANNOTATION_WORDS
        notes = f"+{_seconds(float(self._records * self._seconds))}\x14\x14\0".encode()
        notes += self._fitting(room - len(notes))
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
