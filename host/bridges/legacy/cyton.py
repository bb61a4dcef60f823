"""OpenBCI's Cyton: 8 channels of 24 bits at 250 S/s, with an accelerometer."""

import re
from fractions import Fraction

import numpy as np

from ...files import Recording, Signal
from ...files.recording import Floats
from ._format import Format, Octets, frames_in, gap_notes, with_gaps

_FRAME_BYTES, _START, _STOP = 33, 0xA0, 0xC0
_GAINS = (1, 2, 4, 6, 8, 12, 24)
_UV_PER_COUNT = 4.5e6 / (2**23 - 1)  # at a gain of 1
_G_PER_COUNT = 0.002 / 16
_GREETING = b"myogate, as an OpenBCI V3 8-16 channel\nFirmware: v3.1.2\n$$$"
# Commands of several letters are taken whole, since their letters are commands too.
_COMMAND = re.compile(rb"x.{7}X|z.{3}Z|[~/`].|[^xz~/`]", re.DOTALL)
_LONGEST_COMMAND = 9


class Cyton(Format):
    baud, channels, axes, rate_hz = 115_200, 8, 3, Fraction(250)
    streaming, counts_frames = False, True

    def __init__(self) -> None:
        self._gains, self._count, self._heard = np.full(8, 24), 0, b""

    def hear(self, data: bytes) -> bytes:
        self._heard, reply = self._heard + data, b""
        while (found := _COMMAND.match(self._heard)) or len(self._heard) >= _LONGEST_COMMAND:
            self._heard = self._heard[found.end() if found else 1 :]
            reply += self._obey(found[0]) if found else b""
        return reply

    def _obey(self, command: bytes) -> bytes:
        reply = b""
        if command in (b"b", b"s", b"v"):
            self.streaming = command == b"b"
        if command in (b"v", b"d"):
            self._gains[:] = 24
            reply = _GREETING if command == b"v" else b"updating channel settings to default$$$"
        elif found := re.fullmatch(rb"x([1-8])[01]([0-6])....X", command):
            self._gains[int(found[1]) - 1] = _GAINS[int(found[2])]
            reply = b"Success: Channel set for " + found[1] + b"$$$"
        elif len(command) > 1:
            same_rate = command in (b"~~", b"~6")
            reply = b"Success: Sample rate is 250Hz$$$" if same_rate else b"Failure: not offered$$$"
        return b"" if self.streaming else reply

    def encode(self, microvolts: Floats, acceleration: Floats) -> bytes:
        frames = np.empty((len(microvolts), _FRAME_BYTES), np.uint8)
        counts = self.quantised(microvolts[:, 0] * self._gains / _UV_PER_COUNT, 24).astype(">i4")
        frames[:, 0], frames[:, -1] = _START, _STOP
        frames[:, 1] = (self._count + np.arange(len(frames))) % 256
        frames[:, 2:26] = counts.view(np.uint8).reshape(-1, 8, 4)[:, :, 1:].reshape(-1, 24)
        frames[:, 26:32] = (
            self.quantised(acceleration / _G_PER_COUNT, 16).astype(">i2").view(np.uint8)
        )
        self._count += len(frames)
        return frames[np.isfinite(microvolts).all(axis=(1, 2))].tobytes()

    def decode(self, data: Octets) -> Recording:
        ends = np.r_[data[_FRAME_BYTES - 1 :] & 0xF0 == _STOP, np.zeros(_FRAME_BYTES - 1, bool)]
        frames, _ = frames_in(data, (data == _START) & ends[: len(data)], _FRAME_BYTES)
        steps = (np.diff(frames[:, 1].astype(int)) - 1) % 256 + 1
        numbers = np.r_[0, np.cumsum(steps)][: len(frames)]
        digits = frames[:, 2:26].reshape(-1, 8, 3).astype(int) @ [1 << 16, 1 << 8, 1]
        step = _UV_PER_COUNT / 24
        values = with_gaps(((digits ^ 1 << 23) - (1 << 23)) * step, numbers)
        signals = [Signal(f"EXG{n + 1}", "uV", 250, v, step=step) for n, v in enumerate(values.T)]
        # The board reads its accelerometer for one frame in ten, and sends zeros between.
        axes = frames[:, 26:32].copy().view(">i2") * _G_PER_COUNT
        if (fresh := axes.any(axis=1) & (frames[:, -1] == _STOP)).any():
            latest = np.maximum.accumulate(np.where(fresh, np.arange(len(axes)), np.argmax(fresh)))
            held = with_gaps(axes[latest], numbers).T
            signals += [
                Signal(f"ACC{name}", "g", 250, v) for name, v in zip("XYZ", held, strict=True)
            ]
        return Recording(
            signals, notes=["The gain is taken to be 24.", *gap_notes(values, len(frames))]
        )


FORMAT = Cyton
