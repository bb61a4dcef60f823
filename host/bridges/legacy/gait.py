"""EMG and acceleration from two sensors, a byte of each in turn, at 2,000 pairs a second.

EMG alternates between the sensors. An axis is 13 bits, low byte first; the three spare bits of
that byte are 1 or 2 on the X axis of the first or the second sensor, and otherwise 0.
"""

import numpy as np

from ...files import Recording, Signal
from ...files.recording import Floats
from ._format import Format, Octets, emg_signals, frames_in, gap_notes, numbers_by_place, with_gaps

_FRAME_BYTES, _ZERO = 24, 127
_MARKS = (1, 0, 0, 2, 0, 0)
_G_PER_COUNT = 0.00075


class Gait(Format):
    baud, channels, scans_per_frame, axes = 115_200, 2, 6, 6
    streaming = False

    def hear(self, data: bytes) -> bytes:
        """Any byte starts it, and the next stops it."""
        self.streaming ^= bool(data)
        return b""

    def encode(self, microvolts: Floats, acceleration: Floats) -> bytes:
        frames = np.empty((len(microvolts), _FRAME_BYTES), np.uint8)
        frames[:, 0::2] = np.maximum(self.in_counts(microvolts, 8) + _ZERO, 0).reshape(-1, 12)
        words = self.quantised(acceleration / _G_PER_COUNT, 13) << 3 | np.array(_MARKS)
        frames[:, 1::2] = words.astype("<i2").view(np.uint8)
        return frames.tobytes()

    def decode(self, data: Octets) -> Recording:
        marked = [np.roll(data, -1 - 4 * n) & 7 == mark for n, mark in enumerate(_MARKS)]
        frames, places = frames_in(data, np.asarray(np.all(marked, axis=0)), _FRAME_BYTES)
        numbers = numbers_by_place(places, _FRAME_BYTES)
        counts = with_gaps(frames[:, 0::2].astype(int) - _ZERO, numbers).reshape(-1, 2)
        axes = with_gaps((frames[:, 1::2].copy().view("<i2") >> 3) * _G_PER_COUNT, numbers)
        names = [f"ACC{sensor}{axis}" for sensor in (1, 2) for axis in "XYZ"]
        motion = [Signal(n, "g", 1000 / 6, own) for n, own in zip(names, axes.T, strict=True)]
        return Recording(emg_signals(counts, 1000) + motion, notes=gap_notes(axes, len(frames)))


FORMAT = Gait
