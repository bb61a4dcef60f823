"""EDF, EDF+, BDF and BDF+. Signals stay on the disk until they are asked for."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ....gateware.errors import InputError
from ....gateware.text import decode
from ...block import Event
from ...link.packets import signed_integers
from ..recording import Floats, Recording, Signal
from ..samples import Fetched, shortened, spread, with_holes

SUFFIXES = (".edf", ".bdf", ".rec")
MARKS = (b"\xffBIOSEMI",)

_FIELDS = {
    **{"label": 16, "transducer": 80, "unit": 8, "low": 8, "high": 8},
    **{"digital_low": 8, "digital_high": 8, "prefilter": 80, "count": 8, "spare": 32},
}
_BLOCK_BYTES = 1 << 23
_ANNOTATION = re.compile(rb"([+-][\d.]+)(?:\x15([\d.]*))?\x14([^\0]*)")
_GAP = re.compile(r"gap: (\d+) samples of (.*) lost from (\d+)")
_PADDING = re.compile(r"padding: (.*) ends here")
_MAX_STRETCH = 100


@dataclass(frozen=True)
class _Records:
    path: Path
    start: int
    size: int
    count: int
    sample_bytes: int

    def cut(self, offset: int, size: int, first: int, end: int) -> NDArray[np.uint8]:
        """The same bytes out of each record from ``first`` to ``end``."""
        taken, at_once = np.empty((end - first, size), np.uint8), max(_BLOCK_BYTES // self.size, 1)
        with self.path.open("rb") as file:
            file.seek(self.start + first * self.size)
            for at in range(0, end - first, at_once):
                part = taken[at : at + at_once]
                block = np.frombuffer(file.read(len(part) * self.size), np.uint8)
                part[:] = block.reshape(-1, self.size)[:, offset : offset + size]
        return taken

    def samples(self, offset: int, count: int, step: float, zero: float) -> Fetched:
        def fetch(first: int, end: int) -> Floats:
            data = self.cut(offset, count * self.sample_bytes, first // count, -(-end // count))
            codes = signed_integers(data.ravel().data, self.sample_bytes)
            values = codes[first % count :][: end - first].astype(float)
            values -= zero
            values *= step
            return values

        return Fetched(self.count * count, fetch)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _signal_fields(data: bytes, count: int) -> list[dict[str, str]]:
    signals: list[dict[str, str]] = [{} for _ in range(count)]
    at = 0
    for name, width in _FIELDS.items():
        for signal in signals:
            signal[name] = decode(data[at : at + width].replace(b"\0", b" ")).strip()
            at += width
    return signals


def read(path: Path) -> Recording:
    with path.open("rb") as file:
        head = file.read(256)
        if head[:8] not in (*MARKS, b"0       "):
            raise InputError(f"{path} does not begin as an EDF or BDF file does. Export it again.")
        count = int(head[252:256])
        fields = _signal_fields(file.read(256 * count), count)
    width, start = 3 if head.startswith(MARKS) else 2, 256 * (count + 1)
    size, seconds = width * sum(int(f["count"]) for f in fields), _number(head[244:252].decode())
    present, stated = (path.stat().st_size - start) // size, int(head[236:244])
    records = _Records(path, start, size, max(present, 0), width)
    notes = [f"The file has {present} records, not the {stated} that it states."] * (
        stated not in (-1, present)
    )

    signals, offset = [], 0
    events: list[Event] = []
    starts: list[float] = []
    for each in fields:
        scans = int(each["count"])
        if each["label"] in ("EDF Annotations", "BDF Annotations"):
            rows = records.cut(offset, scans * width, 0, records.count)
            found, times = _annotations(rows)
            events, starts = events + found, starts or times
        elif scans:
            signals.append(_signal(each, records, offset, seconds))
        offset += scans * width

    if head[196:197] == b"D" and len(starts) == records.count > 0:
        signals = [_with_pauses(each, np.array(starts), records.count) for each in signals]
    signals = [replace(each, start_s=starts[0] if starts else 0.0) for each in signals]
    events += [event for each in signals if each.label == "Status" for event in _triggers(each)]
    signals = _without_filling(signals, events)
    if b"Startdate X X X myogate" in head:  # `convert` keeps a label that it cuts beside it
        whole = {each["label"]: each["transducer"] for each in fields}
        signals = [replace(each, label=whole[each.label] or each.label) for each in signals]
    return Recording(signals, _user_events(events), notes)


def _signal(field: dict[str, str], records: _Records, offset: int, seconds: float) -> Signal:
    low, high, digital_low, digital_high = (
        _number(field[key]) for key in ("low", "high", "digital_low", "digital_high")
    )
    scaled = high != low and digital_high != digital_low
    step = (high - low) / (digital_high - digital_low) if scaled else 1.0
    zero = round(digital_low - low / step, 6) if scaled else 0.0
    delay, skew = (
        float(found[1]) if (found := re.search(pattern, field["prefilter"])) else 0.0
        for pattern in (r"Delay:(-?\d+\.?\d*(?:e-\d+)?)ms", r"Skew:(\d+\.?\d*)us")
    )
    return Signal(
        field["label"],
        field["unit"] if scaled else "counts",
        float(f"{int(field['count']) / seconds:.12g}"),
        records.samples(offset, int(field["count"]), step, zero),
        delay_s=delay / 1e3 - skew / 1e6,
        step=abs(step),
    )


def _annotations(rows: NDArray[np.uint8]) -> tuple[list[Event], list[float]]:
    """The events, and the time at which each record begins."""
    events, starts = [], []
    for row in rows:
        for number, (onset, duration, texts) in enumerate(_ANNOTATION.findall(row.tobytes())):
            starts += [float(onset)] * (number == 0)
            for text in filter(None, texts.split(b"\x14")):
                events.append(Event(float(onset), float(duration or 0), decode(text)))
    return events, starts


def _with_pauses(signal: Signal, starts: Floats, records: int) -> Signal:
    scans = len(signal) // records
    places = np.rint((starts - starts[0]) * signal.rate_hz).astype(int)
    if (np.diff(places) < scans - 1).any() or places[-1] > _MAX_STRETCH * len(signal):
        raise ValueError("its records overlap, or lie too far apart to be one recording")
    after = np.flatnonzero(np.diff(places) > scans + 1) + 1
    runs = [(0, 0), *((int(n) * scans, int(places[n])) for n in after)]
    return replace(signal, samples=spread(signal.samples, runs))


def _triggers(status: Signal) -> list[Event]:
    """BioSemi keeps its trigger inputs in the low 16 bits."""
    codes = np.rint(np.nan_to_num(status.values) / status.step).astype(np.int32) & 0xFFFF
    changes = np.flatnonzero((np.diff(codes) != 0) & (codes[1:] != 0)) + 1
    return [Event(n / status.rate_hz, 0.0, f"trigger {codes[n]}") for n in changes.tolist()]


def _user_events(events: list[Event]) -> list[Event]:
    return [e for e in events if e.text != "padding" and not _PADDING.fullmatch(e.text)]


def _without_filling(signals: list[Signal], events: list[Event]) -> list[Signal]:
    """The format has no NaN, so myogate fills gaps and the last record with zeros and says where.

    An annotation names a channel or a stream. The file does not list a stream's channels: they
    are those of a fitting rate that hold nothing but zeros there.
    """
    holes: dict[str, list[tuple[int, int]]] = {}
    ends: dict[float | str, int] = {}
    labels = {signal.label for signal in signals}
    for event in events:
        if gap := _GAP.fullmatch(event.text):
            count, first = int(gap[1]), int(gap[3])
            for signal in signals:
                named = gap[2] == signal.label or gap[2] not in labels
                fits = abs(event.duration_s - count / signal.rate_hz) < 1e-6 * (1 + count / 1e4)
                if named and fits and _is_filling(signal, first, first + count):
                    holes.setdefault(signal.label, []).append((first, first + count))
        elif padding := _PADDING.fullmatch(event.text):
            for group in Recording(signals).groups():
                end = round(event.onset_s * group[0].rate_hz)
                if padding[1] in labels:
                    ends.update({s.label: end for s in group if s.label == padding[1]})
                elif all(_is_filling(s, end, len(s)) for s in group):
                    ends[group[0].rate_hz] = min(end, ends.get(group[0].rate_hz, end))

    def mended(signal: Signal) -> Signal:
        own = holes.get(signal.label)
        samples = with_holes(signal.samples, own) if own else signal.samples
        end = ends.get(signal.label, ends.get(signal.rate_hz, len(signal)))
        return replace(signal, samples=shortened(samples, end))

    return [mended(signal) for signal in signals]


def _is_filling(signal: Signal, first: int, end: int) -> bool:
    return not signal.read(first, end).any()
