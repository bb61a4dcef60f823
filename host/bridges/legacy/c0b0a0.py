"""A hand controller's 19 bytes: C0 B0 A0, then 8 unsigned samples of 12 bits, high byte first."""

import numpy as np

from ...files import Recording
from ...files.recording import Floats
from ._format import Format, Octets, emg_signals, frames_in, gap_notes, numbers_by_place, with_gaps

_HEADER, _FRAME_BYTES, _ZERO = (0xC0, 0xB0, 0xA0), 19, 2048


class C0B0A0(Format):
    baud, channels = 460_800, 8

    def encode(self, microvolts: Floats, acceleration: Floats) -> bytes:
        words = (self.in_counts(microvolts[:, 0], 12) + _ZERO).astype(">u2").view(np.uint8)
        return np.hstack([np.tile(np.array(_HEADER, np.uint8), (len(words), 1)), words]).tobytes()

    def decode(self, data: Octets) -> Recording:
        begins = np.all([np.roll(data, -n) == byte for n, byte in enumerate(_HEADER)], axis=0)
        frames, places = frames_in(data, np.asarray(begins), _FRAME_BYTES)
        words = frames[:, 3:].copy().view(">u2").astype(int)
        counts = with_gaps(words - _ZERO, numbers_by_place(places, _FRAME_BYTES))
        return Recording(emg_signals(counts, 1000), notes=gap_notes(counts, len(frames)))


FORMAT = C0B0A0
