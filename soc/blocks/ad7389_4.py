from fractions import Fraction

from ...gateware.chips import ad738x
from ..assembly import CLOCK_HZ, Assembly
from ..budget import Budget
from ..front_end import FrontEnd, add_chip

CHANNELS = 4


class Ad7389(FrontEnd):
    """Four channels sampled together, on one lane."""

    def build(self, soc: Assembly) -> None:
        chip = ad738x.Ad738x(channels=CHANNELS, lanes=1)
        add_chip(soc, self.name, "AD7389-4", chip)
        tick, period = soc.sample_timer(self.name, self.rate_hz)
        soc.m.d.comb += chip.trigger.eq(tick)
        soc.budget(
            Budget(
                name=f"{self.name} SPI",
                arithmetic=f"{CHANNELS} words × 16 bits × {ad738x.TIMING.period} clocks, with gaps",
                used=ad738x.frame_clocks(channels=CHANNELS, lanes=1),
                limit=period,
                unit="clocks a scan",
                cure="Lower rate_hz.",
            )
        )
        info = self.stream(
            rate=Fraction(CLOCK_HZ, period),
            channels=CHANNELS,
            bits=ad738x.BITS,
            volts_per_count=ad738x.VOLTS_PER_COUNT,
        )
        soc.publish(info, chip.o)


BLOCK = Ad7389
