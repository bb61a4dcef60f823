"""What LSL and ROS share: a thread that turns the shared device's messages into stamped chunks."""

import threading
from dataclasses import dataclass

import numpy as np

from ...gateware.description import Stream
from ..block import Event
from ..files.recording import Floats
from ..sharing import Message, Noted, Samples, SharedDevice, Started
from .feed import Feed, Warn

_SLEW = 0.01  # of a block's length: how fast the stamps may follow a better fit of the clock
_STEP_S = 0.5  # a larger step forward is a restart of the device, and is taken at once


@dataclass(frozen=True)
class Chunk:
    stream: Stream
    index: int
    values: Floats
    stamps: Floats  # of the moment that each scan shows


class Publisher:
    """Stamps are on ``time.monotonic()``, and never step backwards within a run."""

    name: str

    def __init__(self, shared: SharedDevice, warn: Warn) -> None:
        self._feed, self._warn = Feed(shared), warn
        self._streams: dict[str, Stream] = {}
        self._places: dict[str, tuple[int, float]] = {}  # the next index, and time zero
        self._closing = False
        self._adopt(shared.streams)
        self._thread = threading.Thread(target=self._work, name=self.name, daemon=True)
        self._thread.start()

    def offer(self, stream: Stream) -> None:
        """Called for a stream that is new, or has changed."""
        raise NotImplementedError

    def send(self, chunk: Chunk) -> None:
        raise NotImplementedError

    def announce(self, event: Event, stamp: float) -> None:
        raise NotImplementedError

    def close(self) -> None:
        self._closing = True
        self._thread.join(5)
        self._feed.close()

    def _adopt(self, streams: dict[str, Stream]) -> None:
        for name, stream in streams.items():
            if self._streams.get(name) != stream:
                self.offer(stream)
        self._streams, self._places = streams, {}

    def _samples(self, message: Samples) -> None:
        block, stream = message.block, message.block.stream
        expected, zero = self._places.get(stream.name, (block.index, message.zero_s))
        reach, change = _SLEW * len(block) / stream.rate_hz, message.zero_s - zero
        shift = change if change > _STEP_S else float(np.clip(change, -reach, reach))
        self._places[stream.name] = block.index + len(block), zero + shift
        if block.index != expected:
            self._warn(f"{self.name} fell behind, and skipped {block.index - expected} samples.")
        first, end = expected, block.index + len(block) * block.lost
        if end > first:
            text = f"gap: {end - first} samples of {stream.name} lost from {first}"
            gap = Event(first / stream.rate_hz, (end - first) / stream.rate_hz, text)
            self.announce(gap, zero + gap.onset_s)
        zeros = zero + shift * np.arange(1, len(block) + 1) / len(block)
        self.send(Chunk(stream, block.index, block.values, zeros + block.times_s - stream.delay_s))

    def _handle(self, message: Message) -> None:
        if isinstance(message, Samples):
            self._samples(message)
        elif isinstance(message, Noted):
            zero = next(iter(self._places.values()), (0, message.zero_s))[1]
            self.announce(message.event, zero + message.event.onset_s)
        elif isinstance(message, Started):
            self._adopt(message.streams)

    def _work(self) -> None:
        while (messages := self._feed.take()) or not self._closing:
            for message in messages:
                self._handle(message)
