from ...gateware.tuning import timing
from ...soc.blocks.chain import SignalChain
from ..golden.chain import Chain
from ..golden.stages import process


def golden(block: SignalChain, chain: Chain) -> None:
    source = chain.input_of(block)
    shape = block.shape(source)
    registers = {
        name: chain.register(f"{block.name}.{name}")
        for name in timing(shape, block.tuning)
        if chain.table(f"{block.name}.{name}")
    }
    codes = chain.streams[block.input] << shape.bits - source.bits
    table = chain.table(f"{block.name}.table")

    def compute() -> dict:
        result = process(codes, shape, block.tuning, table=table, registers=registers)
        return {block.name: result.filtered, f"{block.prefix}env": result.envelope}

    chain.later([block.name, f"{block.prefix}env"], compute)
    if block.in_place and chain.register(f"{block.name}.send") & 1:
        chain.streams[block.input] = chain.streams[block.name]
