"""Everything that is worked out from one channel alone."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...gateware.errors import InputError
from ..files.recording import Floats, Signal, bridged
from ..files.units import kind_of
from . import filters
from .ecg import find_beats
from .onsets import bursts_in, causal_high_pass
from .settings import Settings
from .spectrum import Spectrum, mean_frequency, median_frequency, spectrum

Mask = NDArray[np.bool_]

_OUTLINE_POINTS = 1500
_FEWEST_SAMPLES = 8
_SLOWEST_HZ = {"emg": 100, "ecg": 60}
_LOW_SNR_DB = 10
_FOR_PLOTS = {"plot": True}


@dataclass
class ChannelResult:
    """A measure that does not apply to this kind of channel is NaN, or an empty list."""

    label: str
    unit: str
    kind: str
    rate_hz: float
    samples: int
    missing: int = 0
    mean: float = math.nan
    rms: float = math.nan
    mav: float = math.nan
    mnf_hz: float = math.nan
    mdf_hz: float = math.nan
    total_power: float = math.nan
    peak_power: float = math.nan
    peak_hz: float = math.nan
    mdf_slope_hz_per_s: float = math.nan
    mdf_slope_percent_per_s: float = math.nan
    mnf_slope_hz_per_s: float = math.nan
    snr_db: float = math.nan
    mvc: float = math.nan
    mean_percent_mvc: float = math.nan
    peak_percent_mvc: float = math.nan
    heart_rate_bpm: float = math.nan
    mains_hz: list[float] = field(default_factory=list)
    onsets_s: list[float] = field(default_factory=list)
    offsets_s: list[float] = field(default_factory=list)
    beats_s: list[float] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    envelope: Signal | None = field(default=None, repr=False, metadata=_FOR_PLOTS)
    spectrum: Spectrum | None = field(default=None, repr=False, metadata=_FOR_PLOTS)
    outline: Floats | None = field(
        default=None, repr=False, metadata=_FOR_PLOTS
    )  # rows of time, lowest and highest

    def summary(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self) if not f.metadata}


def kind_for(signal: Signal, settings: Settings) -> str:
    electrical = kind_of("", signal.unit) == "emg" and signal.kind != "trigger"
    forced = settings.kind != "auto" and electrical
    return settings.kind if forced else signal.kind


def cleaned(values: Floats, rate_hz: float, settings: Settings) -> tuple[Floats, list[float]]:
    """EMG after the band-pass and the removal of mains; and the lines that were removed."""
    if settings.band_hz and settings.band_hz[0] >= filters.HIGHEST_SHARE * rate_hz:
        raise InputError(f"--band begins above what {rate_hz:g} samples a second hold. Lower it.")
    lines = filters.mains_lines(values, rate_hz, settings.mains)
    values, own = filters.extended(values, rate_hz, lines) if lines else (values, slice(None))
    band = settings.band_hz
    values = filters.band_pass(values, rate_hz, *band) if band else values - values[own].mean()
    if lines:
        remove = filters.notch if settings.mains_method == "notch" else filters.interpolate_spectrum
        values = remove(values, rate_hz, lines)
    return values[own], lines


def _outline(values: Floats, missing: Mask, signal: Signal) -> Floats:
    firsts = np.arange(0, len(values), -(-len(values) // _OUTLINE_POINTS))
    rows = np.array([reduce.reduceat(values, firsts) for reduce in (np.minimum, np.maximum)])
    rows[:, np.logical_and.reduceat(missing, firsts)] = np.nan
    return np.vstack([signal.origin_s + firsts / signal.rate_hz, rows])


def _check_quality(result: ChannelResult, values: Floats) -> None:
    if result.missing:
        result.warnings.append(f"{result.missing} samples are missing, and are not measured")
    low, high = values.min(), values.max()
    if result.kind not in _SLOWEST_HZ:
        return
    if low == high:
        result.warnings.append("it is flat")
        return
    railed = (values == low) | (values == high)
    if (held := np.count_nonzero(railed[1:] & railed[:-1] & (values[1:] == values[:-1]))) > 3:
        result.warnings.append(f"it seems clipped: {held} samples stay at its highest or lowest")
    if result.kind == "emg" and result.rate_hz < 1000:
        result.warnings.append(f"{result.rate_hz:g} S/s is too slow for the whole band of EMG")


def _add_bursts(result: ChannelResult, signal: Signal, raw: Floats, missing: Mask) -> Mask:
    """Returns which samples lie in a burst."""
    rate = signal.rate_hz
    if lines := result.mains_hz:
        sharp, own = filters.extended(raw, rate, lines)
        sharp = filters.notch(causal_high_pass(sharp, rate), rate, lines, causal=True)[own]
    else:
        sharp = causal_high_pass(raw, rate)
    bursts = bursts_in(sharp, rate, missing)
    result.onsets_s, result.offsets_s = np.round(bursts.T + signal.origin_s, 6).tolist()
    active = np.zeros(len(raw), bool)
    for first, end in np.rint(bursts * rate).astype(int):
        active[first:end] = True
    return active


def _snr_db(values: Floats, active: Mask, missing: Mask) -> float:
    working, resting = values[active & ~missing], values[~active & ~missing]
    if not len(working) or not resting.any():
        return math.nan
    ratio = working @ working / len(working) / (resting @ resting / len(resting))
    return 10 * math.log10(ratio) if ratio else math.nan


def _emg(
    result: ChannelResult, signal: Signal, raw: Floats, missing: Mask, how: Settings
) -> Floats:
    rate = signal.rate_hz
    values, result.mains_hz = cleaned(raw, rate, how)
    active = _add_bursts(result, signal, raw, missing)
    result.snr_db = _snr_db(values, active, missing)
    if result.snr_db < _LOW_SNR_DB:
        result.warnings.append(f"its bursts are only {result.snr_db:.0f} dB above its rest")
    if result.mains_hz:
        result.warnings.append(f"mains at {result.mains_hz[0]:g} Hz was removed")

    # With no bursts, the contraction is taken to last throughout.
    found = result.spectrum = spectrum(values, rate, active if active.any() else ~active, missing)
    result.mnf_hz = float(mean_frequency(found.hz, found.density))
    result.mdf_hz = float(median_frequency(found.hz, found.density))
    result.total_power = float(found.density.sum() * found.hz[1])
    result.peak_power = float(found.density.max())
    result.peak_hz = float(found.hz[np.argmax(found.density)]) if result.peak_power else math.nan
    result.mdf_slope_hz_per_s, result.mdf_slope_percent_per_s = found.trend(found.epoch_mdf_hz)
    result.mnf_slope_hz_per_s = found.trend(found.epoch_mnf_hz)[0]

    smooth, size = filters.envelope(values, rate, how.envelope_hz)
    smooth[missing[: len(smooth) * size].reshape(-1, size).any(axis=1)] = np.nan
    start = signal.origin_s + (size - 1) / 2 / rate
    result.envelope = Signal(signal.label, signal.unit, rate / size, smooth.astype("f4"), start)
    return values


def _ecg(result: ChannelResult, signal: Signal, raw: Floats, missing: Mask) -> Floats:
    beats = find_beats(np.where(missing, np.nan, raw), signal.rate_hz)
    result.beats_s = np.round(beats + signal.origin_s, 6).tolist()
    lost_before = np.searchsorted(np.flatnonzero(missing), beats * signal.rate_hz)
    if len(intervals := np.diff(beats)[np.diff(lost_before) == 0]):
        result.heart_rate_bpm = float(60 / intervals.mean())
    return filters.band_pass(raw, signal.rate_hz, 0.5, 150)


def analyze_channel(signal: Signal, settings: Settings) -> ChannelResult:
    values, kind = signal.values, kind_for(signal, settings)
    missing = ~np.isfinite(values)
    result = ChannelResult(signal.label, signal.unit, kind, signal.rate_hz, len(values))
    result.missing = int(np.count_nonzero(missing))
    if missing.all():
        result.warnings.append("it has no values")
        return result
    values = bridged(values)
    known = ~missing if result.missing else slice(None)
    result.mean = float(values[known].mean())
    _check_quality(result, values)
    if kind in _SLOWEST_HZ and not np.ptp(values):
        values = np.zeros(len(values))
    if kind in _SLOWEST_HZ and (
        signal.rate_hz < _SLOWEST_HZ[kind] or len(values) < _FEWEST_SAMPLES
    ):
        result.warnings.append(f"it is too slow or too short to be analysed as {kind.upper()}")
    elif kind == "emg":
        values = _emg(result, signal, values, missing, settings)
    elif kind == "ecg":
        values = _ecg(result, signal, values, missing)
    result.outline, values = _outline(values, missing, signal), values[known]
    result.rms, result.mav = math.sqrt(values @ values / len(values)), float(np.abs(values).mean())
    return result
