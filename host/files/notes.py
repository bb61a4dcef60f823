"""Passes on what a reader left out or assumed, where the result has no place for it."""

import logging
from collections.abc import Iterable


def tell(notes: Iterable[str]) -> None:
    """On standard error, unless the program has set up logging of its own."""
    for note in notes:
        logging.getLogger("myogate.files").warning("warning: %s", note)
