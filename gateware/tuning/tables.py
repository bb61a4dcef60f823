"""Everything that is written to a chain before a run."""

from . import amplitude, mains, sections
from .fixed import Coefficients
from .settings import ChainShape, Tuning


def coefficients(shape: ChainShape, tuning: Tuning) -> Coefficients:
    """By name, in the order of the chain's table, which depends on the shape alone.

    That order is part of the wire protocol.
    """
    if tuning.mains not in ("off", *shape.mains):
        raise ValueError(f"this chain was built without the {tuning.mains} mains filter")
    table: Coefficients = {}
    if shape.sections:
        cascade = sections.quantise(sections.design(shape, tuning))
        cascade += sections.quantise([sections.PASS]) * (shape.sections - len(cascade))
        for number, section in enumerate(cascade):
            table |= {f"section{number}.{name}": count for name, count in section._asdict().items()}
    if "comb" in shape.mains:
        table |= mains.comb(shape, tuning)
    if "adaptive" in shape.mains:
        table |= mains.canceller(shape, tuning)
    if shape.envelope or shape.detector == "derivative":
        table |= amplitude.window(shape, tuning)
    if shape.detector == "adaptive":
        table |= amplitude.adaptive_detector(shape, tuning)
    if shape.detector == "derivative":
        table |= amplitude.derivative_detector(shape, tuning)
    # Pairs go first, so that each starts at an even address.
    return dict(sorted(table.items(), key=lambda item: not isinstance(item[1], tuple)))


def table_words(table: Coefficients) -> list[int]:
    entries = (entry if isinstance(entry, tuple) else (entry,) for entry in table.values())
    return [count & 0xFFFF for entry in entries for count in entry]


def timing(shape: ChainShape, tuning: Tuning) -> dict[str, int]:
    """The values of those of the chain's registers that its shape needs."""
    values = {}
    if len(set(shape.mains)) == 2:
        values["variant"] = int(tuning.mains == "adaptive")
    if "comb" in shape.mains:
        values["delay_last"] = mains.comb_delay(shape, tuning.mains_hz) - 1
    if shape.envelope or shape.detector == "derivative":
        values["window_last"] = shape.blocks(tuning.envelope_ms) - 1
    return values
