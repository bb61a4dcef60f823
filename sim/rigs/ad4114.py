import numpy as np

from ...soc.blocks.ad4114 import Ad4114
from ..chips.ad411x import Ad411xModel
from ..golden.arithmetic import saturate
from ..golden.chain import Chain
from ..harness import AnalogInput, Harness
from ._spi import log_results, plug_in, retime

_AMPLIFIER_NOISE_UV = 0.5


def _pins(block: Ad4114) -> list[int]:
    """The pin that each amplifier drives. The others rest at VINCOM."""
    pins = range(0, 16, 2 if block.wiring == "differential" else 1)
    return list(pins)[: block.channels]


def attach(block: Ad4114, harness: Harness) -> None:
    model = Ad411xModel(block.part)
    plug_in(
        harness, block.name, block.part, model, faults=("absent", "reset", "stall", "crc", "slow")
    )
    noise = np.hypot(_AMPLIFIER_NOISE_UV, (block.hardware().noise_uv or 0) / block.gain)
    electrode = AnalogInput(block.name, "emg", 2**23 / 25e6 * block.gain, noise)
    pins = _pins(block)
    codes = harness.converter(model.sample, [electrode] * len(pins), lanes=len(pins))
    harness.m.d.comb += [model.codes[pin].eq(code) for pin, code in zip(pins, codes, strict=True)]
    harness.m.d.comb += harness.bus(block.name, "cipo").eq(model.sdo)
    log_results(harness, block, model.converted)


def golden(block: Ad4114, chain: Chain) -> None:
    seen = chain.converted(block.name, bits=32)
    scans = len(seen) // block.channels
    pins = np.zeros((scans, block.channels, 17), int)
    pins[:, :, _pins(block)] = seen[: scans * block.channels].reshape(scans, block.channels, -1)
    table = np.reshape(chain.table(f"{block.name}.inputs"), (-1, 3))
    setting, channel = table[:, 0] << 8 | table[:, 1], np.arange(block.channels)
    codes = pins[:, channel, setting >> 5 & 31] - pins[:, channel, setting & 31]
    retime(block, chain, saturate(codes, 24), results_a_scan=block.channels)
