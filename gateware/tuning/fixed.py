"""The chain's number formats. Words and factors both run from -4 to 4."""

FACTOR_BITS = 16
POINT = 13  # fraction bits of a factor
ONE = 1 << POINT
FULL_SCALE = 2.0  # of a sample held in a word, which leaves one bit of headroom
LOW_BITS = 15  # of a word, below those of a sample
SLOW = 1 / 64  # a first step, for what changes too slowly for one coefficient
FINE_SCALE = 2.0**-16  # of the second half of a long constant

# A pair is one coefficient while the flag is clear, and another while it is set.
Coefficients = dict[str, int | tuple[int, int]]


def factor(value: float) -> int:
    count = round(float(value) * ONE)
    if not -4 * ONE <= count < 4 * ONE:
        raise ValueError(f"a coefficient of {value:g} is outside -4 to 4")
    return count


def long_constant(name: str, value: float) -> Coefficients:
    """A constant to 29 fraction bits, as ``name`` plus ``FINE_SCALE`` times ``name.fine``."""
    coarse = factor(value)
    fine = round((value * ONE - coarse) / FINE_SCALE)
    return {name: coarse, f"{name}.fine": min(fine, 4 * ONE - 1)}
