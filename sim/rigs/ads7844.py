from ...soc.blocks.ads7844 import Ads7844
from ..chips.ads7844 import Ads7844Model
from ..golden.chain import Chain
from ..harness import AnalogInput, Harness
from ._spi import feed, plug_in

_NOISE_UV = 1.0


def attach(block: Ads7844, harness: Harness) -> None:
    counts_per_uv = 4096 / block.reference_v * block.gain / 1e6
    electrode = AnalogInput(block.name, "emg", counts_per_uv, _NOISE_UV)
    for number, cipo in enumerate(harness.bus(block.name, "cipo")):
        model = Ads7844Model()
        plug_in(
            harness,
            block.name,
            "ADS7844",
            model,
            faults=("absent",),
            number=number,
            chips=block.chips,
        )
        feed(harness, model, [electrode] * block.channels)
        harness.m.d.comb += cipo.eq(model.sdo)


def golden(block: Ads7844, chain: Chain) -> None:
    chain.streams[block.name] = chain.converted(block.name, bits=12)
