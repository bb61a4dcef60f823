import numpy as np
from numpy.typing import ArrayLike

from ...gateware.dsp.sine import FRACTION_BITS, GUARD_BITS, INDEX_BITS, PHASE_BITS, quarter_wave
from .arithmetic import Integers

QUARTER_TURN = 1 << PHASE_BITS - 2


def sine(phase: ArrayLike) -> Integers:
    """``gateware.dsp.Sine``. Add ``QUARTER_TURN`` to the phase for its cosine."""
    quadrant, within = np.divmod(np.asarray(phase, np.int64) % (1 << PHASE_BITS), QUARTER_TURN)
    within = np.where(quadrant & 1, QUARTER_TURN - 1 - within, within)
    place = within >> PHASE_BITS - 2 - INDEX_BITS - FRACTION_BITS
    index, fraction = np.divmod(place, 1 << FRACTION_BITS)
    base, slope = np.array(quarter_wave()).T[:, index]
    magnitude = (base + (slope * fraction >> FRACTION_BITS)) >> GUARD_BITS
    return np.where(quadrant & 2, -magnitude, magnitude)


def excitation(phase: ArrayLike, amplitude: ArrayLike) -> Integers:
    """What ``gateware.dsp.excitation.Excitation`` gives at this phase."""
    return (sine(phase) * np.asarray(amplitude, np.int64) + (1 << 14)) >> 15
