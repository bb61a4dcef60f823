"""A design of your own that borrows two cores: it measures one tone in a stream of samples.

Run it to simulate a synthetic tone under noise, and to write tone_meter.v.
"""

import cmath
import math
import random
from pathlib import Path

from amaranth import Module, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from myogate.gateware.dsp import LockIn, Sine
from myogate.gateware.export import to_verilog

WINDOW, PERIODS = 256, 8
AMPLITUDE, DEGREES = 1000, 30


class ToneMeter(wiring.Component):
    """For each WINDOW samples, seven words: the sums against cos and sin, then flags."""

    i: In(stream.Signature(signed(16)))
    o: Out(stream.Signature(16))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.sine = sine = Sine(quadrature=True)
        m.submodules.lock_in = lock_in = LockIn(channels=1)
        count = Signal(range(WINDOW))
        m.d.comb += [
            sine.phase.eq(count * (PERIODS * 2**32 // WINDOW)),
            lock_in.i.payload.value.eq(self.i.payload),
            lock_in.i.payload.cos.eq(sine.cos),
            lock_in.i.payload.sin.eq(sine.sin),
            lock_in.i.payload.last.eq(count == WINDOW - 1),
            self.o.payload.eq(lock_in.o.payload.value),
            self.o.valid.eq(lock_in.o.valid),
            lock_in.o.ready.eq(self.o.ready),
        ]
        with m.FSM():
            with m.State("start"):
                m.d.comb += sine.start.eq(1)
                m.next = "wait"
            with m.State("wait"), m.If(sine.done):
                m.next = "multiply"
            with m.State("multiply"):
                m.d.comb += [lock_in.i.valid.eq(self.i.valid), self.i.ready.eq(lock_in.i.ready)]
                with m.If(self.i.valid & self.i.ready):
                    m.d.sync += count.eq(count + 1)
                    m.next = "start"
        return m


def simulate() -> complex:
    meter, noise, words = ToneMeter(), random.Random(0), bytearray()

    async def feed(context):
        context.set(meter.i.valid, 1)
        for n in range(WINDOW):
            tone = math.cos(2 * math.pi * PERIODS * n / WINDOW + math.radians(DEGREES))
            context.set(meter.i.payload, round(AMPLITUDE * tone + noise.gauss(0, 50)))
            await context.tick().until(meter.i.ready)

    async def collect(context):
        context.set(meter.o.ready, 1)
        for _ in range(6):
            (word,) = await context.tick().sample(meter.o.payload).until(meter.o.valid)
            words.extend(word.to_bytes(2, "little"))

    simulator = Simulator(meter)
    simulator.add_clock(1e-6)
    simulator.add_testbench(feed)
    simulator.add_testbench(collect)
    simulator.run()
    cos, sin = (int.from_bytes(words[at : at + 6], "little", signed=True) for at in (0, 6))
    return 2 * complex(cos, -sin) / (WINDOW * 32767)


if __name__ == "__main__":
    found = simulate()
    print(f"amplitude {abs(found):.1f}, phase {math.degrees(cmath.phase(found)):.1f} degrees")
    Path("tone_meter.v").write_text(to_verilog(ToneMeter(), "tone_meter"))
