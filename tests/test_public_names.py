"""The names that programs may rely on. One may be added here, and none removed."""

import importlib

import pytest

from tests.support import ROOT

PROMISED = {
    "boards": "BOARDS BuildReport build",
    "gateware.bus": "RegisterFile Sequencer SpiController SpiTiming UartRx UartTx",
    "gateware.dsp": "Chain Classifier Cordic Fir LockIn Mvc Quality Sine Spectrum",
    "gateware.link": "Ascon CobsDecoder CobsEncoder Framer Ring",
    "gateware.radio": "Hub Node",
    "gateware.timing": "Deskew Resampler",
    "gateware.tuning": "ChainShape Tuning coefficients table_words timing",
    "host": "Block Device DeviceError Event InputError MyogateError record",
    "host.analysis": "Analysis ChannelResult Settings Stride analyze conduction_velocity "
    "find_beats find_bursts read_strides",
    "host.analysis.study": "Study study",
    "host.files": "Recording Signal read_recording write_recording",
    "host.knee": "Knee Reply",
    "host.network": "Hub",
    "sim.golden": "classify cordic fir lock_in mvc process quality sine spectrum",
    "soc": "Profile Top load_profile",
}


@pytest.mark.parametrize("package", PROMISED)
def test_a_package_offers_what_was_promised(package):
    module = importlib.import_module(f"myogate.{package}")
    assert sorted(module.__all__) == sorted(PROMISED[package].split())
    assert all(getattr(module, name) is not None for name in module.__all__)


def test_no_other_package_makes_a_promise():
    folders = {name.split(".")[0] for name in PROMISED}
    paths = (path for folder in folders for path in (ROOT / folder).rglob("__init__.py"))
    promising = (path.parent for path in paths if "__all__" in path.read_text("utf-8"))
    assert {".".join(path.relative_to(ROOT).parts) for path in promising} == set(PROMISED)
