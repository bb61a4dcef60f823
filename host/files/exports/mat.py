"""MATLAB version 5, with its texts as cell arrays."""

from pathlib import Path

from ....gateware.errors import InputError
from ..new_files import NewFiles
from ..recording import Recording
from ._arrays import named_arrays

_MAX_VALUES = (1 << 28) - 64


def write(recording: Recording, path: Path, files: NewFiles, notes: list[str]) -> None:
    from scipy.io import savemat

    if any(len(group) * len(group[0]) > _MAX_VALUES for group in recording.groups()):
        raise InputError("A MAT file holds 2 GiB in one array. Convert to .bdf or .npz.")
    with files.open(path) as file:
        savemat(file, dict(named_arrays(recording, object)))
