import numpy as np
from numpy.typing import ArrayLike

from ...gateware.dsp.quality import TICKS, State
from .arithmetic import Integers


def quality(scans: ArrayLike, *, width: int, tick_scans: int, flat_bits: int = 1) -> Integers:
    """The ``State`` that ``gateware.dsp.Quality`` gives each sample of [scans, channels]."""
    values = np.asarray(scans, np.int64)
    on_rail = (values == -(1 << width - 1)) | (values == (1 << width - 1) - 1)
    level = steady = wary = np.zeros(values.shape[1], np.int64)
    states = np.zeros_like(values)
    for n, (scan, railed) in enumerate(zip(values, on_rail, strict=True)):
        tick = n % tick_scans == tick_scans - 1
        moved = ~np.isin(scan - level >> flat_bits, (-1, 0))
        changed = (n == 0) | (railed != on_rail[n - 1]) | moved & ~railed
        level = np.where(changed, scan, level)
        steady = np.where(changed, 0, steady + tick)
        wary = np.where(railed, TICKS, wary - tick)
        passing = np.where(wary > 0, State.CLIPPING, State.GOOD)
        states[n] = np.where(
            steady >= TICKS, np.where(railed, State.SATURATED, State.FLAT), passing
        )
    return states
