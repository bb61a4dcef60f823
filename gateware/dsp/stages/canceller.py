"""An LMS canceller of the mains and its harmonics, with its own oscillator for a reference.

The notches are too narrow to follow a drifting grid, so a third-order loop steers the oscillator.
Its input is one vote a sample: whether the residue has the sign of the estimate's slope. That needs
no division, and the loop is by itself quick at rest and slow under a burst of EMG.
"""

from dataclasses import dataclass

from ...tuning import ChainShape
from ...tuning.fixed import SLOW
from ...tuning.mains import REFERENCE, TRACKER_BOOST
from ..mac.program import HOLD, UNIT, Factor, Mode, Program, Sum, Word

# cos(πh) and sin(πh) / h in powers of h², highest first, within 3e-4 for h from -1 to 1.
_COSINE = (0.17820, -1.28735, 4.04196, -4.93273, 0.99996)
_SINE = (-0.43778, 2.43465, -5.13638, 3.13928)


@dataclass
class _Oscillator:
    phase: Word
    age: Word  # rises from 0 to 1 as the boost fades
    waves: list[Factor]  # the cosine and the sine of each harmonic
    slopes: list[Factor]  # their derivatives, to one scale
    rate: Factor


def _polynomial(p: Program, terms: tuple[float, ...], square: tuple[Word, Factor]) -> Sum:
    partial = square[0] * (terms[0] * REFERENCE) + UNIT * (terms[1] * REFERENCE)
    for term in terms[2:]:
        partial = p.word(partial) * square[1] + UNIT * (term * REFERENCE)
    return partial


def _oscillate(p: Program, o: _Oscillator) -> None:
    half_turns, as_factor = p.word_and_factor(o.phase * 0.25)
    square = p.word_and_factor(half_turns * as_factor)
    cos = p.word(_polynomial(p, _COSINE, square), o.waves[0])
    sin = p.word(p.word(_polynomial(p, _SINE, square)) * as_factor, o.waves[1])
    if len(o.waves) > 2:
        by_cos, by_sin = p.factor(cos * (1 / REFERENCE)), p.factor(sin * (1 / REFERENCE))
        by_minus_sin = p.factor(sin * (-1 / REFERENCE))
    for n in range(0, len(o.waves), 2):
        if n:
            turned = cos * by_cos + sin * by_minus_sin, sin * by_cos + cos * by_sin
            cos, sin = p.word(turned[0], o.waves[n]), p.word(turned[1], o.waves[n + 1])
        p.put(sin * (-(n + 2) / 8), o.slopes[n])
        p.put(cos * ((n + 2) / 8), o.slopes[n + 1])

    c = p.factors
    p.put(o.age * 1 + p.word(UNIT * (SLOW * 8) + o.age * (-SLOW * 8)) * c["canceller.age"], o.age)
    p.put(UNIT * c["canceller.rate"] + o.age * c["canceller.relax"], o.rate)


def _track(p: Program, o: _Oscillator, weights: list[Word], residue: Word) -> None:
    c, frequency, drift = p.factors, p.state(), p.state()
    p.test(list(zip(weights, o.slopes, strict=True)))
    lag = p.word(residue * (1, -1))  # the weights are the mains negated
    # Two tests, so that a silent channel abstains.
    p.test(lag * 1)
    vote = p.word(UNIT * (0, SLOW))
    p.test(lag * -1)
    p.put(vote * 1 + UNIT * (0, -SLOW), vote)
    boost = p.factor(UNIT * ((1 + TRACKER_BOOST) / 8) + o.age * (-TRACKER_BOOST / 8))
    push, slow_drift = p.word(vote * boost), p.word(drift * SLOW)

    advance = p.constant("canceller.step") + p.word(frequency * SLOW) * c["canceller.pull"]
    p.put(o.phase * 1 + advance + push * c["canceller.to_phase"], o.phase, mode=Mode.WRAP)
    change = slow_drift * c["canceller.drift"] + push * c["canceller.to_frequency"]
    p.put(frequency * 1 + change, frequency)
    p.put(drift * 1 + slow_drift * c["canceller.leak"] + vote * c["canceller.to_drift"], drift)


def canceller(p: Program, shape: ChainShape) -> Word:
    """``HOLD`` less the estimate of the mains. ``HOLD`` is overwritten.

    Each channel has its own oscillator, or all share one and vote in turn.
    """
    count = 2 * shape.cancelled
    weights, residue = [p.state() for _ in range(count)], p.state()
    waves, slopes = ([p.factors.scratch() for _ in range(count)] for _ in range(2))
    with p.once_a_scan(shape.shared_tracker):
        oscillator = _Oscillator(p.state(), p.state(), waves, slopes, p.factors.scratch())
        if shape.shared_tracker:
            _track(p, oscillator, weights, residue)
        _oscillate(p, oscillator)

    p.put([*zip(weights, waves, strict=True), (HOLD, 1)], residue, mode=Mode.CLIP)
    if not shape.shared_tracker:
        _track(p, oscillator, weights, residue)
    p.put(residue * oscillator.rate, HOLD)
    for weight, wave in zip(weights, waves, strict=True):
        p.put(HOLD * wave + weight * 1, weight)
    return residue
