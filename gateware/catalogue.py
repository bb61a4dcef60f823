"""Finds every core by name, and builds one from parameters given as text."""

import contextlib
import importlib
import inspect
import json
import pkgutil
import re
import typing
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from amaranth.lib import wiring
from pydantic import PydanticUserError, TypeAdapter

from .errors import InputError, suggest
from .text import read_text

_MAX_FILE_BYTES = 1 << 20
_PACKAGE = __name__.rpartition(".")[0]


def cores() -> dict[str, type[wiring.Component]]:
    """By the class's name in snake case. The package goes before it if the name is taken."""
    found: dict[str, type[wiring.Component]] = {}
    for about in pkgutil.walk_packages(importlib.import_module(_PACKAGE).__path__, f"{_PACKAGE}."):
        for name, kind in vars(importlib.import_module(about.name)).items():
            own = inspect.isclass(kind) and kind.__module__ == about.name and name[0] != "_"
            if own and issubclass(kind, wiring.Component) and hasattr(kind, "elaborate"):
                name = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()
                found[f"{about.name.split('.')[-2]}_{name}" if name in found else name] = kind
    return dict(sorted(found.items()))


def parameters(kind: type[wiring.Component]) -> list[str]:
    if kind.__init__ is wiring.Component.__init__:
        return []
    own = inspect.signature(kind).parameters.values()
    return [p.name if p.default is p.empty else f"[{p.name}]" for p in own]


def _value(text: str, annotation: Any) -> Any:
    text = read_text(Path(text[1:]), _MAX_FILE_BYTES) if text.startswith("@") else text
    value: Any = text
    with contextlib.suppress(ValueError):
        value = json.loads(text)
    if inspect.isclass(annotation) and issubclass(annotation, wiring.Component):
        return _made(annotation, {key: json.dumps(each) for key, each in dict(value).items()})
    return TypeAdapter(annotation).validate_python(value)


def _made(kind: type[wiring.Component], texts: dict[str, str]) -> wiring.Component:
    hints = typing.get_type_hints(kind.__init__)
    return kind(**{name: _value(text, hints.get(name, Any)) for name, text in texts.items()})


def build(name: str, assignments: Sequence[str]) -> tuple[str, wiring.Component]:
    """The core's own name, and the core. An object, such as an SPI timing, is given as JSON."""
    known = cores()
    plain = name.lower().replace("_", "").replace("-", "")
    if (own := next((each for each in known if each.replace("_", "") == plain), None)) is None:
        raise InputError(f"There is no core '{name}'. {suggest(name, known)}")
    try:
        return own, _made(known[own], dict(each.partition("=")[::2] for each in assignments))
    except PydanticUserError:
        raise InputError(
            f"{own} takes Python objects. Build it in Python, and pass it to "
            "myogate.gateware.export.to_verilog."
        ) from None
    except (TypeError, ValueError, ArithmeticError) as error:
        why = " ".join(str(error).split()).partition(" [type=")[0].rstrip(".")
        takes = " ".join(parameters(known[own])) or "no parameter"
        raise InputError(
            f"Cannot build {own}: {why}. It takes {takes}, each as NAME=VALUE."
        ) from None
