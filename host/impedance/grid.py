"""Chooses frequencies and converter rates at which a sum over whole periods is exact.

A window holds whole periods of the carrier, whole samples and whole DAC updates. Every image and
harmonic then falls on a bin of its own, and only those that alias onto the carrier's bin matter.
"""

import math
from functools import cache
from typing import NamedTuple

from ...gateware import sweep_table
from ...gateware.errors import InputError

LOWEST_HZ, HIGHEST_HZ = 1e3, 250e3
MAX_READINGS_HZ = 5000
MIN_PERIODS = 10
_MAX_SNAP = 0.01
_MAX_ALIAS = 3e-5  # of the carrier: 0.03 Ω in 1000
_RECONSTRUCTION_HZ = 500e3
_CLEAR_HARMONICS = (2, 3, 5)
_LONGEST_BLOCK_S = 1e-3


class Clocks(NamedTuple):
    hz: int
    dac_period: int


class Tone(NamedTuple):
    clock_hz: int
    period: int  # clocks a sample
    samples: int  # in a window
    periods: int  # of the carrier, in a window

    @property
    def hz(self) -> float:
        return self.periods / self.seconds

    @property
    def seconds(self) -> float:
        return self.samples * self.period / self.clock_hz

    @property
    def step(self) -> int:
        return round(self.periods * 2**32 / (self.samples * self.period))


def _clean(tone: Tone, clocks: Clocks) -> bool:
    n, m = tone.samples, tone.periods
    updates, rest = divmod(n * tone.period, clocks.dac_period)
    on_carrier = {m % n, -m % n}
    if rest or 2 * m % n == 0 or any(h * m % n in on_carrier for h in _CLEAR_HARMONICS):
        return False

    def level(bin_: int) -> float:
        # The DAC's hold falls as 1/f between images, and its filter has two poles.
        return 1 / bin_ / math.hypot(1, (bin_ / tone.seconds / _RECONSTRUCTION_HZ) ** 2)

    images = (k * updates + side for k in range(1, clocks.dac_period + 1) for side in (-m, m))
    return sum(level(image) for image in images if image % n in on_carrier) < _MAX_ALIAS * level(m)


def _nearest(clocks: Clocks, hz: float, windows: list[tuple[int, int]]) -> Tone | None:
    """The best clean fit in these (period, samples): nearest, then fastest, then shortest."""
    tones = [
        Tone(clocks.hz, period, samples, periods)
        for period, samples in windows
        for ideal in [round(hz * period * samples / clocks.hz)]
        for periods in range(max(ideal - 2, 1), ideal + 3)
    ]
    near = [t for t in tones if abs(t.hz / hz - 1) < _MAX_SNAP]
    near.sort(key=lambda t: (round(abs(t.hz / hz - 1), 5), t.period, t.samples))
    return next((tone for tone in near if _clean(tone, clocks)), None)


def check_frequency(hz: float) -> None:
    if not LOWEST_HZ <= hz <= HIGHEST_HZ:
        raise InputError(
            f"The frequency must be from {LOWEST_HZ:g} to {HIGHEST_HZ:g} Hz, not {hz:g}."
        )


@cache
def shortest_block(clocks: Clocks, hz: float) -> Tone:
    """The shortest exact window at the grid's nearest frequency. Longer ones are its multiples."""
    check_frequency(hz)
    longest = max(_LONGEST_BLOCK_S, 2 / hz) * clocks.hz
    windows = [
        (period, samples)
        for period in range(sweep_table.MIN_PERIOD, sweep_table.MIN_PERIOD + 32)
        for samples in range(clocks.dac_period, int(longest / period) + 1, clocks.dac_period)
    ]
    tone = _nearest(clocks, hz, windows)
    if tone is None:
        raise InputError(f"There is no clean frequency within 1 % of {hz:g} Hz. Try one nearby.")
    return tone


def tone_of(clocks: Clocks, hz: float, periods: int | None, default_s: float) -> Tone:
    """At least so many periods; by default ``MIN_PERIODS``, or ``default_s`` if that is longer."""
    block = shortest_block(clocks, hz)
    most = sweep_table.MAX_COUNT // block.samples * block.periods
    if periods is not None and not MIN_PERIODS <= periods <= most:
        raise InputError(
            f"At {hz:g} Hz --periods must be from {MIN_PERIODS} to {most}, not {periods}."
        )
    seconds = max(default_s if periods is None else 0, 1 / MAX_READINGS_HZ)
    count = math.ceil(max((periods or MIN_PERIODS) / block.periods, seconds / block.seconds) - 1e-9)
    return block._replace(samples=block.samples * count, periods=block.periods * count)


def continuous_tone(clocks: Clocks, hz: float, rate_hz: float) -> Tone:
    """A window that is exactly one reading long, so that a file can hold it beside the EMG."""
    check_frequency(hz)
    rates = [rate for rate in range(4, MAX_READINGS_HZ + 1) if MAX_READINGS_HZ % rate == 0]
    if rate_hz not in rates:
        raise InputError(f"The reading rate must be one of {', '.join(map(str, rates))} a second.")

    def attempt(rate: int) -> Tone | None:
        total = clocks.hz // rate
        periods = range(sweep_table.MIN_PERIOD, 4 * sweep_table.MIN_PERIOD + 1)
        tone = _nearest(clocks, hz, [(p, total // p) for p in periods if total % p == 0])
        return tone if tone and tone.periods >= MIN_PERIODS else None

    tone = attempt(int(rate_hz))
    if tone is None:
        slower = next(rate for rate in reversed(rates) if rate < rate_hz and attempt(rate))
        raise InputError(
            f"{rate_hz:g} readings a second cannot each hold {MIN_PERIODS} or more whole periods "
            f"within 1 % of {hz:g} Hz. Lower the reading rate to {slower}."
        )
    return tone
