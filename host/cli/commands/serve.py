from pathlib import Path
from typing import Annotated

import typer

from ..output import Json
from ..target import Target, shared_options


@shared_options
def command(
    target: Target,
    iio: Annotated[
        list[str] | None,
        typer.Option(metavar="PORT", help="Serve IIO on a TCP port (0 picks), pty or serial port."),
    ] = None,
    iio_name: Annotated[
        str, typer.Option(metavar="NAME", help="The first IIO device's, if a driver insists.")
    ] = "",
    lsl: Annotated[bool, typer.Option("--lsl", help="Publish on Lab Streaming Layer.")] = False,
    ros: Annotated[bool, typer.Option("--ros", help="Publish ROS 2 topics over DDS.")] = False,
    name: Annotated[
        str, typer.Option(help="The prefix of the LSL streams, and the ROS namespace.")
    ] = "",
    emulate: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[=PORT]", help="cyton, c0b0a0, biopatrec or gait; by default on a pty."
        ),
    ] = None,
    emulate_range: Annotated[
        float, typer.Option(min=1, metavar="UV", help="± full scale, where a format fixes none.")
    ] = 2500,
    host: Annotated[str, typer.Option(help="The address that TCP ports listen on.")] = "127.0.0.1",
    record: Annotated[Path | None, typer.Option(metavar="OUT", help="Record meanwhile.")] = None,
    seconds: Annotated[float | None, typer.Option(help="By default, until Ctrl-C.")] = None,
    as_json: Json = False,
) -> None:
    """Offer a device to IIO, LSL, ROS 2 and older programs at once. It prints where."""
    from ..serving import Offers, serve

    offers = Offers(iio or [], iio_name, lsl, ros, name, emulate or [], emulate_range, host)
    serve(target, offers, record, seconds, as_json)
