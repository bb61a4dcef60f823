"""``analyze`` on synthetic EMG: its speed against NeuroKit2's, and its memory on a long file."""

import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis import analyze
from ...extras import require
from ...files import Recording, Signal, write_recording
from ...files.samples import Fetched

_RATE_HZ, _CHANNELS = 2000, 16
# Linux alone counts this from the start of the program, and not from before its fork.
_PEAK = (
    "import re, sys; from myogate.host.analysis import analyze; analyze(sys.argv[1]); "
    "print(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1])"
)


def synthetic_emg(channels: int, seconds: float) -> Recording:
    """Bursts of noise, a second long in every three, over mains."""
    pattern = np.arange(30 * _RATE_HZ) / _RATE_HZ
    noise = np.random.default_rng(0).normal(size=(channels, len(pattern)))
    rows = noise * np.where(pattern % 3 > 2, 200, 8) + 20 * np.sin(2 * np.pi * 50 * pattern)

    def signal(n: int) -> Signal:
        samples = Fetched(
            int(seconds * _RATE_HZ), lambda a, b: rows[n][np.arange(a, b) % len(pattern)]
        )
        return Signal(f"EMG{n + 1}", "uV", _RATE_HZ, samples)

    return Recording([signal(n) for n in range(channels)])


def _best_time(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def peak_megabytes(seconds: float) -> float:
    with tempfile.TemporaryDirectory() as folder:
        write_recording(synthetic_emg(_CHANNELS, seconds), path := Path(folder, "long.bdf"))
        command = [sys.executable, "-P", "-c", _PEAK, str(path)]
        return int(subprocess.run(command, capture_output=True, check=True).stdout) * 1024 / 1e6


def measure(quick: bool) -> list[dict[str, Any]]:
    neurokit = require("neurokit2", "bench")
    piece_s, long_s = (10, 60) if quick else (60, 3600)
    piece = synthetic_emg(1, piece_s)
    values = piece.signals[0].values
    with warnings.catch_warnings(action="ignore"):
        theirs = _best_time(lambda: neurokit.emg_process(values, sampling_rate=_RATE_HZ))
    ours = _best_time(lambda: analyze(piece))
    row = {"piece_s": piece_s, "neurokit_s": theirs, "myogate_s": ours, "ratio": theirs / ours}
    peak = peak_megabytes(long_s) if sys.platform == "linux" else None
    return [{**row, "long_s": long_s, "channels": _CHANNELS, "peak_mb": peak}]
