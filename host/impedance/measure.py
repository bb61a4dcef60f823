"""Single readings and sweeps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...gateware import sweep_table
from ...gateware.errors import DeviceError, InputError
from .grid import tone_of
from .meter import Meter

if TYPE_CHECKING:
    from ..device import Device

MAX_READINGS = 1_000_000
_ALONE_S, _IN_SWEEP_S = 10e-3, 2e-3  # default windows


@dataclass(frozen=True)
class Reading:
    hz: float
    r_ohm: float
    xc_ohm: float
    phase_deg: float
    current_ua_rms: float
    periods: int
    samples: int
    flags: list[str]


def measure(
    device: "Device", frequencies: Sequence[float], *, repeat: int = 1, periods: int | None = None
) -> list[Reading]:
    if not 1 <= repeat <= sweep_table.MAX_COUNT or repeat * len(frequencies) > MAX_READINGS:
        raise InputError(
            f"--repeat must be from 1 to {sweep_table.MAX_COUNT}, and at most {MAX_READINGS} "
            "readings in all. For more, use `myogate record`."
        )
    meter = Meter.of(device.description)
    default_s = _ALONE_S if len(frequencies) == 1 else _IN_SWEEP_S
    every_tone = [tone_of(meter.clocks, hz, periods, default_s) for hz in frequencies]
    microamps = float(device.settings[f"{meter.stream}_ua"])

    readings: list[Reading] = []
    for start in range(0, len(every_tone), sweep_table.MAX_POINTS):
        tones = every_tone[start : start + sweep_table.MAX_POINTS]
        before = [math.inf, *(tone.hz for tone in tones)]
        points = [
            meter.point(tone, microamps, repeats=repeat, after_hz=hz)
            for tone, hz in zip(tones, before, strict=False)
        ]
        plan = device.plan({meter.stream: "off"})
        plan.streams = {s.name: s for s in device.description.streams if s.name == meter.stream}
        meter.program(plan, points)
        with device.start(plan, scans={meter.stream: repeat * len(points)}) as run:
            for block in run:
                if block.lost:
                    raise DeviceError(
                        "Readings were lost on the link. Check it, and measure again."
                    )
                _, amps, rows = meter.phasors(block.codes, points)
                for n, (values, row) in enumerate(zip(block.values.tolist(), rows, strict=True)):
                    tone, flags = tones[row], [name for name, on in block.flags.items() if on[n]]
                    r_ohm, xc_ohm, phase_deg = values
                    current = float(abs(amps[n]) * 1e6)
                    readings.append(
                        Reading(
                            tone.hz,
                            r_ohm,
                            xc_ohm,
                            phase_deg,
                            current,
                            tone.periods,
                            tone.samples,
                            flags,
                        )
                    )
        if run.faults:
            raise DeviceError(f"{run.faults[0]}.")
    return readings
