from ...soc.blocks.adxl345 import Adxl345
from ..chips.accelerometer import Adxl345Model
from ..golden.chain import Chain
from ..harness import Harness
from ._accelerometer import attach_accelerometers, read_latest

_COUNTS_PER_G = 256


def attach(block: Adxl345, harness: Harness) -> None:
    attach_accelerometers(block, harness, "ADXL345", Adxl345Model, _COUNTS_PER_G)


def golden(block: Adxl345, chain: Chain) -> None:
    read_latest(block, chain, _COUNTS_PER_G)
