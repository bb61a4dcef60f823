import numpy as np
from numpy.typing import ArrayLike, NDArray

Integers = NDArray[np.int64]


def saturate(values: ArrayLike, width: int) -> Integers:
    return np.clip(np.asarray(values, np.int64), -(1 << width - 1), (1 << width - 1) - 1)
