from fractions import Fraction

from amaranth import Signal
from amaranth.lib import wiring

from ...gateware.chips import ad738x, ad5541a
from ...gateware.description import Channel, Control, Setting, Stream
from ...gateware.dsp.impedance import READING_WORDS, ImpedanceMeter
from ..assembly import Assembly
from ..front_end import add_chip
from ..section import Block, Positive

DAC_PERIOD = 25  # 960 kS/s: at 250 kS/s only the tenth image of 50 kHz aliases onto it
FULL_SCALE_A = 1e-3  # the current at either end of the DAC's range
_READINGS_HZ = 100
_MAX_READINGS_HZ = 5000


class Impedance(Block):
    """An AD5541A drives a current source; an AD7380 samples voltage and current together."""

    voltage_gain: Positive = 6  # V/V
    current_gain: Positive = 5000  # V/A

    def build(self, soc: Assembly) -> None:
        m, name = soc.m, self.name
        meter = soc.add(name, ImpedanceMeter(dac_period=DAC_PERIOD))
        adc = ad738x.Ad738x(channels=2, lanes=2)
        add_chip(soc, f"{name}_adc", "AD7380", adc)
        dac = soc.add(f"{name}_dac", ad5541a.Ad5541a())
        soc.spi(f"{name}_dac", dac.pins)
        wiring.connect(m, meter.drive, dac.i)
        wiring.connect(m, adc.o, meter.i)

        wanted = Signal()
        source_on = Signal()
        m.d.comb += [
            meter.enable.eq(source_on),
            adc.trigger.eq(meter.trigger),
            dac.enable.eq(source_on),
            dac.delay_tick.eq(soc.delay_tick),
        ]
        # The source is connected only while the DAC holds mid-scale.
        m.d.sync += source_on.eq(wanted & soc.armed & soc.running & (dac.centred | source_on))
        soc.wait_for(soc.armed & dac.centred)
        # Low is on: an unconfigured FPGA pulls its pins up, and its flip-flops wake at zero.
        soc.output(f"{name}_enable_n", ~source_on, group=f"{name}_dac")

        words = [Channel(label=f"word{n}", unit="") for n in range(READING_WORDS)]
        info = Stream(name=name, kind="lockin", rate=Fraction(_READINGS_HZ), channels=words)
        soc.publish(info, meter.o, peak_rate=Fraction(_MAX_READINGS_HZ))
        soc.settings += [
            Setting(name=name, default="on", choices=["on", "off"]),
            Setting(name=f"{name}_hz", default=50e3, range=(1e3, 250e3), unit="Hz"),
            Setting(name=f"{name}_ua", default=250, range=(1, 700), unit="µA rms"),
            Setting(
                name=f"{name}_rate", default=_READINGS_HZ, range=(4, _MAX_READINGS_HZ), unit="1/s"
            ),
        ]
        params = {
            "stream": name,
            "enable": soc.register(f"{name}.enable", wanted, "1 drives the current in a run."),
            "table": soc.table(f"{name}.table", meter.rows, "The sweep table, 8 words a row."),
            "dac_period": DAC_PERIOD,
            "full_scale_a": FULL_SCALE_A,
            "volts_per_count": ad738x.VOLTS_PER_COUNT / self.voltage_gain,
            "amps_per_count": ad738x.VOLTS_PER_COUNT / self.current_gain,
        }
        soc.controls.append(Control(kind="impedance", params=params))


BLOCK = Impedance
