"""Welch's spectrum, its summary frequencies, and their drift with fatigue."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, signal

from ..files.recording import Floats

EPOCH_S = 0.5
_VALUES_AT_ONCE = 1 << 18
_ACTIVE_SHARE = 0.8
_FEWEST_EPOCHS = 4


def mean_frequency(hz: Floats, power: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return power @ hz / power.sum(axis=-1)


def median_frequency(hz: Floats, power: Floats) -> Floats:
    """Takes each bin's power as spread evenly over its width."""
    running = np.cumsum(power, axis=-1)
    half = running[..., -1:] / 2
    at = np.argmax(running >= half, axis=-1, keepdims=True)
    with np.errstate(invalid="ignore"):
        beyond = (np.take_along_axis(running, at, -1) - half) / np.take_along_axis(power, at, -1)
    return (hz[at] + (0.5 - beyond) * hz[1])[..., 0]


@dataclass(frozen=True)
class Spectrum:
    hz: Floats
    density: Floats  # unit² / Hz
    epoch_s: Floats  # the middle of each epoch in which the muscle works
    epoch_mdf_hz: Floats
    epoch_mnf_hz: Floats

    def trend(self, frequencies: Floats) -> tuple[float, float]:
        """The slope in Hz/s, and in per cent of the first fitted value per second."""
        if len(self.epoch_s) < _FEWEST_EPOCHS:
            return np.nan, np.nan
        slope, start = np.polyfit(self.epoch_s - self.epoch_s[0], frequencies, 1)
        return float(slope), float(100 * slope / start)


def spectrum(
    values: Floats, rate_hz: float, active: NDArray[np.bool_], missing: NDArray[np.bool_]
) -> Spectrum:
    """Hann epochs that overlap by half. Those that touch a gap are left out, if any others stay."""
    size = min(max(round(EPOCH_S * rate_hz), 8), len(values))
    step, window = max(size // 2, 1), signal.get_window("hann", size)
    hz = np.asarray(fft.rfftfreq(size, 1 / rate_hz), float)
    epochs, busy, broken = (sliding_window_view(a, size)[::step] for a in (values, active, missing))
    whole = ~broken.any(axis=1)
    places = np.flatnonzero(whole) if whole.any() else np.arange(len(epochs))
    total, kept = np.zeros(len(hz)), []
    for part in np.array_split(places, len(places) * size // _VALUES_AT_ONCE + 1):
        lines = fft.rfft(epochs[part] * window)
        power = lines.real**2 + lines.imag**2
        power[:, 1 : (size + 1) // 2] *= 2
        total += power.sum(axis=0)
        working = (np.count_nonzero(busy[part], axis=1) >= _ACTIVE_SHARE * size) & power.any(axis=1)
        middles, power = (part[working] * step + size / 2) / rate_hz, power[working]
        kept.append([middles, median_frequency(hz, power), mean_frequency(hz, power)])
    return Spectrum(hz, total / (len(places) * rate_hz * (window @ window)), *np.hstack(kept))
