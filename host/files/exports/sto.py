"""OpenSim's storage file, one for each rate. Its labels hold no spaces."""

import re
from pathlib import Path

from ..new_files import NewFiles
from ..recording import Recording
from ..streaming.csv_file import as_text
from ._tables import file_for_each_rate, text_rows


def write(recording: Recording, path: Path, files: NewFiles, notes: list[str]) -> None:
    for own, group in file_for_each_rate(recording, path):
        names = [as_text(re.sub(r'[\s"]+', "_", signal.label)) for signal in group]
        head = ["myogate", "version=1", f"nRows={len(group[0])}", f"nColumns={len(group) + 1}"]
        head += ["inDegrees=no", f"units={'|'.join(['s', *(s.unit for s in group)])}"]
        with files.open(own) as file:
            file.write("\n".join([*head, "endheader", "\t".join(["time", *names]), ""]).encode())
            file.writelines(text_rows(group, "\t", "NaN"))
    notes += ["A .sto file holds no events, so they are left out."] * bool(recording.events)
