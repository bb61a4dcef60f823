import numpy as np
from numpy.typing import ArrayLike

from ...gateware.dsp.sine import PHASE_BITS
from ...gateware.dsp.spectrum.analyser import FIELDS, FIRST_BIN, FREQUENCY_BITS, POWER_GUARD_BITS
from ...gateware.dsp.spectrum.fft import GUARD_BITS, QUIET_BITS, QUIET_GAIN, ROOMY_BITS
from .arithmetic import Integers, saturate
from .sine import QUARTER_TURN, sine


def _fits(values: Integers, bits: int) -> bool:
    return np.array_equal(values, saturate(values, bits))


def fft(window: Integers) -> tuple[Integers, int]:
    """``gateware.dsp.spectrum.fft.Fft``: [real, imaginary] of every bin, and ``spared``."""
    bits = len(window).bit_length() - 1
    phases = np.arange(len(window)) << PHASE_BITS - bits
    cos, sin = sine(phases + QUARTER_TURN), sine(phases)
    spared = QUIET_GAIN * _fits(window, QUIET_BITS)
    weighted = (window * (32767 - cos >> 1) >> 15 - spared) + 1 >> 1
    reversed_order = np.arange(len(window)).reshape([2] * bits).T.ravel()
    words = np.stack([weighted[reversed_order], np.zeros_like(weighted)])

    for stage in range(bits):
        halving = int(not _fits(words, ROOMY_BITS))
        spared += 1 - halving
        c, s = (table[: len(window) // 2 : len(window) >> stage + 1] for table in (cos, sin))
        near, (real, imaginary) = words.reshape(2, -1, 2, 1 << stage).transpose(2, 0, 1, 3)
        turned = np.stack([real * c + imaginary * s, imaginary * c + real * ~s]) >> 15 - GUARD_BITS
        shift = GUARD_BITS + halving
        near = (near << GUARD_BITS) + (1 << shift - 1)
        words = np.stack([near + turned, near + ~turned], axis=2).reshape(2, -1) >> shift
    return words, spared


def _fields(window: Integers) -> list[int]:
    words, spared = fft(window)
    powers = (words[:, : len(window) // 2] ** 2).sum(axis=0)
    powers[:FIRST_BIN] = 0
    total, fraction = int(powers.sum()), FREQUENCY_BITS + 1 - len(window).bit_length()
    mean = (int(powers @ np.arange(len(powers))) << fraction) // (total + 1)
    median = np.argmax(np.cumsum((powers << fraction + 1) + 1) > total << fraction)
    scaled = (power << POWER_GUARD_BITS >> 2 * spared for power in (total, int(powers.max())))
    return [mean, int(median) << fraction, *scaled]


def spectrum(scans: ArrayLike, *, points: int) -> Integers:
    """``gateware.dsp.Spectrum`` on [scans, channels]: [windows, channels, ``FIELDS``]."""
    values = np.asarray(scans, np.int64)
    windows = values[: len(values) // points * points].reshape(-1, points, values.shape[1])
    rows = [_fields(channel) for window in windows for channel in window.T]
    return np.array(rows, np.int64).reshape(-1, values.shape[1], len(FIELDS))
