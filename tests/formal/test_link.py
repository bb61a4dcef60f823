"""The link's cores keep the stream contract, and the ring keeps its order."""

import pytest
from amaranth import Assert, Assume, Module, Signal
from amaranth.lib import wiring

from myogate.gateware.link.arbiter import PacketArbiter
from myogate.gateware.link.batcher import Batcher
from myogate.gateware.link.bit_writer import BitWriter
from myogate.gateware.link.cobs import CobsDecoder, CobsEncoder
from myogate.gateware.link.commander import Commander
from myogate.gateware.link.events import EventPacker
from myogate.gateware.link.fork import Fork
from myogate.gateware.link.framer import Framer
from myogate.gateware.link.packer import Packer
from myogate.gateware.link.packetiser import Packetiser
from myogate.gateware.link.ring import Ring
from myogate.gateware.link.sender import Sender
from myogate.gateware.streams import fired, packets
from tests.formal.prove import holds, keeps_its_offer, source

CI, FULL = pytest.mark.ci, pytest.mark.full
SHAPE = {"width": 8, "channels": 2, "max_scans": 2}
# Each core, its input streams, its output streams, its other inputs, and the clocks to check.
CORES = {
    "arbiter": (lambda: PacketArbiter(3), lambda c: (c.i, [c.o], []), 12),
    "fork": (lambda: Fork(packets(), 2), lambda c: ([c.i], c.o, []), 12),
    "events": (lambda: EventPacker(source=1), lambda c: ([c.i], [c.o], [c.enable]), 22),
    "bit_writer": (lambda: BitWriter(width=8), lambda c: ([c.i], [c.o], []), 18),
    "cobs_encoder": (CobsEncoder, lambda c: ([c.i], [c.o], []), 14),
    "cobs_decoder": (CobsDecoder, lambda c: ([c.i], [c.o], []), 12),
    "framer": (Framer, lambda c: ([c.i], [c.o], [c.offset]), 32),
    "batcher": (
        lambda: Batcher(clip_bits=2, **SHAPE),
        lambda c: ([c.i], [c.batch], [c.flush, c.o.ready]),
        14,
    ),
    "packer": (
        lambda: Packer(depth=6, clip_bytes=1, **SHAPE),
        lambda c: ([c.i], [c.o.bytes], [c.flush]),
        18,
    ),
    "packetiser": (
        lambda: Packetiser(2),
        lambda c: ([i.bytes for i in c.i], [c.o], [c.enable]),
        20,
    ),
    "commander": (
        lambda: Commander(status_words=1),
        lambda c: ([c.i], [c.o, c.resend], [c.report, c.congested, c.bus.read_data]),
        22,
    ),
}
QUICK = ("arbiter",)


@pytest.mark.parametrize("name", [pytest.param(n, marks=CI if n in QUICK else FULL) for n in CORES])
def test_a_core_keeps_the_stream_contract(tmp_path, name):
    make, ports, depth = CORES[name]
    m = Module()
    m.submodules.core = core = make()
    inputs, outputs, free = ports(core)
    for port in inputs:
        free += source(m, port)
    for port in outputs:
        keeps_its_offer(m, port)
        free.append(port.ready)
    assert holds(m, free, tmp_path, depth=depth, mode="bmc")


@pytest.mark.full
def test_the_ring_is_sent_in_order_whatever_is_resent(tmp_path):
    """Byte n is n times 37, so a byte that is skipped, repeated or misplaced shows."""
    m = Module()
    m.submodules.ring = ring = Ring(size=64)
    m.submodules.sender = sender = Sender(size=64)
    wiring.connect(m, sender.ring, ring.ports[0])
    sent, read_live = Signal(6), Signal()
    m.d.comb += [sender.written.eq(ring.written), ring.i.payload.eq(ring.written * 37)]
    keeps_its_offer(m, sender.o)
    # Old bytes are asked for only from a part of the ring that new ones do not reach here.
    m.d.sync += Assume(sender.resend.payload.word[:5] == 20)
    with m.If(sender.ring.done):
        m.d.sync += read_live.eq(sender.ring.address < 32)
    with m.If(fired(sender.o) & read_live):
        m.d.sync += [sent.eq(sent + 1), Assert(sender.o.payload == (sent * 37)[:8])]
        m.d.sync += Assert(sent < ring.written)
    free = [ring.i.valid, sender.o.ready, sender.hold, *source(m, sender.resend)]
    assert holds(m, free, tmp_path, depth=13, mode="bmc")


@pytest.mark.full
def test_the_ring_gives_back_the_last_byte_written_at_any_address(tmp_path):
    m = Module()
    m.submodules.ring = ring = Ring(size=8, readers=2)
    chosen, given, last, known = Signal(3), Signal(3), Signal(8), Signal()
    with m.If(~known):
        m.d.sync += chosen.eq(ring.written)
    with m.If(ring.i.valid & (~known & given[0] | known & (ring.written[:3] == chosen))):
        m.d.sync += [last.eq(ring.i.payload), known.eq(1)]
    free = [given, ring.i.valid, ring.i.payload]
    for port in ring.ports:
        asked, then = Signal(), Signal(8)
        m.d.sync += [asked.eq(known & (port.address == chosen)), then.eq(last)]
        with m.If(port.done & asked):
            m.d.sync += Assert(port.data == then)
        free += [port.address, port.request]
    assert holds(m, free, tmp_path, depth=6, mode="bmc")
