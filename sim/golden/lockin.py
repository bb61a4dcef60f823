import numpy as np
from numpy.typing import ArrayLike

from ...gateware.dsp.lockin import SUM_WORDS
from .arithmetic import Integers


def lock_in(values: ArrayLike, cos: ArrayLike, sin: ArrayLike) -> Integers:
    """``gateware.dsp.LockIn``'s sums, as [..., channel, (cos, sin)], of [..., scan, channel]."""
    reference = np.stack([cos, sin], axis=-1).astype(np.int64)
    return np.swapaxes(np.asarray(values, np.int64), -1, -2) @ reference


def reading_words(sums: Integers, last_word: ArrayLike) -> Integers:
    """Sums of [reading, channel, 2] as the core sends them: signed 16-bit words, low first."""
    words = sums[..., None] >> 16 * np.arange(SUM_WORDS)
    flat = words.reshape(len(sums), sums.shape[1] * 2 * SUM_WORDS)
    return np.column_stack([flat, last_word]).astype(np.int16).astype(np.int64)
