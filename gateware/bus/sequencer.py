from amaranth import Array, Const, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..ram import rom
from .spi import SpiController, spi_pins
from .steps import Op, Program, resolve


class Sequencer(wiring.Component):
    """Runs a ROM of steps over its own SPI controller: a chip's set-up, then its sampling loop.

    The program starts when ``enable`` rises. When that falls it stops at the next delay or
    trigger, so that no frame is cut short. ``fault`` is 0, or one more than an index into
    ``faults``. A trigger that comes while the program is ready but busy sets ``overrun``.
    ``delay_tick`` must pulse every ``steps.DELAY_TICK_S``.
    """

    def __init__(self, program: Program, spi: SpiController) -> None:
        self._spi = spi
        self._steps, self._labels = resolve(program)
        checks = [step for step in self._steps if step.op is Op.EXPECT]
        self.faults = list(dict.fromkeys(step.fault for step in checks))
        self._checks = list(dict.fromkeys((step.mask, step.fault) for step in checks))
        super().__init__(
            {
                "enable": In(1),
                "trigger": In(1),
                "delay_tick": In(1),
                "o": Out(stream.Signature(spi.o.payload.shape())),
                "pins": Out(spi_pins(spi.timing, lanes=spi.lanes, chips=spi.chips)),
                "ready": Out(1),
                "fault": Out(range(len(self.faults) + 1)),
                "overrun": Out(1),
            }
        )

    def _assemble(self) -> tuple[data.StructLayout, list[int]]:
        rows = [
            {
                "op": int(step.op),
                "data": self._labels[step.target] if step.op is Op.JUMP else step.data,
                "last": int(step.last),
                "emit": int(step.emit),
                "chip": step.chip,
                "check": self._checks.index((step.mask, step.fault)) if step.fault else 0,
            }
            for step in self._steps
        ]
        layout = data.StructLayout(
            {field: max(row[field] for row in rows).bit_length() for field in rows[0]}
        )
        return layout, [layout.const(row).as_bits() for row in rows]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.spi = spi = self._spi
        wiring.connect(m, spi.pins, wiring.flipped(self.pins))

        layout, contents = self._assemble()
        program = rom(m, "program", layout.size, contents)
        step = layout(program.data)
        counter = Signal(range(len(contents)))
        longest = max((s.data for s in self._steps if s.op is Op.DELAY), default=0)
        waited = Signal(range(longest + 1))
        masks = Array(Const(mask, spi.width) for mask, _ in self._checks)
        codes = Array(Const(self.faults.index(fault) + 1) for _, fault in self._checks)
        mismatch = Signal()
        awaiting = Signal()

        m.d.comb += [
            program.addr.eq(counter),
            spi.i.payload.data.eq(step.data),
            spi.i.payload.last.eq(step.last),
            spi.i.payload.chip.eq(step.chip),
            self.o.payload.eq(spi.o.payload),
        ]
        with m.If(self.trigger & self.ready & ~awaiting):
            m.d.sync += self.overrun.eq(1)

        def go_to(address: object) -> None:
            m.d.sync += [counter.eq(address), waited.eq(0)]
            m.next = "FETCH"

        def pause_until(done: object) -> None:
            with m.If(~self.enable):
                m.next = "OFF"
            with m.Elif(done):
                go_to(counter + 1)

        with m.FSM():
            with m.State("OFF"):
                m.d.sync += [self.ready.eq(0), self.fault.eq(0), self.overrun.eq(0)]
                with m.If(self.enable):
                    go_to(0)

            with m.State("FETCH"):
                m.next = "EXECUTE"

            with m.State("EXECUTE"):
                with m.If(step.op == Op.SEND):
                    m.d.comb += spi.i.valid.eq(1)
                    with m.If(spi.i.ready):
                        m.next = "REPLY"
                if self._checks:
                    with m.If(step.op == Op.EXPECT):
                        wrong = (spi.o.payload[0] ^ step.data) & masks[step.check]
                        m.d.sync += mismatch.eq(wrong.any())
                        m.next = "JUDGE"
                with m.If(step.op == Op.DELAY):
                    m.d.sync += waited.eq(waited + self.delay_tick)
                    pause_until(waited == step.data[: len(waited)])
                with m.If(step.op == Op.AWAIT):
                    m.d.comb += awaiting.eq(1)
                    pause_until(self.trigger)
                with m.If(step.op == Op.JUMP):
                    go_to(step.data)
                with m.If(step.op == Op.READY):
                    m.d.sync += [self.ready.eq(1), self.fault.eq(0)]
                    go_to(counter + 1)

            with m.State("REPLY"):
                m.d.comb += self.o.valid.eq(spi.o.valid & step.emit)
                m.d.comb += spi.o.ready.eq(self.o.ready | (step.emit == 0))
                with m.If(spi.o.valid & spi.o.ready):
                    go_to(counter + 1)

            if self._checks:
                with m.State("JUDGE"):
                    with m.If(mismatch):
                        m.d.sync += [self.fault.eq(codes[step.check]), self.ready.eq(0)]
                        go_to(0)
                    with m.Else():
                        go_to(counter + 1)
        return m
