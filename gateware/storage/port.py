"""How a core reads, writes and erases whole blocks of a memory."""

from enum import IntEnum

from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out


class Op(IntEnum):
    READ = 0
    WRITE = 1
    ERASE = 2


def block_port(block_bits: int) -> wiring.Signature:
    """Hold ``op``, ``block`` and ``request`` until ``done`` pulses; ``result`` is valid then.

    A read gives the block's bytes on ``r``, and a write takes them from ``w``. Either may stall
    for any time, and may be cut short if the result is not OK. Erased bytes read as 0xFF.
    """
    return wiring.Signature(
        {
            "op": Out(2),
            "block": Out(block_bits),
            "request": Out(1),
            "done": In(1),
            "result": In(2),
            "w": Out(stream.Signature(8)),
            "r": In(stream.Signature(8)),
        }
    )
