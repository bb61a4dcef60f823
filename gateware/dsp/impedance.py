from amaranth import Cat, Const, Module, ResetInserter, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .. import sweep_table as table
from ..bus.registers import table_port
from ..streams import samples
from .excitation import Excitation
from .lockin import LockIn, reading_words
from .sine import Sine
from .sweep import Sweep

VOLTAGE, CURRENT = range(2)
READING_WORDS = reading_words(2)


class ImpedanceMeter(wiring.Component):
    """Drives a sine through the sweep table and demodulates voltage and current against it.

    Each ``trigger`` must bring one scan of (voltage, current) on ``i``, at least 12 clocks later
    and taken before the next. Both meet the same reference, so any fixed delay cancels in their
    ratio. Everything but the table starts afresh when ``enable`` rises.
    """

    rows: In(table_port(table.MAX_POINTS * table.ROW_WORDS))
    enable: In(1)
    drive: Out(stream.Signature(signed(16)))
    trigger: Out(1)
    i: In(samples(16, 2))
    o: Out(samples(16, READING_WORDS))

    def __init__(self, *, dac_period: int) -> None:
        self._dac_period = dac_period
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        afresh = ResetInserter(~self.enable)
        m.submodules.sweep = sweep = Sweep()
        m.submodules.excitation = excitation = afresh(Excitation(period=self._dac_period))
        m.submodules.reference = reference = Sine(quadrature=True)
        m.submodules.lockin = lockin = afresh(LockIn(channels=2))
        wiring.connect(m, wiring.flipped(self.rows), sweep.rows)
        wiring.connect(m, excitation.o, wiring.flipped(self.drive))
        wiring.connect(m, lockin.o, wiring.flipped(self.o))

        sample, mixed = self.i.payload, lockin.i.payload
        m.d.comb += [
            sweep.enable.eq(self.enable),
            self.trigger.eq(sweep.trigger),
            excitation.step.eq(sweep.step),
            excitation.amplitude.eq(sweep.amplitude),
            excitation.tone_valid.eq(sweep.tone_valid),
            reference.phase.eq(excitation.phase),
            reference.start.eq(sweep.trigger),
            mixed.value.eq(sample.value),
            mixed.channel.eq(sample.channel),
            mixed.clipped.eq(sample.clipped),
            mixed.cos.eq(reference.cos),
            mixed.sin.eq(reference.sin),
            mixed.last.eq(sweep.last),
            mixed.tag.eq(Cat(Const(0, table.POINT_BIT - 2), sweep.point)),
            lockin.i.valid.eq(self.i.valid & sweep.measuring),
            self.i.ready.eq(lockin.i.ready | ~sweep.measuring),
        ]
        return m
