import numpy as np
from numpy.typing import ArrayLike

from ...gateware.dsp.mvc import FULL, WIDTH
from .arithmetic import Integers, saturate


def mvc(envelopes: ArrayLike, capture: ArrayLike) -> Integers:
    """``gateware.dsp.Mvc`` on [scans, channels] from power-up. ``capture`` is given each scan."""
    levels, capturing = np.asarray(envelopes, np.int64), np.asarray(capture, bool)
    peaks = np.zeros_like(levels)
    edges = np.flatnonzero(np.diff(capturing, prepend=False, append=False))
    for first, end in edges.reshape(-1, 2):
        peaks[first:end] = np.maximum.accumulate(levels[first:end])
        peaks[end:] = peaks[end - 1]
    return saturate(np.where(peaks, levels * FULL // np.maximum(peaks, 1), 1 << WIDTH), WIDTH)
