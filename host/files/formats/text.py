"""Delimited text, with the events that myogate keeps beside it."""

import csv
from dataclasses import replace
from pathlib import Path

from ....gateware.text import read_text
from ...block import Event
from ..recording import Recording
from ..tables.lines import text_lines
from ..tables.signals import recording_from_lines

SUFFIXES = (".csv", ".tsv", ".txt", ".asc", ".sto", ".mot")
MARKS = ()

_MAX_EVENT_BYTES = 1 << 27


def _events(path: Path) -> list[Event]:
    rows = csv.reader(read_text(path, _MAX_EVENT_BYTES).splitlines(keepends=True))
    if next(rows, None) != ["onset_s", "duration_s", "text"]:
        return []
    return [
        Event(float(row[0]), float(row[1]), row[2][row[2][:2] in ("'=", "'+", "'-", "'@") :])
        for row in rows
        if len(row) == 3
    ]


def read(path: Path) -> Recording:
    notes: list[str] = []
    recording = recording_from_lines(text_lines(path, notes), path)
    beside = path.with_suffix(f".events{path.suffix}")
    events = recording.events + (_events(beside) if beside.is_file() else [])
    # Only the first stream is in NAME.csv, and its line comes first.
    about = next((e.text for e in events if e.text.startswith("stream ")), "")
    delay_ms = about.rpartition("Delay:")[2].removesuffix("ms") if "Delay:" in about else "0"
    signals = [replace(each, delay_s=float(delay_ms) / 1000) for each in recording.signals]
    return Recording(signals, events, notes + recording.notes)
