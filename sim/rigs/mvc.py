import numpy as np

from ...soc.blocks.mvc import MvcBlock
from ..golden.chain import Chain
from ..golden.mvc import mvc


def golden(block: MvcBlock, chain: Chain) -> None:
    def compute() -> dict:
        levels = chain.streams[block.input]
        capture = np.arange(len(levels)) < chain.register(f"{block.name}.scans")
        return {block.name: mvc(levels, capture)}

    chain.later([block.name], compute)
