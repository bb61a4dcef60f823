from ...soc.blocks.deskew import Deskew, skews
from ..golden.chain import Chain
from ..golden.timing import deskew


def golden(block: Deskew, chain: Chain) -> None:
    source = chain.input_of(block)
    chain.streams[block.input] = deskew(chain.streams[block.input], skews(source), source.bits)
