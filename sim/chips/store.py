"""How a model reaches contents too large for the design: ``loop.cpp`` keeps them."""

from enum import IntEnum

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class Access(IntEnum):
    NONE = 0
    READ = 1
    WRITE = 2
    CLEAR = 3  # only turns ones to zeros, as programming flash does


# The outputs must be registers. What is read holds from the next clock until the next read.
STORE = wiring.Signature(
    {"address": Out(40), "write_data": Out(8), "access": Out(2), "read_data": In(8)}
)
