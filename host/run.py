"""One run of a device, from arming it to stopping it."""

import contextlib
import math
from collections import deque
from collections.abc import Iterator, Mapping

from ..gateware import log_format, wire
from ..gateware.errors import DeviceError
from ..gateware.wire import CommandType, Frame, FrameType, RunState
from .block import Block
from .block_source import BlockSource
from .link.decoder import unwrap
from .link.reorder import Arrival, Reorderer
from .link.session import Session
from .plan import RunPlan
from .set_up import read_status, stop, write_plan
from .status import Status, parse_status

PATIENCE_S = 10.0
_KEEP_ALIVE_S = 0.25
_FAULTY_REPORTS = 3  # a chip is retried for this many status reports before the run is refused
_STOP_PATIENCE_S = 0.5
_MARK_PATIENCE_S = 1.0
_WAKING_S = 0.05  # frames after so long a silence mean that a sleeping radio can hear again


class Run(BlockSource):
    """Iterate over it for blocks, in order and with nothing missing that could be fetched again.

    With ``wait=False`` a block comes as soon as it arrives, and one that was damaged is lost.
    ``clock`` is the device's clock fitted against the host's.
    """

    def __init__(
        self,
        session: Session,
        plan: RunPlan,
        scans: Mapping[str, int] | None,
        *,
        wait: bool = True,
        patience_s: float = PATIENCE_S,
    ) -> None:
        super().__init__(plan, scans)
        self._session, self._wait = session, wait
        self._asleep_s = plan.description.burst_ms / 1000
        self._patience_s = patience_s + self._asleep_s
        self._bytes_before = session.bytes_received
        self._open, self._ending = True, False
        self._next_keep_alive = 0.0
        self._heard = session.bytes_received, session.frames_received
        try:
            self._arm()
        except BaseException:
            self.close()
            raise
        self._began = self._running_since

    @property
    def link_bytes(self) -> int:
        return self._session.bytes_received - self._bytes_before

    def _arm(self) -> None:
        session, registers = self._session, self._description.registers
        session.listener = lambda frame: None
        self._number = stop(session, self._description, self._patience_s) % (log_format.RUN - 1) + 1
        write_plan(session, self.plan)

        frame, _ = read_status(session, self._description)
        self._armed_at = frame.offset + frame.size
        self._first_offset: int | None = None
        self._was_reset = False
        self._order = Reorderer(
            self._armed_at,
            ring_bytes=self._description.ring_bytes * self._wait,
            bytes_per_s=self._description.baud / 10,
        )
        self._reports: deque[Status] = deque(maxlen=_FAULTY_REPORTS)
        self._running_since = 0.0
        session.listener = self._on_frame
        session.write(registers["run"].address, [self._number])
        give_up = session.transport.now() + self._patience_s
        while not self._running_since:
            self._poll()
            if len(self._reports) == _FAULTY_REPORTS and all(r.faults for r in self._reports):
                raise DeviceError(" ".join(f"{fault}." for fault in self._reports[-1].faults))
            if session.transport.now() > give_up and not self.plan.held:
                raise DeviceError(f"{session.transport.name} did not start. Switch it off and on.")
            if session.transport.now() > give_up and session.transport.simulated:
                raise DeviceError("No trigger came. Give one with --press trigger=START:SECONDS.")

    def _on_frame(self, frame: Frame) -> None:
        session = self._session
        self._heard = session.bytes_received, session.frames_received
        offset = unwrap(frame.offset, wire.OFFSET_BITS, self._armed_at)
        if frame.run == self._number and not self._was_reset:
            if self._first_offset is None:
                self._first_offset = offset
            running = frame.type == FrameType.SAMPLES
            if frame.type == FrameType.STATUS:
                self._reports.append(parse_status(frame.body, self._description))
                running = self._reports[-1].state == RunState.RUNNING
            if running and not self._running_since:
                self._running_since = session.transport.now()
        elif self._first_offset is not None and not self._armed_at <= offset < self._first_offset:
            self._was_reset = True
            return
        self._order.add(frame)

    def _poll(self) -> None:
        session = self._session
        heard_before = session.last_heard
        session.poll()
        now = session.transport.now()
        if session.last_heard - heard_before > _WAKING_S:
            self._next_keep_alive = now
        if now - session.last_heard > self._patience_s:
            raise DeviceError(session.diagnose(*self._heard))
        for start, length in self._order.requests(now):
            word, odd = divmod(start % self._description.ring_bytes, 2)
            session.send(CommandType.RESEND, word, [length + odd - 1])
        if now >= self._next_keep_alive:
            self._next_keep_alive = now + _KEEP_ALIVE_S
            session.send(CommandType.READ, wire.STATUS_ADDRESS, [0])
        if self._running_since:
            self._send_marks(now)

    def mark(self, text: str) -> None:
        """Adds an event that the device stamps with its sample index. Safe from any thread."""
        by_clock = self.clock.device_time(self._session.transport.now())
        self._marks.add(text, max(by_clock, self.time_s) if self.clock.span_s >= 1 else self.time_s)

    def _send_marks(self, now: float) -> None:
        register = self._description.registers.get(wire.MARKER)
        if register and (number := self._marks.next_number(now)):
            self._session.send(CommandType.WRITE, register.address, [number])
        self.events.extend(self._marks.give_up(now - _MARK_PATIENCE_S, unsent=not register))

    def _outside_faults(self) -> list[str]:
        return self._session.transport.faults()

    def _blocks(self, arrivals: Iterator[Arrival]) -> Iterator[Block]:
        now, before = self._session.transport.now(), self.time_s
        for frame, resent in arrivals:
            if frame.run == self._number:
                yield from self._read(frame, resent=resent)
        if self.time_s > before and not any(each.done for each in self._timelines.values()):
            self.clock.add(self.time_s, now)

    def _recover_from_reset(self) -> None:
        lost_at = self.time_s
        self._note_faults(["The device was reset; the length of the gap is the host's estimate"])
        if self._session.describe().build != self._description.build:
            raise DeviceError("The device came back with other gateware. Start a new recording.")
        self._arm()
        self.clock.restart()
        self._origin_s = max(self._running_since - self._began, lost_at)
        for timeline in self._timelines.values():
            timeline.restart(self._origin_s)

    def poll(self) -> Iterator[Block]:
        """The blocks that have become ready, after waiting a few milliseconds at most."""
        try:
            self._poll()
        except DeviceError:
            yield from self._blocks(self._order.take(give_up=True))
            raise
        yield from self._blocks(self._order.take(give_up=self._was_reset))
        if self._was_reset:
            self._recover_from_reset()

    @property
    def done(self) -> bool:
        return self._ending or not self._open or all(t.done for t in self._timelines.values())

    def __iter__(self) -> Iterator[Block]:
        while not self.done:
            yield from self.poll()

    def end(self) -> None:
        """Ends the iteration after the current block. Safe from a signal handler or a thread."""
        self._ending = True

    def close(self) -> None:
        """Stops the device, if it can still be reached."""
        if self._open:
            self._open = False
            self._session.listener = lambda frame: None
            self._note_faults(self._outside_faults())
            self.events.extend(self._marks.give_up(math.inf, unsent=True))
            with contextlib.suppress(DeviceError):
                run = self._description.registers["run"].address
                self._session.write(run, [0], _STOP_PATIENCE_S + 2 * self._asleep_s)
