from ...soc.blocks.rhd2132 import Rhd2132
from ..chips.rhd2132 import Rhd2132Model
from ..golden.chain import Chain
from ..harness import AnalogInput, Harness
from ._spi import feed, plug_in


def attach(block: Rhd2132, harness: Harness) -> None:
    electrode = AnalogInput(block.name, "emg", block.gain / 0.195, 2.4 / block.gain)
    for number, cipo in enumerate(harness.bus(block.name, "cipo")):
        model = Rhd2132Model()
        plug_in(harness, block.name, "RHD2132", model, number=number, chips=block.chips)
        feed(harness, model, [electrode] * block.channels)
        harness.m.d.comb += cipo.eq(model.sdo)


def golden(block: Rhd2132, chain: Chain) -> None:
    chain.streams[block.name] = chain.converted(block.name, bits=16)
