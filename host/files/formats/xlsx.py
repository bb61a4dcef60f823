"""A spreadsheet, read as the text that it would export."""

from pathlib import Path

from ..recording import Recording
from ..tables.lines import sheet_lines
from ..tables.signals import recording_from_lines

SUFFIXES = (".xlsx", ".xlsm")
MARKS = ()


def read(path: Path) -> Recording:
    notes: list[str] = []
    recording = recording_from_lines(sheet_lines(path, notes), path)
    return Recording(recording.signals, recording.events, notes + recording.notes)
