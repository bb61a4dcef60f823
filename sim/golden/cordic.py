import numpy as np
from numpy.typing import ArrayLike

from ...gateware.dsp.cordic import GUARD_BITS, steps
from .arithmetic import Integers


def cordic(
    x: ArrayLike, y: ArrayLike, *, width: int, phase_bits: int = 16
) -> tuple[Integers, Integers]:
    """``gateware.dsp.Cordic``: the magnitudes and the phases."""
    across, up = (np.asarray(values, np.int64) << GUARD_BITS for values in (x, y))
    left, half_turn = across < 0, 1 << phase_bits - 1
    across, up = np.where(left, ~across, across), np.where(left, ~up, up)
    angle = (left * half_turn << GUARD_BITS) + (1 << GUARD_BITS - 1)
    for shift, turn, sign in steps(width, phase_bits):
        if sign:
            across = across + sign * (across >> shift)
        else:
            way = np.where(up < 0, -1, 1)
            across, up = across + way * (up >> shift), up - way * (across >> shift)
            angle = angle + way * turn
    return across >> GUARD_BITS, ((angle >> GUARD_BITS) + half_turn) % (2 * half_turn) - half_turn
