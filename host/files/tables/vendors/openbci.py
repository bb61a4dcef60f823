"""The OpenBCI GUI's raw text. Versions before 5 name no columns."""

import re

from ..columns import Header


def describe(header: Header) -> bool:
    if not re.search(r"OpenBCI Raw E[EX]G Data", header.text, re.IGNORECASE):
        return False
    columns = header.columns
    if not any("exg" in column.label.lower() for column in columns):
        stated = re.search(r"Number of channels\W+(\d+)", header.text, re.IGNORECASE)
        fitting = max((n for n in (4, 8, 16) if n < len(columns)), default=0)
        count = int(stated[1]) if stated else fitting
        names = ["", *(f"EXG Channel {n}" for n in range(count))]
        names += [f"Accel Channel {n}" for n in range(3)] + [""] * len(columns)
        for column, name in zip(columns, names, strict=False):
            column.label = name
    for column in columns:
        word = column.label.partition(" ")[0].lower()
        column.unit = {"exg": "uV", "accel": "g"}.get(word, "")
        column.optional = word == "analog"
        # Its time stamps are those of arrival, in bursts.
        column.role = "code" if word in ("marker", "digital") else ""
        if column.unit or column.optional:
            column.role = "signal"
    return True
