"""Records to a file: python record.py OUT.bdf [DEVICE] [SECONDS]"""

import sys
from pathlib import Path

from myogate.host import Device, record

out, name, seconds = sys.argv[1:] + ["out.bdf", "sim:muscle", "1"][len(sys.argv) - 1 :]
with Device.open(name) as device, device.start(seconds=float(seconds)) as run:
    record(run, Path(out), source=name)
print(run.tallies, run.faults)
