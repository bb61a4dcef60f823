from pathlib import Path

import numpy as np

from ..new_files import NewFiles
from ..recording import Recording
from ._arrays import named_arrays


def write(recording: Recording, path: Path, files: NewFiles, notes: list[str]) -> None:
    with files.open(path) as file:
        np.savez(file, **dict(named_arrays(recording, str)))
