"""Coefficients of the envelope, the activity detectors and the watch on quality."""

import math

from .fixed import FULL_SCALE, POINT, SLOW, Coefficients, factor, long_constant
from .settings import ChainShape, Tuning

RELEASE = 0.64  # of the derivative detector's threshold, in power
BASELINE_SCALE = 16
_EVIDENCE_MS = 32  # a word of evidence is an amplitude held for this long
_SETTLING_S = 0.15
_ECHO, _ECHO_S = 0.2, 0.5


def window(shape: ChainShape, tuning: Tuning) -> Coefficients:
    """One over four times the window's length, as a fraction and a power of two."""
    if tuning.envelope_ms > shape.longest_ms:
        raise ValueError(f"envelope_ms may be at most {shape.longest_ms:g} in this profile")
    fraction, exponent = math.frexp(1 / (4 * shape.blocks(tuning.envelope_ms) * shape.block_scans))
    spare = max(-POINT - exponent, 0)  # the power of two must itself be a factor
    return {
        "window.fraction": factor(fraction * 2.0**-spare),
        "window.power": factor(2.0 ** (exponent + spare)),
    }


def adaptive_detector(shape: ChainShape, tuning: Tuning) -> Coefficients:
    step_s = 1 / shape.rate_hz
    weight = factor(1000 * step_s / _EVIDENCE_MS)
    allowance = round(weight * tuning.onset_ratio)
    learning = factor(BASELINE_SCALE * step_s)
    return {
        "detector.weight": (weight, -weight),
        "detector.allowance": (-allowance, allowance),
        "detector.learn": (learning, 0),
        "detector.forget": (-learning, learning),
        "detector.echo": (0, factor(_ECHO * SLOW * (tuning.mains != "off"))),
        "detector.fade": factor(step_s / _ECHO_S / SLOW),
        "detector.limit": factor(tuning.onset_ms / _EVIDENCE_MS),
        "detector.age": factor(step_s / _SETTLING_S * 8),
        **long_constant("detector.floor", min(shape.level(tuning.onset_uv), 1) * FULL_SCALE),
    }


def derivative_detector(shape: ChainShape, tuning: Tuning) -> Coefficients:
    return long_constant("detector.threshold", 3.99 * min(shape.level(tuning.onset_uv), 1) ** 2)


def tick_scans(rate_hz: float, seconds: float, ticks: int) -> int:
    """The shortest tick of which ``ticks`` cannot fall within less than ``seconds``."""
    return max(-(-round(rate_hz * seconds) // (ticks - 1)), 1)
