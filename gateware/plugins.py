"""Finds the modules of a package by name, so that a new kind is one file and no registry."""

import importlib
import pkgutil
from types import ModuleType


def kinds(package: str) -> list[str]:
    path = importlib.import_module(package).__path__
    names = (module.name for module in pkgutil.iter_modules(path))
    return sorted(name for name in names if not name.startswith("_"))


def load(package: str, kind: str) -> ModuleType | None:
    name = kind.lower().replace("-", "_")
    return importlib.import_module(f"{package}.{name}") if name in kinds(package) else None
