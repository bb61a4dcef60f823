"""Runs the YoWASP builds of Yosys and nextpnr, whatever else is installed."""

import re
import subprocess
import sys
from importlib.metadata import entry_points
from pathlib import Path

from ..gateware.errors import MyogateError

TIME_LIMIT_S = 3600


class BuildError(MyogateError):
    """Synthesis, placement or timing failed."""


def run_tool(tool: str, arguments: list[str], folder: Path) -> str:
    """Runs a tool such as ``yosys`` in ``folder``. YoWASP sees only paths relative to that."""
    found = entry_points(group="console_scripts", name=f"yowasp-{tool}")
    if not found:
        raise BuildError(f"yowasp-{tool} is not installed. Install myogate again, with pip.")
    # Called through this interpreter, so that it needs neither PATH nor a shell.
    entry = next(iter(found))
    launcher = f"from {entry.module} import {entry.attr} as main; main()"
    try:
        done = subprocess.run(
            [sys.executable, "-c", launcher, *arguments],
            cwd=folder,
            capture_output=True,
            text=True,
            timeout=TIME_LIMIT_S,
        )
    except subprocess.TimeoutExpired:
        raise BuildError(f"{tool} ran for {TIME_LIMIT_S} s. The design may be too full.") from None
    output = done.stdout + done.stderr
    if done.returncode:
        errors = re.findall(r"ERROR: (.*)", output) or output.strip().splitlines()[-1:]
        raise BuildError(f"{tool} failed: {' '.join(errors[:2])} Its logs are in {folder}.")
    return output
