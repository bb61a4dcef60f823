"""Real EMG from the public recordings, and synthetic mains to add to it."""

import functools

import numpy as np
from scipy import signal

from tests.support import shared

RATE = 1000


@functools.cache
def walking():
    """7.6 s of 13 leg muscles, in microvolts."""
    return np.loadtxt(shared("data/leg/walk_emg.csv"), delimiter=",", skiprows=1)[:, 1:]


@functools.cache
def forearm(name="flexemg_s1"):
    return dict(np.load(shared(f"data/gesture/{name}.npz")))


def resampled(values, rate):
    return signal.resample_poly(values, rate, RATE, axis=0)


def counts(values, peak):
    """Each channel scaled to this peak."""
    return np.rint(values * (peak / np.abs(values).max(axis=0))).astype(np.int64)


def mains(hz, rate, amplitudes, seed=0):
    """Of unit power. ``hz`` is the frequency at each sample."""
    phase = 2 * np.pi * np.cumsum(hz) / rate
    offsets = np.random.default_rng(seed).uniform(0, 2 * np.pi, len(amplitudes))
    hum = sum(a * np.sin((n + 1) * phase + offsets[n]) for n, a in enumerate(amplitudes))
    return hum / hum.std()


def mean_and_median_hz(values, rate):
    hz, power = signal.periodogram(values, rate, "hann", detrend=False)
    hz, power = hz[2:-1], power[2:-1]
    return hz @ power / power.sum(), hz[np.searchsorted(np.cumsum(power), power.sum() / 2)]
