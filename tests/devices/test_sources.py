"""Names of sources, the simulator, replay, and commands that take a source for a file."""

import json
import subprocess
import sys
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ecgfast
from ecgfast import InputError, MissingExtraError
from ecgfast.devices import Stream, capture, is_source, open_source
from ecgfast.devices.leads import choose_lead, missing_limb_lead, name_leads
from ecgfast.devices.source import Block, Source, SourceInfo
from support.live import read_samples, read_to_event


@pytest.mark.parametrize(
    "text",
    ["sim", "Simulator:3", "sim,fs=100", "COM3", "/dev/ttyUSB0,baud=9600", "ni:Dev1/ai0:1", "lsl"],
)
def test_these_name_sources(text):
    assert is_source(text)


@pytest.mark.parametrize("text", ["", "-", "sim.csv", "polar/a.txt", r"C:\ecg.edf", "/dev/stdin"])
def test_these_do_not(text):
    assert not is_source(text)


def test_a_file_wins_over_a_source_of_the_same_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "polar.hea").touch()
    assert not is_source("polar")
    assert is_source("polar,wait=5")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("usb:1", "neither a source nor a file"),
        ("sim,rate=100", "no option 'rate'. It takes fs"),
        ("sim,fs=fast", "fs must be a number from 20"),
        ("sim,fs=nan", "fs must be a number from 20"),
        ("sim,day=1.5", "whole number"),
        ("sim:Ann", "person's number"),
        ("replay:", "name the file"),
    ],
)
def test_a_mistake_in_a_name_says_what_is_wrong(text, message):
    with pytest.raises(InputError, match=message):
        open_source(text)


@pytest.mark.parametrize(
    ("text", "module"),
    [("serial:COM3", "serial"), ("ni:Dev1/ai0", "nidaqmx"), ("lsl", "pylsl"), ("polar", "bleak")],
)
def test_a_missing_extra_says_what_to_install(monkeypatch, text, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(MissingExtraError, match=r'pip install "\.\[devices\]"'):
        open_source(text)


def test_asking_whether_a_name_is_a_source_loads_no_device_code():
    code = "import sys, ecgfast.devices as d; d.is_source('a'); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_simulator_gives_what_simulate_gives_and_says_that_it_is_simulated():
    recording = capture("sim:4,day=2,seed=1,speed=max", 5, fs=360)
    assert_allclose(recording.signal, ecgfast.simulate(4, seconds=5, fs=360, day=2, seed=1).signal)
    assert "simulated" in recording.lead


def test_a_replay_never_runs_ahead_of_the_clock(data):
    start = time.monotonic()
    with open_source(f"replay:{data}/ecgiddb/Person_01/rec_1") as stream:
        read_samples(stream, 200)
        assert stream.position <= (time.monotonic() - start) * 500


def test_a_replay_gives_the_whole_file_then_ends(data):
    path = data / "ecgiddb" / "Person_01" / "rec_1"
    with open_source(f"replay:{path},speed=max") as stream:
        chunks = list(stream)
    assert_array_equal(np.concatenate([c.samples[:, 0] for c in chunks]), ecgfast.read(path).signal)
    assert chunks[-1].events[0][:2] == ("ended", 20)


def test_a_loop_starts_again_after_a_gap(data):
    with open_source(f"replay:{data}/ecgiddb/Person_01/rec_1,speed=max,loop=yes") as stream:
        samples, _ = read_samples(stream, 11_000)
    assert np.isnan(samples[10_000:10_150]).all()
    assert_array_equal(samples[10_150:], samples[:850])


@pytest.mark.parametrize(("lead", "index"), [(None, 1), ("V5", 0), (0, 0), ("1", 1)])
def test_a_replay_chooses_its_lead_as_read_does(data, lead, index):
    path = data / "mitdb" / "114"
    recording = capture(f"replay:{path},speed=max", 2, lead=lead)
    assert_array_equal(recording.signal, ecgfast.read(path, lead=index, stop=2).signal)


def test_the_third_limb_lead_is_derived_in_a_replay_of_a_file_with_a_comma_in_its_name(tmp_path):
    path = tmp_path / "Doe, J,take=2.csv"
    path.write_text("I,II\n" + "".join(f"{n % 7},{3 * (n % 7)}\n" for n in range(200)))
    recording = capture(f"replay:{path},fs=100,speed=max", 2, lead="iii")
    assert_array_equal(recording.signal, 2 * (np.arange(200) % 7))


@pytest.mark.parametrize("leads", [("I", "II"), ("III", "Lead I"), ("MLII", "ECG III")])
def test_any_two_limb_leads_give_the_third(leads):
    volts = {"I": 1.0, "II": 3.0, "III": 2.0}
    derived = missing_limb_lead(leads)
    given = [[volts["I" * lead.count("I")] for lead in leads]]
    assert derived.append_to(np.array(given))[0, 2] == volts[derived.name]


def test_labels_from_a_device_are_made_safe_and_distinct():
    assert name_leads(["=cmd|x", "a\x1b[2J", "", "I", "I"]) == ("cmd x", "a 2J", "ch2", "I", "I_4")


def test_an_unknown_lead_lists_those_that_there_are():
    with pytest.raises(InputError, match=r"0 \(simulated ECG\)"):
        capture("sim", 1, lead="V1")


class Scripted(Source):
    def __init__(self, rates, blocks):
        super().__init__()
        self.rates, self.blocks = rates, blocks

    def connect(self):
        rate = self.rates.pop(0) if len(self.rates) > 1 else self.rates[0]
        return SourceInfo("It", rate, ("ECG",), "raw")

    def read(self):
        if not self.blocks:
            raise ecgfast.DeviceError("It broke.")
        return [self.blocks.pop(0)]


def test_a_long_gap_comes_in_pieces_of_bounded_size():
    with Stream(Scripted([100], [Block(np.ones((1, 1)), lost=50_000)])) as stream:
        sizes = [len(stream.read().samples) for _ in range(51)]
    assert sizes == [1000] * 50 + [1]


def test_a_device_that_returns_at_another_rate_is_not_spliced_in():
    source = Scripted([100, 200], [])
    with Stream(source) as stream:
        read_to_event(stream, "disconnected")
        source.blocks.append(Block(np.ones((5, 1))))
        samples, events = read_to_event(stream, "disconnected")
    assert "another rate" in events[0].message
    assert np.isnan(samples).all()


def test_enroll_identify_and_verify_take_a_source(cli):
    for person in range(3):
        assert cli("enroll", f"P{person}", f"sim:{person},speed=max").status == 0
    later = "sim:1,seed=5,speed=max"
    assert json.loads(cli("identify", later, "--seconds", 15, "--json").out)["name"] == "P1"
    assert cli("verify", "P1", later).status == 0
    assert cli("verify", "P2", later).status == 1


@pytest.mark.parametrize(
    "leads", [("ECG HR", "ECG"), ("ECG_Status1", "ECG_LL-RA"), ("Resp", "ЭКГ"), ("Resp", "aVF")]
)
def test_the_default_lead_is_the_ecg_and_not_a_channel_named_after_it(leads):
    assert choose_lead(leads, None) == 1
