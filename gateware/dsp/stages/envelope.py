"""Moving means, from a running sum that wraps and a line of its values at each block's start.

Their difference is exact however long the run, and only one word in 10 ms is kept.
"""

from ...tuning import ChainShape
from ..mac.program import Factor, Literal, Mode, Place, Program, Target, Word


def moving_mean(
    p: Program, shape: ChainShape, x: Word, by: Factor | Literal, *targets: Target
) -> None:
    """Gives ``targets`` a quarter of the mean of ``x * by``, over the window before this sample."""
    total, earlier = p.state(), p.line(Place.BLOCKS, shape.blocks(shape.longest_ms))
    p.put(total * 1 + earlier * -1, *targets, mode=Mode.WRAP)
    p.put(total * 1, earlier)
    share = p.word(p.word(x * p.factors["window.fraction"]) * p.factors["window.power"])
    p.put(total * 1 + share * by, total, mode=Mode.WRAP, carry=True)


def envelope(p: Program, shape: ChainShape, y: Word, as_factor: Factor, level: Target) -> None:
    """The mean square or mean magnitude of ``y``, whose full scale is 4, as is the result's."""
    for _ in range(shape.envelope_zoom):
        y, as_factor = p.word_and_factor(y * -4)
    if shape.envelope == "mav":
        p.test(y * 1)
    moving_mean(p, shape, y, (3.9999, -3.9999) if shape.envelope == "mav" else as_factor, level)
