"""A TDMA star on nRF24L01+ radios. ``gateware.air`` has its packets and its timetable."""

from .hub import Hub
from .node import Node

__all__ = ["Hub", "Node"]
