from ...soc.blocks.spectrum import SpectrumBlock
from ..golden.chain import Chain
from ..golden.spectrum import spectrum


def golden(block: SpectrumBlock, chain: Chain) -> None:
    def compute() -> dict:
        fields = spectrum(chain.streams[block.input], points=block.points)
        return {block.name: fields.reshape(len(fields), fields.shape[1] * fields.shape[2])}

    chain.later([block.name], compute)
