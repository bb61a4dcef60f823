from ...soc.blocks.fir import LowPass
from ..golden.chain import Chain
from ..golden.fir import fir


def golden(block: LowPass, chain: Chain) -> None:
    source = chain.input_of(block)
    taps, shift = block.design(source.rate_hz)
    codes = chain.streams[block.input]
    if not chain.register(f"{block.name}.bypass"):
        codes = fir(codes, taps, shift=shift, width=source.bits, ratio=block.decimate)
    chain.streams[block.output or block.input] = codes
