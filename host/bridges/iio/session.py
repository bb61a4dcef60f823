"""One client's requests. Whatever it sends, it gets a reply or loses its connection."""

import time
from collections.abc import Callable
from typing import NoReturn

from ..lines import Line
from .buffer import Buffer
from .context import TRIGGER_ID, TRIGGER_NAME, Attribute, Context, IioDevice, Refusal

MAX_LINE_BYTES = MAX_VALUE_BYTES = 1024
MAX_READ_BYTES = 1 << 26
_CHUNK_BYTES = 1 << 16
_PATIENCE_S, _NUDGE_S = 30.0, 3.0
_DONE = b"0\n"


def _number(word: str, limit: int, base: int = 10) -> int:
    try:
        if 0 <= (number := int(word, base)) <= limit:
            return number
    except ValueError:
        pass
    raise Refusal("EINVAL")


def _framed(value: bytes) -> bytes:
    return b"%d\n%b\n" % (len(value), value)


class Session:
    def __init__(self, context: Context, line: Line) -> None:
        self._context, self._line = context, line
        self._received = b""
        self._buffers: dict[str, Buffer] = {}
        self._requests: dict[str, tuple[Callable[..., bytes], range]] = {
            "PRINT": (lambda: _framed(context.xml()), range(1)),
            "VERSION": (lambda: b"0.25.myogate\n", range(1)),
            "TIMEOUT": (self._timeout, range(1, 2)),
            "READ": (self._read, range(2, 5)),
            "WRITE": (self._write, range(2, 6)),
            "GETTRIG": (self._get_trigger, range(1, 2)),
            "SETTRIG": (self._set_trigger, range(1, 3)),
            "SET": (self._set_buffers, range(3, 4)),
            "OPEN": (self._open, range(3, 4)),
            "READBUF": (self._read_buffer, range(2, 3)),
            "CLOSE": (self._close, range(1, 2)),
        }

    def run(self) -> None:
        try:
            while (words := self._words())[:1] != ["EXIT"]:
                if words:
                    self._line.send(self._answer(words[0].upper(), words[1:]))
        finally:
            for buffer in self._buffers.values():
                buffer.close()

    def _words(self) -> list[str]:
        while b"\n" not in self._received[:MAX_LINE_BYTES]:
            if len(self._received) >= MAX_LINE_BYTES:
                self._hang_up()
            self._received += self._line.read()
        line, _, self._received = self._received.partition(b"\n")
        return line.decode("latin-1").split()

    def _hang_up(self) -> NoReturn:
        """Where the next request begins can no longer be known."""
        self._line.send(Refusal("EINVAL").reply)
        raise ConnectionAbortedError

    def _answer(self, verb: str, words: list[str]) -> bytes:
        try:
            if verb not in self._requests or len(words) not in self._requests[verb][1]:
                raise Refusal("EINVAL")
            return self._requests[verb][0](*words)
        except Refusal as refusal:
            return refusal.reply

    def _device(self, name: str) -> IioDevice:
        devices = self._context.devices
        if device := devices.get(name) or next(
            (d for d in devices.values() if d.name == name), None
        ):
            return device
        raise Refusal("ENODEV")

    def _attribute(self, name: str, *path: str) -> Attribute:
        device = self._device(name)
        match path:
            case [key]:
                found = device.attributes.get(key)
            case ["DEBUG", key]:
                found = device.debug.get(key)
            case ["INPUT", channel, key]:
                found = device.channels.get(channel, {}).get(key)
            case _:
                found = None
        if found is None:
            raise Refusal("ENOENT")
        return found

    def _timeout(self, milliseconds: str) -> bytes:
        return _DONE

    def _read(self, *path: str) -> bytes:
        return _framed(str(self._attribute(*path).read()).encode() + b"\0")

    def _write(self, *words: str) -> bytes:
        try:
            size = _number(words[-1], MAX_VALUE_BYTES)
        except Refusal:
            self._hang_up()
        while len(self._received) < size:
            self._received += self._line.read()
        value, self._received = self._received[:size], self._received[size:]
        if (write := self._attribute(*words[:-1]).write) is None:
            raise Refusal("EACCES")
        write(value.decode("latin-1").strip("\0 \r\n"))
        return b"%d\n" % size

    def _sampling(self, name: str) -> IioDevice:
        if not (device := self._device(name)).channels:
            raise Refusal("ENOENT")
        return device

    def _get_trigger(self, name: str) -> bytes:
        return _framed(TRIGGER_NAME.encode()) if self._sampling(name).triggered else _DONE

    def _set_trigger(self, name: str, trigger: str = "") -> bytes:
        if trigger not in ("", TRIGGER_ID, TRIGGER_NAME):
            raise Refusal("ENOENT")
        self._sampling(name).triggered = bool(trigger)
        return _DONE

    def _set_buffers(self, name: str, what: str, count: str) -> bytes:
        self._sampling(name)
        if what != "BUFFERS_COUNT":
            raise Refusal("EINVAL")
        return _DONE

    def _open(self, name: str, scans: str, mask: str) -> bytes:
        device = self._sampling(name)
        chosen = _number(mask, (1 << len(device.channels)) - 1, 16)
        if device.stream in self._buffers:
            raise Refusal("EBUSY")
        if not (chosen and _number(scans, MAX_READ_BYTES)):
            raise Refusal("EINVAL")
        self._context.stream(device.stream)
        self._buffers[device.stream] = Buffer(self._context, device, chosen)
        return _DONE

    def _buffer(self, name: str) -> Buffer:
        if (stream := self._device(name).stream) not in self._buffers:
            raise Refusal("EBADF")
        return self._buffers[stream]

    def _read_buffer(self, name: str, size: str) -> bytes:
        """In chunks as they come, since a client waits only seconds for each."""
        buffer, left = self._buffer(name), _number(size, MAX_READ_BYTES)
        if not left or left % buffer.scan_bytes:
            raise Refusal("EINVAL")
        mask, heard, nudged = buffer.mask, time.monotonic(), 0.0
        while left:
            if data := buffer.take(
                min(left, _CHUNK_BYTES // buffer.scan_bytes * buffer.scan_bytes)
            ):
                self._line.send(b"%d\n%b%b" % (len(data), mask, data))
                mask, left, heard = b"", left - len(data), time.monotonic()
            elif time.monotonic() - heard > _PATIENCE_S:
                raise Refusal("ETIMEDOUT")
            elif time.monotonic() - max(heard, nudged) > _NUDGE_S:
                nudged = time.monotonic()
                self._line.send(b"\n")  # libiio skips it, and starts its time-out again
            elif len(self._received) < MAX_LINE_BYTES:
                self._received += self._line.read(0)  # which also notices a client that has gone
        return b""

    def _close(self, name: str) -> bytes:
        self._buffer(name).close()
        del self._buffers[self._device(name).stream]
        return _DONE
