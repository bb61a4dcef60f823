"""Block RAM as the cores use it."""

from collections.abc import Iterable

from amaranth import Module
from amaranth.lib import memory


def block_ram(
    m: Module, name: str, shape: object, depth: int, init: Iterable[int] = ()
) -> tuple[memory.ReadPort, memory.WritePort]:
    """Adds a RAM with one read and one write port.

    A word read in the clock in which it is written is undefined: callers never use it, and
    saying so spares the bypass logic that iCE40 would otherwise need.
    """
    ram = memory.Memory(
        shape=shape, depth=depth, init=init, attrs={"ram_style": "block", "no_rw_check": 1}
    )
    m.submodules[name] = ram
    return ram.read_port(), ram.write_port()


def rom(m: Module, name: str, shape: object, contents: list[int]) -> memory.ReadPort:
    """Adds a table that is read one clock after its address."""
    m.submodules[name] = table = memory.Memory(shape=shape, depth=len(contents), init=contents)
    return table.read_port()
