from pydantic import Field

from ...gateware import air
from ...gateware.description import Control
from ...gateware.errors import InputError
from ...gateware.radio import Hub as HubCore
from .. import pins, radio
from ..assembly import CLOCK_HZ, Assembly
from ..section import Block


class Hub(Block, air.Plan):
    """The centre of a radio network. ``simulate`` names the nodes around a virtual one."""

    simulate: list[str] = Field(default=[], max_length=air.NODES, exclude=True)

    @property
    def plan(self) -> air.Plan:
        return air.Plan(**{key: getattr(self, key) for key in air.Plan.model_fields})

    def build(self, soc: Assembly) -> None:
        if soc.network_tick is not None:
            raise InputError("A hub reaches its host by cable. Remove [link.radio].")
        core = HubCore(self.plan, CLOCK_HZ)
        radio.add_station(soc, core)
        soc.fault(f"{radio.PART} ({pins.RADIO})", core.radio.fault, core.radio.faults)
        soc.packet_sources.append(core.o)
        soc.m.d.comb += core.attention.eq(soc.host_present)
        mailboxes = soc.table("hub.mail", core.mailboxes, "A packet for each node, 16 words each.")
        params = {"plan": self.plan.model_dump(), "mailboxes": mailboxes}
        soc.controls.append(Control(kind="hub", params=params))


BLOCK = Hub
