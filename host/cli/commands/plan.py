import math
from typing import Annotated

import typer

from ....gateware.errors import InputError
from .. import output


def command(
    profile: Annotated[str, typer.Argument(help="A built-in name, or a TOML file.")],
    board: Annotated[str | None, typer.Option(help="Also place the pins on this board.")] = None,
    gain: Annotated[
        float | None, typer.Option(min=1, max=1000, help="Try this preamplifier gain.")
    ] = None,
    battery_mah: Annotated[float, typer.Option(min=1, help="The battery's capacity.")] = 1000,
    board_ma: Annotated[
        float, typer.Option(min=0.001, help="What the FPGA board and its link draw.")
    ] = 40,
    as_json: output.Json = False,
) -> None:
    """Show a profile's budgets, and estimate its noise and battery life."""
    from .. import budgets

    if not all(map(math.isfinite, (gain or 1, battery_mah, board_ma))):
        raise InputError("--gain, --battery-mah and --board-ma each take a finite number.")
    found = budgets.report(
        profile, board=board, gain=gain, battery_mah=battery_mah, board_ma=board_ma
    )
    (output.print_json if as_json else budgets.show)(found)
