"""Processed streams, which take room on the link only when they are turned on."""

from dataclasses import dataclass, field
from typing import Any

from amaranth import Signal, Value
from amaranth.lib import wiring

from ..gateware.description import Stream
from ..gateware.dsp.valve import Valve
from .assembly import Assembly, Flow


@dataclass
class _Inner(Flow):
    """The stream before its valve. It counts as replaced, so that it is given no packer."""

    tapped: Signal = field(default_factory=Signal)


def behind_valve(soc: Assembly, name: str, source: Any, is_open: Value) -> Any:
    valve = soc.add(f"{name}_valve", Valve(source.signature))
    wiring.connect(soc.m, source, valve.i)
    soc.m.d.comb += valve.open.eq(is_open)
    return valve.o


def publish_optional(soc: Assembly, info: Stream, source: Any, sent: Value) -> Value:
    """Offers a stream that is sent while ``sent``. Returns whether anything needs it."""
    valve = soc.add(f"{info.name}_valve", Valve(source.signature))
    soc.m.d.comb += valve.open.eq(sent)
    soc.publish(info, valve.o)
    inner = _Inner(info, source, info.rate, [valve.i], replaced=True)
    soc.flows.append(inner)
    return sent | inner.tapped


def tap(soc: Assembly, name: str, sink: Any, *, wanted: Value | int = 1) -> None:
    """Feeds a stream to ``sink`` whether it is sent or not, and keeps it going while ``wanted``."""
    flow = soc.flow(name)
    for inner in soc.flows:
        if isinstance(inner, _Inner) and inner.info is flow.info:
            flow = inner
            with soc.m.If(wanted):
                soc.m.d.comb += inner.tapped.eq(1)
    flow.sinks.append(sink)


def switch(soc: Assembly, name: str, stream: str | None, *, on: bool, doc: str) -> Signal:
    """The register and the setting ``NAME=on|off``, which may decide whether a stream is sent."""
    signal = Signal(init=on)
    register = soc.register(f"{name}.on", signal, doc)
    off = {"writes": {register: 0}, "streams": {stream: None} if stream else {}}
    soc.choice(name, "on" if on else "off", {"on": {"writes": {register: 1}}, "off": off})
    return signal
