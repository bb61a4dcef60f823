"""Gives each stream its packer, and checks that the link can carry them all."""

import math
from dataclasses import dataclass

from amaranth.lib import wiring

from ..gateware import wire
from ..gateware.description import Stream
from ..gateware.link.batcher import MAX_SCANS
from ..gateware.link.fork import Fork
from ..gateware.link.framer import CLOCKS_PER_BYTE
from ..gateware.link.packer import Packer
from ..gateware.link.packetiser import Packetiser
from ..gateware.timer import Timer
from .assembly import CLOCK_HZ, Assembly, Flow
from .budget import Budget
from .profile import Link

_LONGEST_REPLY = 2 * wire.MAX_READ_WORDS + 2 + wire.FRAME_OVERHEAD_BYTES


@dataclass
class Packing:
    streams: list[Stream]
    packetiser: Packetiser


def _full_scans(flow: Flow, link: Link) -> int:
    in_time = math.ceil(flow.peak_rate * link.max_latency_ms / 1000)
    return max(1, min(in_time, link.packet_bytes // flow.info.scan_bytes, MAX_SCANS))


def _check_link(soc: Assembly, flows: list[Flow], link: Link) -> None:
    loads = [
        flow.info.wire_bytes_per_s(_full_scans(flow, link), link.max_latency_ms) for flow in flows
    ]
    terms = (
        f"{flow.info.name} ({flow.info.rate_hz:g}/s × {flow.info.scan_bytes} B, framed) {load:,.0f}"
        for flow, load in zip(flows, loads, strict=True)
    )
    soc.link_bytes_per_s = sum(loads)
    soc.budget(
        Budget(
            name="link",
            arithmetic=" + ".join(terms),
            used=sum(loads),
            limit=wire.LINK_SHARE * min(link.baud / 10, CLOCK_HZ / CLOCKS_PER_BYTE),
            unit="bytes/s",
            cure="Raise link.baud, lower a rate, or name fewer streams in link.streams.",
        )
    )


def add_packing(soc: Assembly, link: Link) -> Packing:
    m = soc.m
    flows = [flow for flow in soc.flows if not flow.replaced]
    if link.streams is not None:
        flows = [soc.flow(name) for name in dict.fromkeys(link.streams)]
    _check_link(soc, flows, link)

    flush = soc.add("flush_timer", Timer(round(link.max_latency_ms * CLOCK_HZ / 1000)))
    packetiser = soc.add("packetiser", Packetiser(len(flows)))
    m.d.comb += [
        flush.enable.eq(soc.running),
        packetiser.enable.eq(soc.armed),
        packetiser.clear.eq(~soc.running),
    ]

    # At worst a packet waits for one of every other stream, each followed by a reply.
    round_bytes = sum(
        flow.info.packet_bytes(_full_scans(flow, link)) + _LONGEST_REPLY for flow in flows
    )
    streams = []
    for flow, port in zip(flows, packetiser.i, strict=True):
        info = flow.info
        arriving = math.ceil(round_bytes * CLOCKS_PER_BYTE / CLOCK_HZ * flow.peak_rate) + 1
        max_scans = min(max(_full_scans(flow, link), arriving), MAX_SCANS)
        soc.budget(
            Budget(
                name=f"{info.name} packet",
                arithmetic=f"{max_scans} scans × {info.scan_bytes} B, framed",
                used=info.packet_bytes(max_scans),
                limit=min(wire.MAX_FRAME_BYTES, link.ring_kb * 1024 // 4),
                unit="bytes",
                cure="Lower link.packet_bytes or the rate, or raise link.ring_kb.",
            )
        )
        packer = Packer(
            width=info.bits,
            channels=len(info.channels),
            max_scans=max_scans,
            depth=(max_scans + arriving) * len(info.channels),
            clip_bytes=info.clip_bytes,
        )
        soc.add(f"{info.name}_packer", packer, per_run=True)
        m.d.comb += packer.flush.eq(flush.tick)
        wiring.connect(m, packer.o, port)
        flow.sinks.append(packer.i)
        streams.append(info.but(packet_scans=max_scans))

    for number, flow in enumerate(soc.flows):
        _connect(soc, flow, f"{flow.info.name}_fork{number}")
    return Packing(streams, packetiser)


def _connect(soc: Assembly, flow: Flow, name: str) -> None:
    if not flow.sinks:
        soc.m.d.comb += flow.source.ready.eq(1)
    elif len(flow.sinks) == 1:
        wiring.connect(soc.m, flow.source, flow.sinks[0])
    else:
        fork = soc.add(name, Fork(flow.source.signature, len(flow.sinks)), per_run=True)
        wiring.connect(soc.m, flow.source, fork.i)
        for way, sink in zip(fork.o, flow.sinks, strict=True):
            wiring.connect(soc.m, way, sink)
