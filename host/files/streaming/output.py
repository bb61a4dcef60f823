"""A new file that never ends in half a record."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from ....gateware.errors import DeviceError, InputError
from ...block import Block, Event


class Writer(Protocol):
    paths: list[Path]

    def write(self, block: Block) -> None: ...
    def annotate(self, event: Event) -> None: ...
    def close(self) -> None: ...


def refuse_existing(path: Path) -> None:
    try:
        path.lstat()
    except FileNotFoundError:
        if not path.parent.is_dir():
            raise InputError(f"The folder {path.parent} does not exist. Make it first.") from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None
    else:
        raise InputError(f"{path} already exists, and is never overwritten. Choose another name.")


class Output:
    """Unbuffered. If the disk fills, the file is cut back to its last whole append."""

    def __init__(self, path: Path) -> None:
        refuse_existing(path)
        self.path, self.size, self.failed = path, 0, False
        try:
            self._file = path.open("xb", buffering=0)
        except OSError as error:
            raise InputError(
                f"Cannot write {path}: {error.strerror}. Choose another path."
            ) from None

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failed = True
            with contextlib.suppress(OSError):
                self._file.truncate(self.size)
            raise DeviceError(
                f"Cannot write more to {self.path}: {error.strerror}. What was written is kept. "
                "Free some space on the disk, or record to another."
            ) from None

    def write_at(self, place: int, data: bytes) -> None:
        with self._guarded():
            self._file.seek(place)
            view = memoryview(data)
            while view:
                view = view[self._file.write(view) :]

    def append(self, data: bytes) -> None:
        self.write_at(self.size, data)
        self.size += len(data)

    def sync(self) -> None:
        with self._guarded():
            os.fsync(self._file.fileno())

    def close(self, *, keep: bool = True) -> None:
        self._file.close()
        if not keep:
            self.path.unlink()
