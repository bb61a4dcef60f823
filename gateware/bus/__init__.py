"""SPI, the step sequencer, the UART and the register bus."""

from .registers import RegisterFile
from .sequencer import Sequencer
from .spi import SpiController, SpiTiming
from .uart import UartRx, UartTx

__all__ = ["RegisterFile", "Sequencer", "SpiController", "SpiTiming", "UartRx", "UartTx"]
