from ...tuning.sections import Section
from ..mac.program import HOLD, Mode, Program


def biquads(p: Program, sections: int) -> None:
    """Filters ``HOLD`` in place. ``tuning.sections`` explains the structure."""
    for number in range(sections):
        c = {name: p.factors[f"section{number}.{name}"] for name in Section._fields}
        band, low = p.state(), p.state()
        high = HOLD * c["gain"] + band * c["damping"] + low * c["stiffness"]
        output = HOLD * c["direct"] + band * c["from_band"] + low * c["from_low"]
        rise = p.word(high, mode=Mode.CLIP)
        p.put(output, HOLD, mode=Mode.CLIP)
        p.put(low * c["keep"] + band * c["step"], low, mode=Mode.CLIP)
        p.put(band * c["keep"] + rise * c["step"], band, mode=Mode.CLIP)
