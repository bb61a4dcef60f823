from functools import partial

from ...gateware import sweep_table
from ...soc.blocks.impedance import FULL_SCALE_A, Impedance
from ..chips.ad5541a import Ad5541aModel
from ..golden.chain import Chain
from ..golden.impedance import readings
from ..harness import AnalogInput, Harness
from ..subject import tissue
from ..subject.linear import two_pole_low_pass
from ..world import Circuit, World
from ._ad738x import attach_ad738x
from .ad7389_4 import COUNTS_PER_VOLT

_RECONSTRUCTION_HZ = 500e3
_CONVERTER_NOISE_V = 150e-6


def attach(block: Impedance, harness: Harness) -> None:
    inputs = [
        AnalogInput(block.name, role, COUNTS_PER_VOLT * gain, _CONVERTER_NOISE_V / gain)
        for role, gain in (("voltage", block.voltage_gain), ("current", block.current_gain))
    ]
    attach_ad738x(harness, f"{block.name}_adc", "AD7380", inputs, "vi-adc")
    bus = f"{block.name}_dac"
    dac = harness.add_model(bus, "AD5541A", Ad5541aModel())
    harness.m.d.comb += [
        dac.cs_n.eq(harness.bus(bus, "cs_n")),
        dac.sclk.eq(harness.bus(bus, "sclk")),
        dac.din.eq(harness.bus(bus, "copi")),
        dac.enable_n.eq(harness.pin(f"{block.name}_enable_n")),
    ]
    harness.m.d.sync += harness.drive.eq(dac.drive)
    harness.furnishers.append(partial(_furnish, block))


def _furnish(block: Impedance, world: World) -> None:
    load = tissue.parse_load(world.options.load or tissue.MUSCLE)
    if load is not None:
        current = two_pole_low_pass(_RECONSTRUCTION_HZ).mixed([[FULL_SCALE_A / 32768]] * 2)
        inputs = world.find("voltage", block.name) + world.find("current", block.name)
        world.circuit = Circuit([current.then(load)], inputs)


def golden(block: Impedance, chain: Chain) -> None:
    points = sweep_table.from_words(chain.table(f"{block.name}.table"))
    chain.streams[block.name] = readings(chain.converted(block.name, bits=16), points)
