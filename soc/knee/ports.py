from dataclasses import dataclass

from ...gateware.script.values import Word

TICK_SHIFT = 18  # the time is in the top bits, so that differences wrap with it, every 164 s
BY_RADIO = 1 << 8  # over a byte of the serial lines


@dataclass(frozen=True)
class Ports:
    """What the program sees of the hardware. Reading or writing a stream waits for it."""

    now: Word  # ticks of 10 ms
    events: Word  # the bits of `Seen`
    controls: Word  # the bits of `Drive`
    lights: Word
    # Serial lines
    received: Word  # a stream: a byte, with BY_RADIO if it came so
    sent: Word  # a stream, likewise
    module_fault: Word
    pin: Word
    to_cipher: Word  # a stream
    from_cipher: Word  # a stream
    # Flash
    flash_order: Word  # two bits of sector, then the operation
    to_flash: Word
    from_flash: Word
    # Measurements
    converter_fault: Word
    battery: Word
    saturated: Word
    reading: Word  # a stream of the lock-in's words
    envelope: Word  # a stream
    spectrum: Word  # a stream


class Seen:
    (
        BUTTON,
        RECEIVED,
        LINKED,
        STOPPED,
        RUNNING,
        VI_FAULT,
        BATTERY,
        ENVELOPE,
        SPECTRUM,
        FLASH_BUSY,
        FLASH_FAILED,
        FLASH_GIVES,
    ) = (1 << bit for bit in range(12))


class Drive:
    ANALOG_POWER, MODULE_POWER, RUN, CURRENT, EMG = (1 << bit for bit in range(5))


class Light:
    GREEN, BLUE, ORANGE, RED = (1 << bit for bit in range(4))
