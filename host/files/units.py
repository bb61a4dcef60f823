"""Units as people spell them, and what a signal's unit and name say that it measures."""

import re

_MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3}
_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "usec", "micros", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanos", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
# The micro sign, and what DOS, Shift JIS, GBK and twice-encoded UTF-8 make of it.
_MICRO = re.compile(r"^(?:Â?µ|Î¼|μ|Μ|æ|ƒÊ|¦Ì)")
_OTHERS = (
    *("g", "mg", "m/s2", "m/s^2", "m/s²", "Ohm", "kOhm", "deg", "deg/s", "°/s", "rad", "rad/s"),
    *("N", "Nm", "Nmm", "kg", "mm", "m", "%", "uS", "uT", "counts", "a.u.", "Hz", "bpm"),
    "Boolean",
)
_SPELLINGS = {
    **{unit.lower(): unit for unit in (*_OTHERS, "V", "mV", "uV", "nV") if unit != "uS"},
    **{"ω": "Ohm", "ohms": "Ohm", "°": "deg", "degrees": "deg", "degree": "deg"},
    **{
        f"{prefix}volt{plural}": f"{symbol}V"
        for prefix, symbol in {"": "", "milli": "m", "micro": "u", "nano": "n"}.items()
        for plural in ("", "s")
    },
}
_NAMES = {
    "trigger": r"trig(ger)?|status|sync|digitals?|foot ?switch|switch|ttl|stim",
    "ecg": r"e[ck]g|mlii|avr|avl|avf",
    "acceleration": r"acc(el(eration|erometer)?)?[xyz]?",
    "other": r"gyro?[xyz]?|mag[ ._]?[xyz]|force|torque|angle|battery|temp(erature)?|eda",
}


def tidy(unit: str) -> str:
    """One spelling for each known unit, such as uV for µV and microvolts."""
    unit = _MICRO.sub("u", unit.strip().strip("()[]").strip())
    return unit if unit in ("nm", "Mg") else _SPELLINGS.get(unit.lower(), unit)


def is_unit(text: str) -> bool:
    unit = tidy(text)
    return unit in _OTHERS or unit.lower() in _MICROVOLTS or unit.lower() in _SECONDS


def microvolts_per(unit: str) -> float | None:
    """None if the unit is no voltage."""
    return _MICROVOLTS.get(tidy(unit).lower())


def seconds_per(unit: str) -> float | None:
    return _SECONDS.get(tidy(unit).lower())


def split_unit(name: str) -> tuple[str, str]:
    """The label and unit of ``VL (uV)``, ``VL [uV]``, ``VL,uV``, ``VL/uV`` or ``vl_uv``."""
    name = name.translate(str.maketrans("（）［］", "()[]"))
    if found := re.fullmatch(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]", name.strip(), re.DOTALL):
        if is_unit(found[2]) or re.search(r"\w/\w|^°", found[2]):
            return found[1], tidy(found[2])
    elif found := re.fullmatch(r"(.+?)(,\s*|\s*/\s*| in |_| )([^\s_,]+)", name.strip()):
        unit = tidy(found[3])
        # After a bare space or underscore, a lone letter is more likely a part of the name.
        if is_unit(unit) and (found[2][0] == "," or unit in ("uV", "mV", "Ohm")):
            return found[1], unit
    return name.strip(), ""


def kind_of(name: str, unit: str) -> str:
    unit, name = tidy(unit), name.lower()
    if unit in ("Ohm", "kOhm") or (unit == "deg" and "phase" in name):
        return "impedance"
    if unit in ("g", "mg") or unit.startswith("m/s"):
        return "other" if unit == "m/s" else "acceleration"
    if re.search(r" env$|^(gesture|confidence|best guess)$", name):  # a device's own results
        return "other"
    if not re.search(r"(?<![a-z])s?emg(?![a-z])", name):
        for kind, words in _NAMES.items():
            # "Temp" in microvolts is the temporalis.
            excused = kind == "other" and unit in ("uV", "mV")
            if re.search(rf"(?<![a-z])(?:{words})(?![a-z])", name) and not excused:
                return kind
    electrical = unit in ("", "counts", "a.u.") or microvolts_per(unit) is not None
    return "emg" if electrical else "other"
