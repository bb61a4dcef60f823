"""Continuous impedance readings beside the other streams."""

from typing import Any

from ..impedance.grid import continuous_tone
from ..impedance.meter import Meter
from ..plan import RunPlan, Values


def apply(params: dict[str, Any], values: Values, plan: RunPlan) -> None:
    meter = Meter(plan.description, params)
    name = meter.stream
    if values[name] == "off":
        plan.write(params["enable"], 0)
        plan.streams.pop(name, None)
        return
    tone = continuous_tone(meter.clocks, float(values[f"{name}_hz"]), float(values[f"{name}_rate"]))
    meter.program(plan, [meter.point(tone, float(values[f"{name}_ua"]), repeats=0)])
