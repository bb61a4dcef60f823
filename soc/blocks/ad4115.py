from typing import ClassVar

from .ad4114 import Ad4114


class Ad4115(Ad4114):
    """The AD4114's faster sibling."""

    part: ClassVar[str] = "AD4115"


BLOCK = Ad4115
