"""The most channels at 2 kS/s that one chain filters on the UP5K, and what sets that."""

from typing import Any

from ....gateware.dsp import Chain
from ....gateware.tuning import ChainShape
from ....soc.assembly import CLOCK_HZ
from ....soc.blocks.chain import STATE_BITS, TIME_SHARE

RATE_HZ = 2000
CASES: dict[str, dict[str, Any]] = {
    "band-pass, canceller, envelope": {"mains": ["adaptive"], "shared_tracker": True},
    "band-pass, comb, envelope": {"mains": ["comb"]},
    "band-pass, envelope": {},
    "high-pass, envelope": {"sections": 1},
}


def measure(quick: bool) -> list[dict[str, Any]]:
    rows = []
    for name, keys in CASES.items():
        machine = Chain(ChainShape(rate_hz=RATE_HZ, channels=2, envelope="rms", **keys)).machine
        (scan,), (sample,) = machine.each_scan, machine.each_sample
        limits = {
            "by_clocks": int((TIME_SHARE * CLOCK_HZ / RATE_HZ - scan.clocks) // sample.clocks),
            "by_memory": STATE_BITS // 32 >> machine.offset_bits,
        }
        each = {"clocks": sample.clocks, "words": 1 << machine.offset_bits}
        rows.append({"stages": name, **each, **limits, "channels": min(limits.values())})
    return rows
