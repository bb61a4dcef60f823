"""Host markers: the device stamps a number, and the host puts the text to it."""

import itertools
from collections import deque
from collections.abc import Iterator

from ..gateware import wire
from .block import Event

ESTIMATED = "the marker here is placed by the host's estimate"
_IN_FLIGHT = (1 << wire.MARKER_BITS) - 2


class Marks:
    """A number is sent once, as a repeat would be stamped late. One with no stamp is estimated."""

    def __init__(self) -> None:
        self._unsent: deque[Event] = deque()
        self._sent: dict[int, tuple[Event, float]] = {}
        self._numbers = itertools.cycle(range(1, 1 << wire.MARKER_BITS))

    def add(self, text: str, estimate_s: float) -> None:
        self._unsent.append(Event(estimate_s, 0, text))

    def next_number(self, now: float) -> int | None:
        """The number to send now, if a marker waits."""
        if not self._unsent or len(self._sent) >= _IN_FLIGHT:
            return None
        number = next(number for number in self._numbers if number not in self._sent)
        self._sent[number] = self._unsent.popleft(), now
        return number

    def stamped(self, number: int, onset_s: float) -> list[Event]:
        found = self._sent.pop(number, None)
        return [found[0]._replace(onset_s=onset_s)] if found else []

    def give_up(self, sent_before: float, *, unsent: bool = False) -> Iterator[Event]:
        late = [number for number, (_, at) in self._sent.items() if at < sent_before]
        events = [self._sent.pop(number)[0] for number in late]
        while unsent and self._unsent:
            events.append(self._unsent.popleft())
        for event in events:
            yield event
            yield event._replace(text=ESTIMATED)
