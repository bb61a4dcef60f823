"""The host alone, from the bytes of ``hd`` to a BDF file: CRC, ordering, scaling and writing.

The frames have that profile's layout and hold noise. They are made beforehand, and not timed.
"""

import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from ....gateware import wire
from ....gateware.description import Description
from ....gateware.wire import FrameType
from ....soc import Top, load_profile
from ...device import Device
from ...recorder import record
from ...transports.stand_in import StandIn

_READ_BYTES = 1 << 16  # as a serial port gives them when the host is behind


class _Prepared(StandIn):
    name = "prepared frames"

    def __init__(self, description: Description, seconds: float) -> None:
        super().__init__(description)
        self._stream, self._seconds, self._bytes = description.streams[0], seconds, memoryview(b"")

    def begin(self) -> None:
        stream, random = self._stream, np.random.default_rng(0)
        self.send_status()
        for index in range(0, round(self._seconds * stream.rate_hz), stream.packet_scans):
            codes = random.integers(-2000, 2000, (stream.packet_scans, len(stream.channels)), "<i2")
            head = bytes([0, *index.to_bytes(wire.INDEX_BYTES, "little"), wire.Coding.RAW])
            self.send(FrameType.SAMPLES, head + codes.tobytes() + bytes(stream.clip_bytes))

    def read(self) -> bytes:
        self._bytes = self._bytes or memoryview(super().read())
        data, self._bytes = self._bytes[:_READ_BYTES], self._bytes[_READ_BYTES:]
        return bytes(data)


def _speed(description: Description, seconds: float) -> float:
    with tempfile.TemporaryDirectory() as folder, Device(_Prepared(description, seconds)) as device:
        run, began = device.start(seconds=seconds), time.process_time()
        record(run, Path(folder, "hd.bdf"), "bench")
        spent = time.process_time() - began
    assert not run.faults and not any(tally.lost for tally in run.tallies.values())
    return run.time_s / spent


def measure(quick: bool) -> list[dict[str, Any]]:
    description, seconds = Top(load_profile("hd")).description, 5 if quick else 30
    speed = max(_speed(description, seconds) for _ in range(3))
    return [{"profile": "hd", "seconds": seconds, "times_real_time": speed}]
