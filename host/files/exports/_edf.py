"""EDF+ and BDF+ for signals of any rate and range. Gaps and padding are as ``record`` has them."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from ....gateware.errors import InputError
from ...block import Event
from ..new_files import NewFiles
from ..recording import Recording, Signal, stretches
from ..streaming.bdf_header import field

_BLOCK_VALUES = 1 << 21
_LONGEST_RECORD_S = 1000


@dataclass(frozen=True)
class _Channel:
    signal: Signal
    label: str
    count: int  # samples in a record
    lead: int  # samples of filling before its first
    physical: str
    digital: int

    @property
    def step(self) -> float:
        return float(self.physical) / self.digital

    def codes(self, first: int, end: int) -> np.ndarray:
        """[records, samples]"""
        values, a = np.zeros((end - first) * self.count), first * self.count - self.lead
        own = self.signal.read(max(a, 0), max(a + len(values), 0))
        values[max(-a, 0) :][: len(own)] = np.nan_to_num(own)
        codes = np.clip(np.rint(values / self.step), -self.digital, self.digital)
        return codes.astype("<i4").reshape(-1, self.count)


def _record_seconds(rates: list[float], notes: list[str]) -> Fraction:
    """The record nearest a second that holds whole samples of every rate, to 1 part in 10⁶."""
    best = (math.inf, Fraction(1))
    periods = range(max(round(min(rates)), 1), max(round(min(rates) * 60), 1) + 1)
    for count in periods[:20_000]:
        seconds = Fraction(f"{count / min(rates):.7f}"[:8])
        error = max(abs(round(rate * seconds) / float(seconds) / rate - 1) for rate in rates)
        exact = error <= 1e-6
        best = min(best, (error, seconds))
        if exact:
            return seconds
    if best[0] > 1e-4 or best[1] > _LONGEST_RECORD_S:
        raise InputError("EDF and BDF cannot hold these rates together. Convert to .npz or .mat.")
    notes.append(f"To fit whole records, the rates are moved by up to {best[0] * 1e6:.0f} ppm.")
    return best[1]


def _limits(signal: Signal, peak: float, top: int) -> tuple[str, int]:
    """Symmetric limits, so that zero is exact. Counts that the file can hold stay counts."""
    peak = max(peak or 1.0, 1e-5)
    if signal.step and peak / signal.step < top:
        counts = np.arange(top, max(math.ceil(peak / signal.step), top - 50_000) - 1, -1)
        wanted = counts * signal.step
        scale = 10.0 ** np.clip(5 - np.floor(np.log10(wanted)), 0, 5)
        errors = np.abs(np.rint(wanted * scale) / scale - wanted) + (wanted >= 1e7) * wanted
        if errors[best := int(np.argmin(errors))] < signal.step / 100:
            return f"{wanted[best]:.{round(math.log10(scale[best]))}f}", int(counts[best])
    exponent = math.floor(math.log10(peak)) - 2
    digits = math.ceil(peak / 10.0**exponent)
    if peak >= 1e7 - 1e4:
        return f"{digits}e{exponent}", top
    decimals = min(max(-exponent, 0), 5)
    return f"{math.ceil(digits * 10.0 ** (exponent + decimals)) / 10**decimals:.{decimals}f}", top


def _labels(signals: list[Signal], notes: list[str]) -> list[str]:
    labels: list[str] = []
    for number, signal in enumerate(signals, 1):
        whole = field(signal.label, len(signal.label) + 8).decode().strip()
        label = whole if len(whole) <= 16 else f"{whole[:4]}~{whole[-11:]}"
        labels.append(f"{label[:10]}~{number}" if label in labels else label)
    if changed := [new for new, s in zip(labels, signals, strict=True) if new != s.label]:
        notes.append(f"Labels hold 16 plain characters: other programs see such as '{changed[0]}'.")
    return labels


def _annotations(events: list[Event], records: int, seconds: Fraction) -> list[bytes]:
    """Spread evenly, since the fullest record sets the size of all."""
    rows = [f"+{float(n * seconds):.7f}\x14\x14\0".encode() for n in range(records)]
    for number, event in enumerate(sorted(events)):
        duration = f"\x15{event.duration_s:.7f}" * bool(event.duration_s)
        text = re.sub(r"[\x00-\x1f]", " ", event.text)
        entry = f"{event.onset_s:+.7f}{duration}\x14{text}\x14\0".encode(errors="replace")
        rows[number * records // len(events)] += entry
    return rows


def _header(channels: list[_Channel], width: int, records: int, seconds: str, words: int) -> bytes:
    name, top = "BDF" if width == 3 else "EDF", (1 << 8 * width - 1) - 1
    rows: list[tuple[object, ...]] = []
    for each in channels:
        delay = f"Delay:{each.signal.delay_s * 1000:.6g}ms" * bool(each.signal.delay_s)
        span = (f"-{each.physical}", each.physical, -each.digital, each.digital)
        unit = each.signal.unit.replace("°", "deg")
        rows.append((each.label, each.signal.label, unit, *span, delay, each.count, ""))
    rows.append((f"{name} Annotations", "", "", -1, 1, -top - 1, top, "", words, ""))
    general = ("X X X X", "Startdate X X X myogate", "01.01.85", "00.00.00", 256 * (len(rows) + 1))
    texts = (*general, f"{name}+C", records, seconds, len(rows))
    fields = list(zip(texts, (80, 80, 8, 8, 8, 44, 8, 8, 4), strict=True))
    fields += [
        (r[n], size) for n, size in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)) for r in rows
    ]
    mark = b"\xffBIOSEMI" if width == 3 else b"0       "
    return mark + b"".join(field(text, size) for text, size in fields)


def write_edf(
    recording: Recording, path: Path, files: NewFiles, notes: list[str], width: int
) -> None:
    signals, top = recording.signals, (1 << 8 * width - 1) - 1
    seconds = _record_seconds(sorted({signal.rate_hz for signal in signals}), notes)
    zero = min(signal.start_s for signal in signals)
    notes += [f"Time zero is now the first sample, which was at {zero:g} s."] * bool(zero)
    events = [
        event._replace(onset_s=event.onset_s - zero)
        for event in recording.events
        if not event.text.startswith("gap: ")
    ]
    channels = []
    for signal, label in zip(signals, _labels(signals, notes), strict=True):
        values, count = signal.values, round(signal.rate_hz * seconds)
        lead, rate = round((signal.start_s - zero) * signal.rate_hz), float(count / seconds)
        limits = _limits(signal, float(np.nanmax(np.abs(values), initial=0)), top)
        channels.append(_Channel(signal, label, count, lead, *limits))
        for a, b in [(0, lead)] * bool(lead) + (stretches(np.isnan(values)) + lead).tolist():
            text = f"gap: {b - a} samples of {label} lost from {a}"
            events.append(Event(a / rate, (b - a) / rate, text))
        if channels[-1].step > max(signal.step * 1.001, np.nanstd(values) / 1000) > 0:
            notes.append(f"{8 * width} bits round some channels by over 0.1 % of their deviation.")
    records = max(-(-(each.lead + len(each.signal)) // each.count) for each in channels)
    for each in channels:
        if (end := each.lead + len(each.signal)) < records * each.count:
            at = end / each.count * seconds
            text = f"padding: {each.label} ends here"
            events.append(Event(float(at), float(records * seconds - at), text))

    rows = _annotations(events, records, seconds)
    words = -(-max(map(len, rows)) // width)
    at_once = max(_BLOCK_VALUES // sum(each.count for each in channels), 1)
    with files.open(path) as file:
        file.write(_header(channels, width, records, f"{float(seconds):.8g}", words))
        for first in range(0, records, at_once):
            end = min(first + at_once, records)
            codes = np.hstack([each.codes(first, end) for each in channels])
            data = codes.view(np.uint8).reshape(len(codes), -1, 4)[:, :, :width]
            for record, row in zip(data, rows[first:end], strict=True):
                file.write(record.tobytes() + row.ljust(words * width, b"\0"))
