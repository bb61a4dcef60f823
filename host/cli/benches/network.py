"""Goodput and latency of four gateware radio nodes, in device time."""

import contextlib
from typing import Any

from ....gateware.air import Plan
from ....sim.subject.radio_channel import Conditions
from ..traffic import Trial

_CASES = (
    ("clean", 1400, Conditions()),
    ("clean", 1024, Conditions()),
    ("clean", 512, Conditions()),
    ("10 % loss", 550, Conditions(loss=0.1)),
    ("interferer", 550, Conditions(interferer=True)),
)


def _row(
    name: str, kbps: float, conditions: Conditions, nodes: int, seconds: float
) -> dict[str, Any]:
    with contextlib.closing(Trial(nodes, Plan(), conditions, seed=0)) as trial:
        trial.join()
        trial.load(seconds, [kbps / nodes] * nodes)
        trial.drain()
        report = trial.report()
    return {
        "channel": name,
        "load_kbps": kbps,
        "goodput_kbps": round(report["goodput_kbps"]),
        **{f"up_{key}_ms": value for key, value in report["latency_ms"].items()},
        "down_max_ms": report["downlink_latency_ms"]["max"],
        "lost": report["lost"],
    }


def measure(quick: bool) -> list[dict[str, Any]]:
    if quick:
        return [_row(*_CASES[2], nodes=1, seconds=0.05)]
    return [_row(*case, nodes=4, seconds=2) for case in _CASES]
