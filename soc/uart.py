from typing import Any

from ..gateware.bus.uart import UartRx, UartTx
from . import pins
from .assembly import Assembly


def add_uart(soc: Assembly, divisor: int) -> tuple[Any, Any]:
    """The streams of bytes to and from the board's serial pins."""
    tx = soc.add("transmitter", UartTx(divisor=divisor))
    rx = soc.add("receiver", UartRx(divisor=divisor))
    soc.m.d.comb += rx.rx.eq(soc.input(pins.UART_RX))
    soc.output(pins.UART_TX, tx.tx)
    return tx.i, rx.o
