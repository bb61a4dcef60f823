"""For BioPatRec: 8 unsigned bytes for each scan, and nothing else."""

import numpy as np

from ...files import Recording
from ...files.recording import Floats
from ._format import Format, Octets, emg_signals

_ZERO = 128


class BioPatRec(Format):
    baud, channels = 460_800, 8

    def encode(self, microvolts: Floats, acceleration: Floats) -> bytes:
        return (self.in_counts(microvolts, 8) + _ZERO).astype(np.uint8).tobytes()

    def decode(self, data: Octets) -> Recording:
        counts = data[: len(data) // 8 * 8].reshape(-1, 8).astype(float) - _ZERO
        note = (
            "This format has no framing: the first byte is taken for channel 1, and none as lost."
        )
        return Recording(emg_signals(counts, 1000), notes=[note])


FORMAT = BioPatRec
