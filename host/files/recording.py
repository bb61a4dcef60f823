from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..block import Event


@dataclass(frozen=True)
class Signal:
    label: str
    unit: str  # empty if the file gives none
    rate_hz: float
    values: NDArray[np.float64]  # NaN where the file has no value

    def filled(self) -> NDArray[np.float64]:
        """The values, with a straight line across each stretch of NaN."""
        known = np.flatnonzero(np.isfinite(self.values))
        if not len(known):
            return np.zeros(len(self.values))
        return np.interp(np.arange(len(self.values)), known, self.values[known])


@dataclass(frozen=True)
class Recording:
    signals: list[Signal]
    events: list[Event] = field(default_factory=list)
