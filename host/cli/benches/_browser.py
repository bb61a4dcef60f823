"""Starts the viewer, and Chromium on it."""

import contextlib
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...extras import require

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextlib.contextmanager
def viewer(folder: Path, *arguments: object) -> Iterator[tuple[str, subprocess.Popen[str]]]:
    """Its address and its process."""
    command = [sys.executable, "-P", "-m", "myogate.host.cli", "view", "--no-browser"]
    with subprocess.Popen(
        [*command, *map(str, arguments)], cwd=folder, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            assert process.stdout
            yield process.stdout.readline().strip(), process
        finally:
            process.terminate()


@contextlib.contextmanager
def chromium() -> Iterator[Any]:
    """The system's, or else the one that `playwright install` fetched."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    with require("playwright.sync_api", "bench").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)
