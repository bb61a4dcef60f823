"""The fixed-width text of a BDF+ header."""

import math
import unicodedata
from datetime import datetime
from fractions import Fraction

from ....gateware.description import Channel, Stream
from ....gateware.errors import InputError

COUNT_AT = 236
DIGITAL_LIMIT = (1 << 23) - 1
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_SHORTEST_RECORD_S, _LONGEST_RECORD_S = Fraction(1, 10), 60


def field(value: object, width: int) -> bytes:
    text = str(value).replace("µ", "u").replace("μ", "u").replace("Ω", "Ohm")
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join(c if " " <= c <= "~" else "_" for c in plain)[:width].ljust(width).encode()


def _decimal(value: float, width: int) -> str:
    whole = len(f"{value:.0f}")
    text = f"{value:.{max(width - whole - 1, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def record_seconds(streams: list[Stream]) -> Fraction:
    """The shortest record that holds whole scans of every stream and is exact in 8 characters."""
    periods = [1 / stream.rate for stream in streams]
    common = Fraction(
        math.lcm(*(p.numerator for p in periods)), math.gcd(*(p.denominator for p in periods))
    )
    seconds = common * math.ceil(_SHORTEST_RECORD_S / common)
    while seconds <= _LONGEST_RECORD_S:
        if Fraction(_decimal(float(seconds), 8)) == seconds:
            return seconds
        seconds += common
    rates = " and ".join(f"{stream.rate_hz:g}" for stream in streams)
    raise InputError(f"BDF cannot hold rates of {rates} S/s exactly. Record to a .csv file.")


def limits(channel: Channel, bits: int) -> tuple[int, str]:
    """Symmetric digital and physical limits, so that zero stays zero.

    The physical one has 7 characters after its sign. The digital one is then moved to suit it:
    up from the converter's range where there is room, and otherwise down by a few counts,
    unless a gain error under 1e-6 avoids that.
    """
    wanted = min(1 << bits - 1, DIGITAL_LIMIT) * channel.scale
    if not 1e-3 <= wanted < 1e10:
        raise InputError(f"BDF cannot state the range of {channel.label}. Record to a .csv file.")
    digits = 7 if 1e6 <= wanted < 1e7 else 6 if 1 <= wanted < 1e6 else 5 if wanted >= 1e7 else 3
    last_digit = 10.0 ** (math.floor(math.log10(wanted)) + 1 - digits)
    exact = round(wanted / last_digit, 6)
    count = math.floor(exact * (1 + 1e-6)) if bits >= 24 else math.ceil(exact)
    physical = count * last_digit
    text = f"{count}e{round(math.log10(last_digit))}" if wanted >= 1e7 else _decimal(physical, 7)
    return min(round(physical / channel.scale), DIGITAL_LIMIT), text


def header(streams: list[Stream], source: str, seconds: Fraction, annotation_words: int) -> bytes:
    signals: list[tuple[object, ...]] = []
    for stream in streams:
        note = f"{stream.prefilter} Delay:{stream.delay_s * 1000:.6g}ms".strip()
        for channel in stream.channels:
            digital, physical = limits(channel, stream.bits)
            skew = f" Skew:{channel.skew_s * 1e6:.6g}us" if channel.skew_s else ""
            span = (f"-{physical}", physical, -digital, digital)
            count = int(stream.rate * seconds)
            signals.append((channel.label, source, channel.unit, *span, note + skew, count, ""))
    whole_range = (-1, 1, -DIGITAL_LIMIT - 1, DIGITAL_LIMIT)
    signals.append(("BDF Annotations", "", "", *whole_range, "", annotation_words, ""))

    now = datetime.now()
    started = f"Startdate {now.day:02}-{_MONTHS[now.month - 1]}-{now.year} X X myogate"
    general = [
        ("X X X X", 80),
        (started, 80),
        (now.strftime("%d.%m.%y"), 8),
        (now.strftime("%H.%M.%S"), 8),
        (256 * (len(signals) + 1), 8),
        ("BDF+C", 44),
        (0, 8),
        (_decimal(float(seconds), 8), 8),
        (len(signals), 4),
    ]
    widths = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
    by_field = [(signal[n], width) for n, width in enumerate(widths) for signal in signals]
    return b"\xffBIOSEMI" + b"".join(field(value, width) for value, width in general + by_field)
