from amaranth import Cat, Module, Mux, Signal, Value

from .spi_target import SpiLimits, SpiTarget


class ByteTarget(SpiTarget):
    """A mode 0 target that deals in bytes.

    ``done`` pulses with each ``byte`` received. ``answer`` is taken at the fall of SCLK that
    follows, and sent during the next byte.
    """

    def __init__(self, m: Module, cs_n: Value, sclk: Value, copi: Value, limits: SpiLimits) -> None:
        super().__init__(m, cs_n, sclk, copi, limits)
        received, sending, bits = Signal(7), Signal(8, init=0xFF), Signal(3)
        self.answer = Signal(8, init=0xFF)
        self.byte, self.done = Cat(copi, received), self.rise & bits.all()
        self.aligned = bits == 0
        shifted = Mux(self.aligned, self.answer, Cat(1, sending[:7]))
        self.cipo = sending[7] | cs_n
        with m.If(self.start):
            m.d.sync += [bits.eq(0), sending.eq(0xFF)]
        with m.Elif(self.rise):
            m.d.sync += [bits.eq(bits + 1), received.eq(self.byte)]
        with m.Elif(self.fall):
            m.d.sync += sending.eq(shifted)
