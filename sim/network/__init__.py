"""Several virtual boards, each with its own crystal, joined by the air."""

from .ether import Ether, Site
from .star import VirtualNetwork, is_networked

__all__ = ["Ether", "Site", "VirtualNetwork", "is_networked"]
