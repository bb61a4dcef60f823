from pathlib import Path
from typing import Annotated

import typer

from .. import output


def command(
    source: Annotated[Path, typer.Argument(metavar="IN", help="A recording in any known format.")],
    out: Annotated[
        Path, typer.Argument(help="A new .bdf, .edf, .csv, .mat, .npz, .c3d, .sto or .mcap.")
    ],
    rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="The rate, if the file gives none.")
    ] = None,
    capture: Annotated[
        str, typer.Option("--from", metavar="NAME", help="IN is a capture of this wire format.")
    ] = "",
    as_json: output.Json = False,
) -> None:
    """Write a recording in another format."""
    from ...files import read_recording, write_recording
    from ...files.writer import exporter

    exporter(out)
    if capture:
        from ...bridges.emulator import read_capture

        recording = read_capture(source, capture, rate)
    else:
        recording = read_recording(source, rate_hz=rate)
    paths, notes = write_recording(recording, out)
    for note in recording.notes + notes:
        output.warn(f"warning: {note}")
    channels = [
        {"label": s.label, "unit": s.unit, "rate_hz": s.rate_hz, "samples": len(s)}
        for s in recording.signals
    ]
    if as_json:
        report = {"files": paths, "channels": channels, "events": len(recording.events)}
        output.print_json({**report, "warnings": recording.notes + notes})
    else:
        count = f"{len(channels)} channel" + "s" * (len(channels) != 1)
        print(f"Wrote {count} to {', '.join(map(str, paths))}")
