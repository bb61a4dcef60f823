"""The viewer in headless Chromium, on a looped replay of synthetic EMG at 2 kS/s."""

import tempfile
import time
from pathlib import Path
from typing import Any

from ...extras import require
from ...files import write_recording
from ._browser import chromium, viewer
from .analysis import synthetic_emg

_COUNTS = "() => ['frames', 'seconds'].map((key) => +document.getElementById('view').dataset[key])"
_WARM_SHARE = 0.2


def _watch(browser: Any, channels: int, seconds: float) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        write_recording(synthetic_emg(channels, 30), Path(folder, "emg.bdf"))
        with viewer(Path(folder), "--device", "replay:emg.bdf?loop") as (url, process):
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(url)
            page.wait_for_selector("#view[data-frames] canvas")
            if channels > 16:
                page.get_by_role("button", name="all", exact=True).click()
            tools = page.context.new_cdp_session(page)
            server = require("psutil", "bench").Process(process.pid)

            def sample() -> list[float]:
                tools.send("HeapProfiler.collectGarbage")
                memory = server.memory_info().rss, tools.send("Runtime.getHeapUsage")["usedSize"]
                return [*page.evaluate(_COUNTS), time.monotonic(), *(size / 1e6 for size in memory)]

            time.sleep(max(seconds * _WARM_SHARE, 5))  # until the screen is full of samples
            first = sample()
            time.sleep(seconds)
            last = sample()
            health = page.inner_text(".badge.good, .badge.bad")
            page.close()
    frames, shown_s, wall_s, *growth = (b - a for a, b in zip(first, last, strict=True))
    return {
        "channels": channels,
        "seconds": seconds,
        "frames_per_s": frames / wall_s,
        "pace": shown_s / wall_s,
        "link": health,
        "server_mb": last[3],
        "server_growth_mb": growth[0],
        "page_growth_mb": growth[1],
    }


def measure(quick: bool) -> list[dict[str, Any]]:
    with chromium() as browser:
        return [_watch(browser, 16, 5 if quick else 30), _watch(browser, 128, 5 if quick else 600)]
