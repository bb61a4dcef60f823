"""The transfer functions of PLUX's sensors, for OpenSignals' text and HDF5 alike."""

from dataclasses import replace

from .recording import Signal
from .samples import scaled

# Supply voltage over gain: the millivolts that the converter's whole range stands for.
_SPAN_MV = {
    ("bitalino", "ECG"): 3300 / 1100,
    ("bitalino", "EMG"): 3300 / 1000,
    ("bitalino_rev", "ECG"): 3300 / 1100,
    ("bitalino_rev", "EMG"): 3300 / 1009,
    ("biosignalsplux", "ECG"): 3000 / 1019,
    ("biosignalsplux", "EMG"): 3000 / 1000,
}


def analogue(counts: Signal, device: str, bits: int, notes: list[str]) -> Signal:
    """In millivolts where the sensor's gain is known, and otherwise in counts."""
    sensor = counts.sensor.upper().removesuffix("REV").removesuffix("BIT")
    if (span := _SPAN_MV.get((device.lower(), sensor))) is None:
        notes.append(f"The gain of {device}'s {sensor} input is unknown, so it stays in counts.")
        return replace(counts, unit="counts", step=1.0, sensor=sensor)
    step = span / 2**bits
    samples = scaled(counts.samples, step, -span / 2)
    return replace(counts, unit="mV", samples=samples, step=step, sensor=sensor)
