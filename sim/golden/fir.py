from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .arithmetic import Integers, saturate


def fir(
    scans: ArrayLike, taps: Sequence[int], *, shift: int, width: int, ratio: int = 1
) -> Integers:
    """``gateware.dsp.Fir`` on [scans, channels]."""
    x = np.asarray(scans, np.int64)
    total = np.full(x.shape, 1 << shift - 1, np.int64)
    for delay, tap in enumerate(taps[: len(x)]):
        total[delay:] += tap * x[: len(x) - delay]
    return saturate(total[::ratio] >> shift, width)
