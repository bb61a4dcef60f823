"""Joins the stages that a shape asks for."""

from ...tuning import ChainShape, Tuning, coefficients
from ...tuning.fixed import FINE_SCALE, FULL_SCALE, ONE
from ..mac.program import FINE_UNIT, HOLD, Factors, Mode, Port, Program
from .biquads import biquads
from .canceller import canceller
from .comb import comb
from .detectors import adaptive_detector, derivative_detector
from .envelope import envelope


def _program(shape: ChainShape, factors: Factors, mains: str) -> Program:
    p = Program(factors)
    biquads(p, shape.sections)
    x = comb(p, shape) if mains == "comb" else canceller(p, shape) if mains == "adaptive" else HOLD

    half_count = min(4 / 2**shape.bits / FINE_SCALE, 4 - 1 / ONE)
    y, as_factor = p.state(), factors.scratch()
    kept = (y, as_factor) if shape.envelope else ()
    p.put(x * (4 / FULL_SCALE) + FINE_UNIT * half_count, Port.SAMPLE, *kept, mode=Mode.CLIP)
    if shape.envelope:
        envelope(p, shape, y, as_factor, Port.LEVEL)
    if shape.detector == "adaptive":
        adaptive_detector(p, x)
    if shape.detector == "derivative":
        derivative_detector(p, shape, x)
    return p


def programs(shape: ChainShape, tuning: Tuning) -> list[Program]:
    """One for each mains filter, the comb first, on one table that holds ``tuning``."""
    factors = Factors(coefficients(shape, tuning))
    kinds: list[str] = [kind for kind in ("comb", "adaptive") if kind in shape.mains]
    return [_program(shape, factors, kind) for kind in kinds or ["none"]]
