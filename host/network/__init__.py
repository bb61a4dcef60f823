"""The host's side of a radio network: byte pipes to its nodes, and one device made of them all."""

from .hub import Hub

__all__ = ["Hub"]
