"""OpenSim's .sto and .mot, whose times are in seconds. Ours have a line of units."""

import re

from ..columns import Header


def describe(header: Header) -> bool:
    if not re.search(r"^endheader", header.text, re.MULTILINE | re.IGNORECASE):
        return False
    stated = re.search(r"^units=(s\|.*)$", header.text, re.MULTILINE)
    units = stated[1].split("|") if stated else ["s"]
    for column, unit in zip(header.columns, units, strict=False):
        column.unit = unit
    return True
