import time

import numpy as np
import pytest

from myogate.host import Device, Event, InputError
from myogate.host.files import Recording, Signal, read_recording, write_recording
from tests.support import FIXTURES, joined


def test_recording_a_replay_gives_the_file_again(cli):
    result = cli("record", "b.bdf", "-d", f"replay:{FIXTURES / 'recording-1.bdf'}", "--json")
    assert (result.code, result.json["samples"]) == (0, 500), result.err
    before, after = read_recording(FIXTURES / "recording-1.bdf"), read_recording("b.bdf")
    for a, b in zip(before.signals, after.signals, strict=True):
        assert (a.label, a.unit, a.rate_hz, a.delay_s) == (b.label, b.unit, b.rate_hz, b.delay_s)
        np.testing.assert_allclose(b.values, a.values, atol=a.step)


def test_gaps_and_events_are_replayed_no_sooner_than_life_and_it_loops(tmp_path):
    values = np.arange(200.0)
    values[50:61] = np.nan
    recording = Recording([Signal("a", "uV", 1000, values)], [Event(0.1, 0, "heel")])
    write_recording(recording, tmp_path / "a.npz")
    with Device.open(f"replay:{tmp_path}/a.npz?loop") as device:
        began = time.monotonic()
        with device.start(seconds=0.4) as run:
            blocks = list(run)
        assert time.monotonic() - began >= 0.4
    np.testing.assert_array_equal(joined(blocks, "emg", "values")[:, 0], np.tile(values, 2))
    assert (run.tallies["emg"].lost, list(run.events)) == (22, recording.events)


def test_a_missing_rate_names_the_way_to_give_it(tmp_path):
    np.save(tmp_path / "a.npy", np.ones(50))
    with pytest.raises(InputError, match=r"a.npy\?rate=HZ"):
        Device.open(f"replay:{tmp_path}/a.npy")
    with Device.open(f"replay:{tmp_path}/a.npy?rate=250") as device:
        assert device.streams["emg"].rate_hz == 250
