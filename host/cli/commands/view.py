from pathlib import Path
from typing import Annotated

import typer

from ..target import Target, shared_options


@shared_options
def command(
    target: Target,
    file: Annotated[Path | None, typer.Argument(help="A recording to open.")] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="On loopback; 0 picks one.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page.")] = True,
    rate: Annotated[float | None, typer.Option(metavar="HZ", help="If FILE gives none.")] = None,
) -> None:
    """Watch a device or a recording in the browser, until Ctrl-C. The first line is the URL."""
    from ...extras import require

    require("aiohttp", "viewer")
    from ..viewing import view

    view(target, file, rate, port, browser)
