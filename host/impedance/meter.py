"""A device's impedance block: the rows of its table, and the meaning of its readings."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...gateware import sweep_table, wire
from ...gateware.description import Channel, Description
from ...gateware.errors import InputError
from ...gateware.sweep_table import Point
from ..block import Block
from ..plan import RunPlan
from .grid import Clocks, Tone

_UA_PER_KHZ = 10  # the limit of IEC 60601-1 for patient auxiliary current, taken as a guide
_SETTLING_S, _SETTLING_PERIODS = 200e-6, 2
_REFERENCE_PEAK = 32767
_CHANNELS = [
    Channel(label="R", unit="Ohm", scale=0.00025),
    Channel(label="Xc", unit="Ohm", scale=0.00025),
    Channel(label="Phase", unit="deg", scale=0.000025),
]


class Meter:
    def __init__(self, description: Description, params: dict[str, Any]) -> None:
        self._params = params
        self.stream: str = params["stream"]
        self.clocks = Clocks(description.clock_hz, params["dac_period"])

    @classmethod
    def of(cls, description: Description) -> "Meter":
        for control in description.controls:
            if control.kind == "impedance":
                return cls(description, control.params)
        raise InputError(f"The {description.profile} profile measures no impedance. Use muscle.")

    def point(
        self, tone: Tone, microamps: float, *, repeats: int, after_hz: float = math.inf
    ) -> Point:
        """A row of the table. The tone before it, at ``after_hz``, first ends its own period."""
        hold_droop = np.sinc(tone.hz * self.clocks.dac_period / self.clocks.hz)
        amps = min(microamps / hold_droop, _UA_PER_KHZ * tone.hz / 1000) * 1e-6
        settling_s = _SETTLING_S + _SETTLING_PERIODS / tone.hz + 1 / after_hz
        return Point(
            step=tone.step,
            amplitude=min(int(amps * math.sqrt(2) / self._params["full_scale_a"] * 32768), 32767),
            period=tone.period,
            settle=math.ceil(settling_s * self.clocks.hz / tone.period) + 1,
            window=tone.samples,
            repeats=repeats,
        )

    def program(self, plan: RunPlan, points: list[Point]) -> None:
        plan.write(self._params["enable"], 1)
        plan.writes[self._params["table"]] = sweep_table.to_words(points)
        if self.stream not in plan.streams:
            return
        first = points[0]
        hz = first.step * self.clocks.hz / 2**32
        plan.streams[self.stream] = plan.streams[self.stream].but(
            kind="impedance",
            rate=Fraction(self.clocks.hz, first.window * first.period),
            bits=24,
            channels=_CHANNELS,
            delay_s=-(first.settle + first.window / 2) * first.period / self.clocks.hz,
            prefilter=f"Carrier:{hz:.0f}Hz",
        )
        plan.converters[self.stream] = partial(self._convert, points)
        self._check_link(plan, max(self.clocks.hz / (p.window * p.period) for p in points))

    def _check_link(self, plan: RunPlan, readings_hz: float) -> None:
        description = plan.description
        streams = [
            each.but(rate=Fraction(round(readings_hz))) if each.name == self.stream else each
            for each in description.streams
        ]
        load = sum(s.wire_bytes_per_s(s.packet_scans, description.max_latency_ms) for s in streams)
        if load > wire.LINK_SHARE * description.baud / 10:
            raise InputError(
                f"{readings_hz:g} readings a second would bring the link to {load:,.0f} bytes/s, "
                f"more than {description.baud} baud carries. Ask for fewer, or for more periods."
            )

    def phasors(
        self, codes: NDArray[np.int32], points: list[Point]
    ) -> tuple[NDArray[np.complex128], NDArray[np.complex128], NDArray[np.int64]]:
        """Volts rms, amperes rms and the row of the table, for each reading."""
        words = codes.astype(np.int64)
        parts = words[:, :-1].reshape(-1, 4, 3)
        sums = (parts[..., 0] & 0xFFFF) + ((parts[..., 1] & 0xFFFF) << 16) + (parts[..., 2] << 32)
        rows = (words[:, -1] >> sweep_table.POINT_BIT & 0xFF) % len(points)
        windows = np.array([point.window for point in points])[rows]
        counts = (sums[:, 0::2] - 1j * sums[:, 1::2]).T * math.sqrt(2) / _REFERENCE_PEAK / windows
        volts, amps = counts * [[self._params["volts_per_count"]], [self._params["amps_per_count"]]]
        return volts, amps, rows

    def _convert(self, points: list[Point], block: Block) -> Block:
        volts, amps, _ = self.phasors(block.codes, points)
        status = block.codes[:, -1]
        flags = {name: status >> bit & 1 == 1 for bit, name in enumerate(sweep_table.FLAGS)}
        flags["no_contact"] |= amps == 0
        with np.errstate(divide="ignore", invalid="ignore"):
            ohms = np.where(amps == 0, complex(np.nan, np.nan), volts / amps)
        # Clinicians write a capacitive reactance, and its angle, as positive.
        values = np.column_stack([ohms.real, -ohms.imag, -np.angle(ohms, deg=True)])
        return replace(block, values=values, flags={n: on for n, on in flags.items() if on.any()})
