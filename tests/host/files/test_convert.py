import edfio
import ezc3d
import h5py
import numpy as np
import pytest
import scipy.io

from myogate.host import Event, InputError
from myogate.host.files import Recording, Signal, read_recording, write_recording
from tests.support import FIXTURES, read_bdf

RANDOM = np.random.default_rng(1)
EMG, ACC = RANDOM.normal(0, 1e-4, 2519), RANDOM.normal(1, 0.1, 297)
GAPPED = np.where(np.arange(2519) // 100 == 3, np.nan, EMG)
MIXED = Recording(
    [
        Signal("=1+1", "V", 34000 / 27, EMG),
        Signal("<script>", "V", 34000 / 27, GAPPED),
        Signal("ACC", "g", 4000 / 27, ACC),
    ],
    [Event(0.5, 0, "=heel"), Event(1.25, 0, "toe")],
)


@pytest.mark.parametrize("suffix", ["bdf", "edf", "csv", "mat", "npz", "c3d", "sto"])
def test_mixed_rates_gaps_and_events_come_back(tmp_path, suffix):
    paths, _ = write_recording(MIXED, tmp_path / f"a.{suffix}")
    parts = [read_recording(path) for path in paths if ".events" not in path.name]
    back = [signal for part in parts for signal in part.signals]
    for ours, theirs in zip(MIXED.signals, back, strict=True):
        assert (theirs.label, theirs.unit) == (ours.label, ours.unit)
        assert theirs.rate_hz == pytest.approx(ours.rate_hz, rel=1e-6)
        peak = np.nanmax(np.abs(ours.values))
        np.testing.assert_allclose(
            theirs.values, ours.values, atol=peak * (2e-5 if suffix == "edf" else 1e-7)
        )
    events = [event for event in parts[0].events if not event.text.startswith("gap")]
    assert events == ([] if suffix == "sto" else MIXED.events)


def test_other_programs_read_what_is_written(tmp_path):
    for suffix in ("bdf", "edf", "c3d", "mat", "csv"):
        write_recording(MIXED, tmp_path / f"a.{suffix}")
    signals, notes = read_bdf(tmp_path / "a.bdf")
    np.testing.assert_allclose(signals["ACC"][:297], ACC, atol=1e-6)
    assert (1.25, "toe") in [(onset, text) for onset, _, text in notes]
    np.testing.assert_allclose(
        edfio.read_edf(tmp_path / "a.edf").signals[0].data[:2519], EMG, atol=1e-8
    )
    c3d = ezc3d.c3d(str(tmp_path / "a.c3d"))
    assert c3d["parameters"]["ANALOG"]["LABELS"]["value"] == ["=1+1", "<script>"]
    np.testing.assert_allclose(c3d["data"]["analogs"][0, 0], EMG, rtol=1e-6)
    np.testing.assert_array_equal(scipy.io.loadmat(tmp_path / "a.mat")["data_2"][:, 0], ACC)
    assert (tmp_path / "a.csv").read_text().startswith("time_s,'=1+1 (V),")
    assert "'=heel" in (tmp_path / "a.events.csv").read_text()


def test_a_long_c3d_is_whole(tmp_path):
    values = RANDOM.normal(size=70_001)
    write_recording(Recording([Signal("a", "V", 2000, values)]), tmp_path / "a.c3d")
    theirs = ezc3d.c3d(str(tmp_path / "a.c3d"))["data"]["analogs"][0, 0]
    for back in (read_recording(tmp_path / "a.c3d")["a"].values, theirs[:70_001]):
        np.testing.assert_allclose(back, values, rtol=1e-6)


def test_long_labels_come_back_from_bdf(tmp_path):
    labels = [f"Left sensor {n}, over the vastus lateralis" for n in (1, 2)]
    write_recording(Recording([Signal(n, "V", 1000, GAPPED) for n in labels]), tmp_path / "a.bdf")
    back = read_recording(tmp_path / "a.bdf").signals
    assert [(s.label, np.isnan(s.values).sum()) for s in back] == [(n, 100) for n in labels]


def test_counts_survive_bdf_to_bdf(cli):
    assert cli("convert", FIXTURES / "recording-1.bdf", "b.bdf").code == 0
    before, after = read_recording(FIXTURES / "recording-1.bdf"), read_recording("b.bdf")
    for a, b in zip(before.signals, after.signals, strict=True):
        np.testing.assert_allclose(b.values, a.values, atol=a.step / 50)
        assert b.delay_s == a.delay_s


def test_nothing_is_overwritten_or_left_half_done(cli, tmp_path):
    (tmp_path / "b.100Hz.csv").write_text("mine")
    result = cli("convert", FIXTURES / "recording-1.bdf", "b.csv")
    assert (result.code, "already exists" in result.err) == (2, True)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [
        ("b.100Hz.csv", "mine")
    ]


@pytest.mark.parametrize("suffix", ["bdf", "mat", "npz", "c3d", "xdf", "h5", "xlsx", "hea"])
def test_a_damaged_file_gets_a_message(tmp_path, suffix):
    (tmp_path / f"a.{suffix}").write_bytes(b"PK\3\4" + RANDOM.bytes(3000))
    with pytest.raises(InputError):
        read_recording(tmp_path / f"a.{suffix}")


def test_a_pause_in_a_discontinuous_file_is_a_gap(tmp_path):
    write_recording(Recording([Signal("a", "uV", 100, np.ones(300))]), tmp_path / "a.edf")
    data = (tmp_path / "a.edf").read_bytes().replace(b"EDF+C", b"EDF+D")
    (tmp_path / "a.edf").write_bytes(data.replace(b"+2.0000000", b"+5.0000000"))
    values = read_recording(tmp_path / "a.edf")["a"].values
    assert (len(values), np.isnan(values[200:500]).all(), values[500]) == (600, True, 1)


def test_matlab_structs_and_version_7_3(tmp_path):
    signals = {
        f"signal_{n}": {"name": name, "units": unit, "frequency": rate, "data": data}
        for n, (name, unit, rate, data) in enumerate(
            [("VL", "V", 1500, EMG), ("Ax", "g", 150, ACC)]
        )
    }
    scipy.io.savemat(tmp_path / "a.mat", {"record": {"signals": signals}})
    found = read_recording(tmp_path / "a.mat").signals
    assert [(s.label, s.unit, s.rate_hz) for s in found] == [("VL", "V", 1500), ("Ax", "g", 150)]
    with h5py.File(tmp_path / "b.mat", "w", userblock_size=512) as file:
        file["emg"], file["Fs"] = np.stack([EMG, -EMG]), [[2000.0]]
        file["units"] = np.array([[109], [86]], np.uint16)
        file["units"].attrs["MATLAB_class"] = b"char"
    with (tmp_path / "b.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    second = read_recording(tmp_path / "b.mat")["emg2"]
    assert (second.unit, second.rate_hz, second.values[7]) == ("mV", 2000, -EMG[7])


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_version_1_of_the_arrays_still_opens(suffix):
    recording = read_recording(FIXTURES / f"arrays-1.{suffix}")
    assert [(s.label, s.unit, s.rate_hz, np.nansum(s.values)) for s in recording.signals] == [
        ("VL", "uV", 1000, 7),
        ("Acc", "g", 100, 1.5),
    ]
    assert recording.events == [(0.002, 0, "heel")]
