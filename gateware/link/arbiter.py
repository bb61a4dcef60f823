from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..streams import packets


class PacketArbiter(wiring.Component):
    """Merges packet streams, a whole packet at a time and each source in its turn."""

    def __init__(self, sources: int) -> None:
        super().__init__({"i": In(packets()).array(sources), "o": Out(packets())})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        turn = Signal(range(len(self.i)))
        inside = Signal()

        for number, source in enumerate(self.i):
            with m.If(turn == number):
                wiring.connect(m, wiring.flipped(source), wiring.flipped(self.o))

        ends = self.o.valid & self.o.ready & self.o.payload.last
        with m.If(ends | ~(inside | self.o.valid)):
            m.d.sync += [turn.eq(Mux(turn == len(self.i) - 1, 0, turn + 1)), inside.eq(0)]
        with m.Else():
            m.d.sync += inside.eq(1)
        return m
