from typing import ClassVar

from .ads1299 import Ads1299


class Ads1298(Ads1299):
    """The ADS1299's faster sibling, with other gains and a lower reference."""

    part: ClassVar[str] = "ADS1298"


BLOCK = Ads1298
