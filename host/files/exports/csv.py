"""CSV as ``record`` writes it: a file for each rate, and the events beside them."""

from pathlib import Path

from ..new_files import NewFiles
from ..recording import Recording
from ._tables import csv_rows, file_for_each_rate, text_rows


def write(recording: Recording, path: Path, files: NewFiles, notes: list[str]) -> None:
    for own, group in file_for_each_rate(recording, path):
        names = [f"{s.label} ({s.unit})" if s.unit else s.label for s in group]
        with files.open(own) as file:
            file.write(csv_rows([["time_s", *names]]))
            file.writelines(text_rows(group, ",", ""))
    events: list[tuple[object, ...]] = list(recording.events)
    first = recording.signals[0]
    if first.delay_s and not any(e.text.startswith("stream ") for e in recording.events):
        events.append((0, 0, f"stream 1: {first.rate_hz:g} S/s Delay:{first.delay_s * 1000:g}ms"))
    if events:
        table = csv_rows([("onset_s", "duration_s", "text"), *events])
        files.write(path.with_suffix(f".events{path.suffix}"), table)
