from ...soc import pins
from ...soc.blocks.markers import Markers
from ..harness import Harness


def attach(block: Markers, harness: Harness) -> None:
    harness.pressable(pins.TRIGGER)
