"""Coefficients of the comb and of the adaptive canceller."""

import math

import numpy as np

from .fixed import ONE, SLOW, Coefficients, factor, long_constant
from .settings import ChainShape, Tuning

LOWEST_MAINS_HZ = 50
REFERENCE = 0.5  # the amplitude of the canceller's sines
NOTCH_WIDTH_HZ = 0.5
# Each run starts with the notches and the tracker this many times faster, and relaxes.
NOTCH_BOOST, TRACKER_BOOST, BOOST_S = 14, 25, 0.32
# What a unanimous vote does to the phase and to its next two derivatives, in radians and seconds.
_PHASE_GAIN, _FREQUENCY_GAIN, _DRIFT_GAIN, _DRIFT_LEAK = 0.26, 2.8, 6.0, 0.5
_PULL_HZ = 1.5  # how far the tracker may stray
_MOST_DRIFT = 8.0


def comb_delay(shape: ChainShape, mains_hz: float) -> int:
    """Whole scans of the comb's delay line. Its taps make up the rest of a period."""
    return int(shape.rate_hz / mains_hz) - (shape.comb_taps // 2 - 1)


def _fractional_taps(shape: ChainShape, mains_hz: float) -> list[int]:
    """Taps that are most exact at the lowest harmonics, and tame everywhere else."""
    rate = shape.rate_hz
    wanted = rate / mains_hz - comb_delay(shape, mains_hz)
    harmonics = np.arange(0, min(501, 0.33 * rate), mains_hz)
    hz = np.concatenate([harmonics, np.linspace(0, rate / 2, 32)])
    weights = np.concatenate([np.maximum(harmonics / mains_hz, 1) ** -2, np.full(32, 1e-4)])
    turn = -2j * np.pi * hz / rate
    rows = np.exp(np.outer(turn, np.arange(shape.comb_taps))) * weights[:, None]
    goal = np.exp(turn * wanted) * weights
    exact = np.linalg.lstsq(np.vstack([rows.real, rows.imag]), np.r_[goal.real, goal.imag])[0]
    taps = [factor(tap) for tap in exact]
    taps[int(np.argmax(taps))] += ONE - sum(taps)
    return taps


def comb(shape: ChainShape, tuning: Tuning) -> Coefficients:
    """As ``scipy.signal.iircomb``. Switched off, it feeds its line nothing."""
    beta = math.tan(math.pi / 2 / tuning.comb_q) if tuning.mains == "comb" else 0
    feedback = factor((1 - beta) / (1 + beta))
    gain = (ONE + feedback) // 2
    taps = _fractional_taps(shape, tuning.mains_hz)
    return {
        "comb.feed": ONE - feedback,
        "comb.feedback": feedback,
        "comb.gain": gain,
        "comb.cancel": -gain,
        **{f"comb.tap{n}": tap for n, tap in enumerate(taps)},
    }


def canceller(shape: ChainShape, tuning: Tuning) -> Coefficients:
    """The phase is a word that wraps once a turn. The frequency and the drift fill a word each."""
    step_s, per_radian = 1 / shape.rate_hz, 4 / math.pi
    rate = 2 * math.pi * NOTCH_WIDTH_HZ * step_s / REFERENCE**2 * (tuning.mains == "adaptive")
    pull, most = 2 * math.pi * _PULL_HZ / 4, _MOST_DRIFT / 4  # for a word of 1
    boosted_vote = SLOW / 8
    return {
        **long_constant("canceller.step", 8 * tuning.mains_hz * step_s),
        "canceller.rate": factor(-rate * (1 + NOTCH_BOOST)),
        "canceller.relax": factor(rate * NOTCH_BOOST),
        "canceller.age": factor(step_s / BOOST_S / SLOW / 8),
        "canceller.pull": factor(pull * step_s * per_radian / SLOW),
        "canceller.to_phase": factor(_PHASE_GAIN * step_s * per_radian / boosted_vote),
        "canceller.to_frequency": factor(_FREQUENCY_GAIN * step_s / pull / boosted_vote),
        "canceller.to_drift": factor(_DRIFT_GAIN * step_s / most / SLOW),
        "canceller.drift": factor(most * step_s / pull / SLOW),
        "canceller.leak": factor(-_DRIFT_LEAK * step_s / SLOW),
    }
