"""What the blocks of converters share."""

from fractions import Fraction
from typing import Any

from pydantic import Field

from ..gateware.description import Channel, Stream
from ..gateware.errors import InputError
from .assembly import Assembly
from .section import Block, Label, Positive

OVERRUN = "could not hand on a scan before the next was due, so later samples are mistimed"
_MAX_CLIP_BYTES = 4


def add_chip(soc: Assembly, name: str, part: str, chip: Any) -> None:
    """Wires a converter's set-up, pins and faults. Its trigger and samples are left."""
    soc.add(name, chip)
    soc.m.d.comb += [chip.enable.eq(soc.armed), chip.delay_tick.eq(soc.delay_tick)]
    soc.spi(name, chip.pins)
    soc.wait_for(chip.ready)
    soc.fault(f"{part} ({name})", chip.fault, chip.faults)
    soc.fault(f"{part} ({name})", chip.overrun, [OVERRUN])


class FrontEnd(Block):
    """Electrodes, an amplifier of ``gain`` and a converter."""

    rate_hz: float = Field(ge=1, le=1e6)
    gain: Positive = 1
    labels: list[Label] = []

    def stream(self, *, rate: Fraction, channels: int, bits: int, volts_per_count: float) -> Stream:
        if len(self.labels) > channels or len(set(self.labels)) < len(self.labels):
            raise InputError(f"Block '{self.name}' takes up to {channels} labels, all different.")
        unnamed = (f"{self.name.upper()}{n + 1}" for n in range(len(self.labels), channels))
        scale = volts_per_count / self.gain * 1e6
        return Stream(
            name=self.name,
            rate=rate,
            bits=bits,
            channels=[Channel(label=label, scale=scale) for label in (*self.labels, *unnamed)],
            clip_bytes=min(-(-channels // 8), _MAX_CLIP_BYTES),
        )
