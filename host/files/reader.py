from pathlib import Path

from ...gateware.errors import InputError
from ...gateware.text import checked_size
from .delimited import read_delimited
from .edf import is_edf, read_edf
from .recording import Recording

MAX_FILE_BYTES = 1 << 31


def read_recording(
    path: str | Path, *, rate_hz: float | None = None, rate_option: str = "--rate"
) -> Recording:
    """Opens EDF, BDF or delimited text. ``rate_hz`` is for text that does not give its own."""
    path = Path(path)
    if rate_hz is not None and not 0.01 <= rate_hz <= 1e6:
        raise InputError(f"{rate_option} must be from 0.01 to 1000000 Hz, not {rate_hz:g}.")
    checked_size(path, MAX_FILE_BYTES)
    try:
        return read_edf(path) if is_edf(path) else read_delimited(path, rate_hz, rate_option)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
