from ...soc.blocks.sca3000 import Sca3000
from ..chips.accelerometer import Sca3000Model
from ..golden.chain import Chain
from ..harness import Harness
from ._accelerometer import attach_accelerometers, read_latest

_COUNTS_PER_G = 1333


def attach(block: Sca3000, harness: Harness) -> None:
    attach_accelerometers(block, harness, "SCA3000-D01", Sca3000Model, _COUNTS_PER_G)


def golden(block: Sca3000, chain: Chain) -> None:
    read_latest(block, chain, _COUNTS_PER_G)
