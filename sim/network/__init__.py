"""Several virtual boards, each with its own crystal, joined by the air."""

from .ether import Ether as Ether
from .star import VirtualNetwork as VirtualNetwork
from .star import is_networked as is_networked
