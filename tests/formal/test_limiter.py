"""The current's limits hold for every register value, at every clock."""

import pytest
from amaranth import Assert, Assume, Cat, Module, Signal

from myogate.gateware.dsp.limiter import CHARGE_BITS, LEAK, AmplitudeLimiter, ChargeLimiter
from tests.formal.prove import holds

pytestmark = pytest.mark.ci


# 10 µA rms a kHz is 21.2 / 8192 of the step. The second case shows that the proof can fail.
@pytest.mark.parametrize(("numerator", "true"), [(21, True), (20, False)])
def test_the_gain_is_within_the_limit_of_its_frequency(tmp_path, numerator, true):
    m = Module()
    m.submodules.core = core = AmplitudeLimiter()
    step, since = Signal.like(core.step), Signal(3)
    m.d.sync += since.eq(Cat(core.load, since))
    with m.If(core.load):
        m.d.sync += step.eq(core.step)
    with m.If(since == 0b100):
        m.d.sync += Assert(core.gain << 13 <= step * numerator)
    was_safe = Signal()
    m.d.sync += was_safe.eq(since[:2] == 0)
    held = Signal.like(core.gain)
    m.d.sync += held.eq(core.gain)
    with m.If(was_safe & ~since[0]):
        m.d.sync += Assert(core.gain == held)
    assert holds(m, [core.step, core.amplitude, core.load], tmp_path, depth=6) == true


def test_no_values_add_up_to_a_direct_current(tmp_path):
    m = Module()
    m.submodules.core = core = ChargeLimiter()
    recent, bound = Signal(2), (1 << CHARGE_BITS) + (1 << 15)
    m.d.sync += [recent.eq(Cat(core.i.valid, recent)), Assume(~core.i.valid | (recent == 0))]
    m.d.comb += core.o.ready.eq(1)
    m.d.sync += Assert((core.charge >= -bound) & (core.charge <= bound))
    # Three clocks on, the charge has moved by the value that was given out, give or take the leak.
    due, expected = Signal(), Signal.like(core.charge)
    m.d.sync += due.eq(recent[1])
    with m.If(core.o.valid):
        m.d.sync += expected.eq(core.charge + core.o.payload)
    with m.If(due):
        m.d.sync += Assert(abs(core.charge - expected) == LEAK)
    assert holds(m, [core.i.valid, core.i.payload], tmp_path, depth=6)
