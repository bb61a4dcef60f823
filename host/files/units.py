_MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3}
_WORDS = {"micro": "u", "milli": "m", "nano": "n", "volts": "v", "volt": "v", "µ": "u", "μ": "u"}


def microvolts_per(unit: str) -> float | None:
    """None if the unit is no voltage."""
    unit = unit.strip().lower()
    for word, symbol in _WORDS.items():
        unit = unit.replace(word, symbol)
    return _MICROVOLTS.get(unit)
