"""Area and Fmax of each profile on each board, after placement and routing."""

import tempfile
from pathlib import Path
from typing import Any

from ....boards import BOARDS, build
from ....soc.profile import built_in_names, load_profile


def measure(quick: bool) -> list[dict[str, Any]]:
    rows = []
    for name in ["muscle"] if quick else built_in_names():
        for board in BOARDS:
            with tempfile.TemporaryDirectory() as folder:
                report = build(load_profile(name), board, Path(folder))
            margin = round(report.fmax_mhz / report.clock_mhz, 2)
            timing = {"fmax_mhz": report.fmax_mhz, "fmax_over_clock": margin}
            rows.append({"profile": name, "board": board, **report.used, **timing})
    return rows
