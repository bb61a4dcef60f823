"""Onsets and offsets of activity. A pair of factors reads (otherwise, if the last test was < 0)."""

from ...tuning import ChainShape
from ...tuning.amplitude import BASELINE_SCALE, RELEASE
from ...tuning.fixed import SLOW
from ..mac.program import FINE_UNIT, UNIT, Mode, Port, Program, Sum, Word
from .envelope import moving_mean

_KEEP, _TAKE = (1, 0), (0, 1)
_TICK = 2 / 8192  # times FINE_UNIT, the last bit of an event's index
_DEAF_UNTIL = 0.9  # of the settling, which is 0.35 s
_SETTLING_RATE, _RESTING_RATE, _ACTIVE_RATE = 55, 1, 1 / 120  # of the baseline, a second


def _announce(p: Program, margin: Sum, active: Word, now: Word, since: Word, *zeroed: Word) -> None:
    """Where ``margin`` is negative, flips ``active`` and makes an event stamped ``since``.

    The sample never waits for the link. An event is offered again with each sample until there
    is room, and the next change is held back until then.
    """
    unsent, stamp = p.state(), p.state()
    p.test(margin + unsent * 3.9)
    p.put(active * (1, -1) + UNIT * (0, -1), active, Port.ACTIVE)
    p.put(stamp * _KEEP + since * _TAKE, stamp)
    p.put(unsent * 1 + UNIT * _TAKE, unsent)
    p.put(now * 1 + FINE_UNIT * _TICK, now, mode=Mode.WRAP)
    if since != now:
        p.put(since * _KEEP + now * _TAKE, since)
    for word in zeroed:
        p.put(word * _KEEP, word)
    p.test(unsent * -1)
    p.put(stamp * 1, Port.EVENT)
    p.put(unsent * _KEEP, unsent)


def adaptive_detector(p: Program, x: Word) -> None:
    """A cumulative-sum test of the magnitude against a multiple of its resting mean.

    Evidence builds while the magnitude is on the other side of that threshold, and drains to zero
    otherwise. An event is stamped where the evidence began, which is before it is conclusive.
    A mains filter rings after a burst, so with one the threshold also rises by a fading echo.
    """
    c = p.factors
    active, now, since, evidence, baseline, echo, age = (p.state() for _ in range(7))
    p.test(x * 1)
    size = p.word(x * (1, -1))
    p.put(age * 1 + p.word(UNIT * 0.125 + age * -0.125) * c["detector.age"], age)
    deaf = p.word(age * 1 + UNIT * -_DEAF_UNTIL, Port.FLAG)
    p.put(deaf * (0, 3.9), deaf)
    rest = p.word(baseline * 1 + echo * 1 + p.constant("detector.floor"))

    # At rest the baseline follows the magnitude. In activity it creeps up, in case that is noise.
    p.test(active * 1)
    resting, settling = _RESTING_RATE / BASELINE_SCALE, _SETTLING_RATE / BASELINE_SCALE
    rate = p.factor(
        UNIT * (resting + settling, _ACTIVE_RATE / BASELINE_SCALE) + age * (-settling, 0)
    )
    step = p.word(size * c["detector.learn"] + baseline * c["detector.forget"])
    p.put(baseline * 1 + step * rate, baseline, carry=True)
    fading = p.word(size * c["detector.echo"] + echo * -SLOW)
    p.put(echo * 1 + fading * c["detector.fade"], echo)
    news = size * c["detector.weight"] + rest * c["detector.allowance"]
    p.put(evidence * 1 + news + deaf * 1, evidence, Port.FLAG)

    p.put(evidence * _KEEP, evidence)
    p.put(since * _KEEP + now * _TAKE + FINE_UNIT * (0, _TICK), since, mode=Mode.WRAP)
    _announce(p, rest * c["detector.limit"] + evidence * -1, active, now, since, evidence)


def derivative_detector(p: Program, shape: ChainShape, x: Word) -> None:
    """The mean square of (2x[n] + x[n-1] - x[n-3] - 2x[n-4]) / 8, against a fixed threshold."""
    active, now, power = p.state(), p.state(), p.state()
    past = [x, *(p.state() for _ in range(4))]
    slope = p.word_and_factor(x * 0.5 + past[1] * 0.25 + past[3] * -0.25 + past[4] * -0.5)
    for age in range(4, 0, -1):
        p.put(past[age - 1] * 1, past[age])
    moving_mean(p, shape, *slope, power)
    threshold = p.word(p.constant("detector.threshold"))
    p.test(active * 1)
    _announce(p, threshold * (1, -RELEASE) + power * (-1, 1), active, now, now)
