"""The analogue circuit between the DAC and the converters. ``docs/front_end.cir`` is its twin."""

import numpy as np

from .electrodes import HIGH_PASS_HZ, LOW_PASS_HZ
from .linear import LinearSystem, lags, two_pole_high_pass, two_pole_low_pass

RECONSTRUCTION_HZ = 500e3
COMPLIANCE_V = 4.0
SOURCE_OHMS, SOURCE_FARADS = 1e6, 15e-12
LIMIT_OHMS, BLOCKING_FARADS = 2700.0, 100e-9  # in each of the two leads
CONTACT_OHMS, SKIN_OHMS, SKIN_FARADS = 150.0, 20e3, 47e-9  # of each electrode
LEAD_FARADS = 15e-12  # across the voltage electrodes
# For voltage, then current: the gain's error, the high-pass corner and the roll-off.
GAINS, HIGH_PASSES_HZ, ROLL_OFFS_HZ = (1.012, 0.995), (500.0, 502.0), (2.4e6, 3e6)
VOLTAGE_DELAY_S = 8e-9
PICKUP_OHMS = 2.0  # volts between the EMG electrodes, for each ampere through the muscle
_BUTTERWORTH_QS = (0.5412, 1.3066)
VOLTAGE, CURRENT, PICKUP, SOURCE = range(4)


def ideal(load: LinearSystem) -> LinearSystem:
    """From the wanted current to the load's voltage and current."""
    return two_pole_low_pass(RECONSTRUCTION_HZ).mixed([[1], [1]]).then(load)


def body(load: LinearSystem, contact_ohms: float = CONTACT_OHMS) -> LinearSystem:
    """From the wanted current to the load's voltage, its current twice, and the source's volts."""
    tissue = load.shunted(LEAD_FARADS).mixed([[1, 0]])
    skin = lags(2 * (LIMIT_OHMS + contact_ohms), [2 * SKIN_OHMS], [SKIN_OHMS * SKIN_FARADS])
    blocking = LinearSystem(
        np.zeros((1, 1)), np.array([2 / BLOCKING_FARADS]), np.eye(1), np.zeros(1)
    )
    loop = tissue.beside(skin).beside(blocking).mixed([[1, 1, 1], [1, 0, 0]])
    driven = loop.shunted(SOURCE_FARADS, 1 / SOURCE_OHMS).mixed(np.eye(3)[[1, 2, 2, 0]])
    return two_pole_low_pass(RECONSTRUCTION_HZ).then(driven)


def realistic(load: LinearSystem, contact_ohms: float = CONTACT_OHMS) -> LinearSystem:
    """As ``body``, as seen through the amplifiers, and with the EMG's pickup in microvolts."""
    system = body(load, contact_ohms)
    for output in (VOLTAGE, CURRENT):
        system = system.then(two_pole_high_pass(HIGH_PASSES_HZ[output]), output)
        system = system.then(lags(0, [GAINS[output]], [0.5 / np.pi / ROLL_OFFS_HZ[output]]), output)
    system = system.then(lags(0, [1], [VOLTAGE_DELAY_S]), VOLTAGE)
    for q in _BUTTERWORTH_QS:
        system = system.then(two_pole_low_pass(LOW_PASS_HZ, q), PICKUP)
    microvolts = PICKUP_OHMS * 1e6
    return system.then(lags(microvolts, [-microvolts], [0.5 / np.pi / HIGH_PASS_HZ]), PICKUP)
