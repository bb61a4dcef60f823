from ..assembly import Assembly
from ..section import Block


class Bridge(Block):
    """Makes a radio node a plain serial link to the host, in place of a device."""

    def build(self, soc: Assembly) -> None:
        soc.is_bridge = True


BLOCK = Bridge
