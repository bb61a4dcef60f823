import numpy as np

from .block import Block, Event


class Annotator:
    """Joins the gaps and flags of consecutive blocks into one event for each unbroken stretch."""

    def __init__(self) -> None:
        # By stream and text: the first scan, the scan after the last, and the stream's rate.
        self._open: dict[tuple[str, str], tuple[int, int, float]] = {}

    def add(self, block: Block) -> list[Event]:
        """The stretches that this block has ended."""
        if not (block.lost or block.flags or self._open):
            return []
        name, events = block.stream.name, []
        flags = {"gap": np.ones(len(block), bool)} if block.lost else block.flags
        for text, mask in flags.items():
            edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)) + block.index
            for first, end in edges.reshape(-1, 2).tolist():
                if (earlier := self._open.get((name, text))) and earlier[1] == first:
                    first = earlier[0]
                elif earlier:
                    events.append(self._close((name, text)))
                self._open[name, text] = first, end, block.stream.rate_hz
        reach = block.index + len(block)
        ended = [key for key, span in self._open.items() if key[0] == name and span[1] < reach]
        return events + [self._close(key) for key in ended]

    def finish(self) -> list[Event]:
        return [self._close(key) for key in list(self._open)]

    def _close(self, key: tuple[str, str]) -> Event:
        (name, text), (first, end, rate_hz) = key, self._open.pop(key)
        if text == "gap":
            text = f"gap: {end - first} samples of {name} lost from {first}"
        elif not text.startswith("clipping"):
            text = f"{name}: {text}"
        return Event(first / rate_hz, (end - first) / rate_hz, text)
