"""The ADS7844: eight multiplexed inputs, 12 bits, converted by SCLK itself."""

from amaranth import Cat

from ..bus.spi import SpiTiming
from ..bus.steps import Step, await_trigger, back_off, commit, jump, ready, send
from .chip import ABSENT, Chip, expect_each

INPUTS = 8
BITS = 12
_ADDRESSES = (0, 4, 1, 5, 2, 6, 3, 7)
_SINGLE_ENDED_AND_AWAKE = 0x87
_SPARE_BITS = 0x8007


def ads7844(*, channels: int, lanes: int, check_spare_bits: bool = True) -> Chip:
    """Each word carries a result out while the next control byte goes in.

    The chip has no ID. Its spare bits are taken to be 0, which a pulled-up wire's are not.
    """
    controls = [_SINGLE_ENDED_AND_AWAKE | address << 4 for address in _ADDRESSES[:channels]]
    check = expect_each(lanes, 0, mask=_SPARE_BITS, fault=ABSENT) * check_spare_bits
    program: list[Step | str] = [
        back_off(),
        send(controls[0], last=False),
        send(0),
        *check,
        ready(),
        "scan",
        await_trigger(),
        *(send(word, last=word == 0, emit=n > 0) for n, word in enumerate([*controls, 0])),
        *check,
        commit(),
        jump("scan"),
    ]
    return Chip(
        "ADS7844",
        program,
        SpiTiming.mode(0, 12, cs_setup=3),  # 2 MHz, which suits a 3.3 V supply
        16,
        channels=channels,
        bits=BITS,
        lanes=lanes,
        decode=lambda raw: Cat(raw[3:14], ~raw[14]),
    )


def sample_clocks(chip: Chip) -> list[int]:
    """An input is held as its control byte ends."""
    return [
        clock - 2 - (chip.lanes - 1) * (n > 0) for n, clock in enumerate(chip.send_clocks()[1:])
    ]
