"""Writers that keep a file whole while a recording is still going on."""

from pathlib import Path

from ....gateware.description import Stream
from ....gateware.errors import InputError
from .bdf import BdfWriter
from .csv_file import CsvWriter
from .output import Writer, refuse_existing

_WRITERS: dict[str, type[BdfWriter | CsvWriter]] = {".bdf": BdfWriter, ".csv": CsvWriter}


def check_output(path: Path) -> None:
    """Refuses a bad path before a device is started for it."""
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"Cannot record to '{path.name}'. End its name with .bdf or .csv.")
    refuse_existing(path)


def open_writer(path: Path, streams: list[Stream], source: str) -> Writer:
    check_output(path)
    return _WRITERS[path.suffix.lower()](path, streams, source)
