"""Slow control that needs arithmetic: steps written in Python, and the one unit that runs them."""

from .engine import Engine
from .program import Program, routine

__all__ = ["Engine", "Program", "routine"]
