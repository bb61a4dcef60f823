from dataclasses import asdict
from typing import Annotated

import typer

from .. import output
from ..target import Target, shared_options


@shared_options
def command(
    target: Target,
    freq: Annotated[float, typer.Option(metavar="HZ", help="From 1000 to 250000.")],
    repeat: Annotated[int, typer.Option(help="Readings at each frequency.")] = 1,
    periods: Annotated[
        int | None, typer.Option(help="Periods in a reading, from 10; rounded up to be exact.")
    ] = None,
    as_json: output.Json = False,
) -> None:
    """Measure resistance and reactance."""
    from ...impedance.grid import check_frequency

    check_frequency(freq)
    with target.open() as device:
        readings = device.impedance([freq], repeat=repeat, periods=periods)
    if as_json:
        output.print_json({"points": [asdict(reading) for reading in readings], "cole": None})
    else:
        rows = (
            (
                f"{r.hz:.1f}",
                f"{r.r_ohm:.3f}",
                f"{r.xc_ohm:.3f}",
                f"{r.phase_deg:.3f}",
                f"{r.current_ua_rms:.1f}",
                " ".join(r.flags),
            )
            for r in readings
        )
        output.print_table(("Hz", "R (Ω)", "Xc (Ω)", "phase (°)", "µA rms", "flags"), rows)
    if flags := sorted({flag for reading in readings for flag in reading.flags}):
        output.warn(f"error: flagged readings are not valid: {', '.join(flags)}.")
        raise SystemExit(1)
