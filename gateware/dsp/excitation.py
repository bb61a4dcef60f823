from amaranth import Cat, Module, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..sweep_table import STEP_BITS
from ..timer import Timer
from .sine import PHASE_BITS, Sine


class Excitation(wiring.Component):
    """A sine of settable frequency and amplitude, one value every ``period`` clocks from reset.

    The phase advances by ``step`` every clock, so a converter at any other rate can read it too.
    A new step and amplitude are adopted only as the phase passes zero, which puts no jump in the
    waveform. A value not taken before the next is begun is dropped.
    """

    step: In(STEP_BITS)
    amplitude: In(15)
    tone_valid: In(1)
    phase: Out(PHASE_BITS)
    o: Out(stream.Signature(signed(16)))

    def __init__(self, *, period: int) -> None:
        self._period = period
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.timer = timer = Timer(self._period)
        m.submodules.sine = sine = Sine()
        step = Signal.like(self.step)
        amplitude = Signal.like(self.amplitude)
        wrapped = Signal()
        started = Signal()

        m.d.sync += Cat(self.phase, wrapped).eq(self.phase + step)
        with m.If(self.tone_valid & (wrapped | ~started)):
            m.d.sync += [step.eq(self.step), amplitude.eq(self.amplitude), started.eq(1)]

        # Sampled with the phase, so that the two always belong to the same turn.
        gain = Signal(signed(16), reset_less=True)
        product = Signal(signed(32), reset_less=True)
        m.d.comb += [sine.phase.eq(self.phase), sine.start.eq(timer.tick)]
        m.d.sync += product.eq(sine.sin * gain + (1 << 14))
        with m.If(timer.tick):
            m.d.sync += gain.eq(amplitude)
        with m.If(self.o.ready | timer.tick):
            m.d.sync += self.o.valid.eq(0)
        with m.If(sine.done):
            m.d.sync += self.o.valid.eq(1)
        m.d.comb += self.o.payload.eq(product >> 15)
        return m
