"""Mean and median frequency, and total and peak power, of consecutive windows."""

from .analyser import FIELDS as FIELDS
from .analyser import POWER_SCALE as POWER_SCALE
from .analyser import Spectrum as Spectrum
