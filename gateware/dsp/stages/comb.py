from ...tuning import ChainShape
from ...tuning.mains import LOWEST_MAINS_HZ, comb_delay
from ..mac.program import HOLD, Mode, Place, Program, Word


def comb(p: Program, shape: ChainShape) -> Word:
    """``HOLD`` less a fading mean of what it was a whole number of mains periods ago."""
    c = p.factors
    line = p.line(Place.DELAY, comb_delay(shape, LOWEST_MAINS_HZ))
    taps = [line, *(p.state() for _ in range(shape.comb_taps - 1))]
    echo = p.word([(tap, c[f"comb.tap{n}"]) for n, tap in enumerate(taps)])
    for older, newer in zip(taps[:0:-1], taps[-2::-1], strict=True):
        p.put(newer * 1, older)
    p.put(HOLD * c["comb.feed"] + echo * c["comb.feedback"], line)
    return p.word(HOLD * c["comb.gain"] + echo * c["comb.cancel"], mode=Mode.CLIP)
