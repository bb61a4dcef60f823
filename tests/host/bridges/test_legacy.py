"""The older wire formats, against frames spelt out from their descriptions."""

import socket
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
import serial

from myogate.host.bridges.emulator import emulate
from myogate.host.bridges.legacy import find_format
from myogate.host.bridges.lines import LineServer
from myogate.host.bridges.resampler import Resampler
from myogate.host.files import Recording, Signal, read_recording, write_recording


def encoded(name, microvolts, acceleration=()):
    form = find_format(name)
    scans = np.resize(np.array(microvolts, float), (1, form.scans_per_frame, form.channels))
    return form.encode(scans, np.array([acceleration], float))


def test_frames_byte_for_byte():
    assert encoded("c0b0a0", [0, 1250, -2500, 9999]).hex() == "c0b0a0" + "08000c0000000fff" * 2
    assert encoded("biopatrec", [0, 1250, -2500, 9999]).hex() == "80c000ff" * 2
    cyton = encoded("cyton", [187_500, -0.02235], [1, 0, -1]).hex()
    assert cyton == "a000" + "7fffffffffff" * 4 + "1f400000e0c0" + "c0"
    gait = encoded("gait", [0, 1250], [0.75, 0, -0.00075, 0, 0, 0]).hex()
    assert gait == "7f41bf1f" "7f00bf00" "7ff8bfff" "7f02bf00" "7f00bf00" "7f00bf00"  # fmt: skip


@pytest.mark.parametrize(("name", "size"), [("cyton", 33), ("c0b0a0", 19), ("gait", 24)])
def test_a_capture_that_begins_mid_frame_and_loses_bytes(cli, tmp_path, name, size):
    form = find_format(name)
    counts = np.random.default_rng(0).integers(
        -100, 100, (300, form.scans_per_frame, form.channels)
    )
    step = {"cyton": 4.5e6 / (2**23 - 1) / 24, "c0b0a0": 2500 / 2048, "gait": 2500 / 128}[name]
    data = form.encode(counts * step, np.full((300, form.axes), -0.75))
    (tmp_path / "a.bin").write_bytes(
        data[5 : 100 * size + 20 * size // 24] + data[101 * size - 1 : -3]
    )
    assert cli("convert", "a.bin", "a.npz", "--from", name).code == 0
    signals = read_recording("a.npz").signals
    wanted = counts[1:-1, :, 1] * (step if name == "cyton" else 1.0)
    wanted[99] = np.nan
    np.testing.assert_allclose(signals[1].values, wanted.ravel())
    assert not form.axes or np.nanmean(signals[-1].values) == pytest.approx(-0.75)
    (tmp_path / "b.bin").write_bytes(np.random.default_rng(0).bytes(9000))
    assert "not a capture" in cli("convert", "b.bin", "b.npz", "--from", name).err


@pytest.mark.parametrize("rate", [Fraction(2000), Fraction(6211, 16), Fraction(100)])
def test_resampling_keeps_the_band_and_stops_what_would_alias(rate):
    times, resampler = np.arange(int(4 * rate)) / float(rate), Resampler(rate, Fraction(250))
    values = np.sin(2 * np.pi * 30 * times) + (rate > 250) * np.sin(2 * np.pi * 135 * times)
    cuts = np.sort(np.random.default_rng(0).integers(0, len(values), 40))
    out = np.concatenate([resampler.add(part[:, None]) for part in np.split(values, cuts)])[:, 0]
    assert len(out) > 900
    np.testing.assert_allclose(
        out[80:], np.sin(2 * np.pi * 30 * np.arange(len(out)) / 250)[80:], atol=3e-4
    )


@pytest.mark.parametrize(("name", "where"), [("biopatrec", "pty"), ("c0b0a0", "0"), ("gait", "0")])
def test_a_client_gets_the_signal_at_the_formats_rate(share, tmp_path, name, where):
    def tone(rate, hz, size):
        return size * np.sin(2 * np.pi * hz * np.arange(rate) / rate)

    signals = [Signal("A", "mV", 4000, tone(4000, 50, 2) + tone(4000, 900, 0.4))]
    write_recording(
        Recording([*signals, Signal("X", "g", 250, tone(250, 5, 1))]), tmp_path / "a.npz"
    )
    session = partial(emulate, share(f"replay:{tmp_path}/a.npz?loop"), name, 2500, pytest.fail)
    server = LineServer(where, session, host="127.0.0.1", baud=0)
    size = 600 * {"biopatrec": 8, "c0b0a0": 19, "gait": 4}[name]
    if where == "pty":
        with serial.Serial(server.address, timeout=30) as port:
            data = port.read(size)
    else:
        with socket.create_connection(("127.0.0.1", server.port), timeout=30) as client:
            client.sendall(b"g")
            data = client.makefile("rb").read(size)
    server.close()
    signals = find_format(name).decode(np.frombuffer(data, np.uint8)).signals
    step = 2500 / (2048 if name == "c0b0a0" else 128)
    np.testing.assert_allclose(
        signals[0].values[50:] * step, tone(1000, 50, 2000)[50:600], atol=step
    )
    if name == "gait":
        np.testing.assert_allclose(
            signals[2].values[30:], np.sin(np.arange(30, 100) * 0.06 * np.pi), atol=0.002
        )
