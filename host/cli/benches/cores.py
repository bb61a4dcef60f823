"""The iCE40 area of single cores."""

from collections.abc import Callable
from typing import Any

from ....boards.area import ice40_area
from ....gateware.bus import UartRx, UartTx
from ....gateware.dsp import Fir, LockIn, Sine
from ....gateware.dsp.fir import low_pass
from ....gateware.link import Framer


def _fir(channels: int) -> Fir:
    taps, shift = low_pass(rate_hz=5000, cutoff_hz=500, transition_hz=220)
    return Fir(taps=taps, shift=shift, width=16, channels=channels)


CORES: dict[str, Callable[[], object]] = {
    "sine, 16 bits": Sine,
    "FIR, 101 taps, 1 channel": lambda: _fir(1),
    "FIR, 101 taps, 4 channels": lambda: _fir(4),
    "lock-in, 2 channels": lambda: LockIn(channels=2),
    "UART transmitter, 115200 baud": lambda: UartTx(divisor=208),
    "UART receiver, 115200 baud": lambda: UartRx(divisor=208),
    "framer, with CRC and COBS": Framer,
}


def measure(quick: bool) -> list[dict[str, Any]]:
    return [
        {"core": name, **ice40_area(CORES[name]())} for name in list(CORES)[: 1 if quick else None]
    ]
