"""One person stays one person, however the recording was made."""

import numpy as np
import pytest

from ecgfast import Gallery, Recording, SignalQualityError, read, simulate
from ecgfast.signal.filters import resample
from support import need_data


def ecgid(person, number):
    return read(need_data("ecgiddb", f"Person_{person:02d}", f"rec_{number}"))


@pytest.fixture(scope="module")
def gallery():
    with Gallery(":memory:") as people:
        for person in range(1, 11):
            people.enroll(f"p{person}", ecgid(person, 1))
        yield people


@pytest.fixture(scope="module")
def probe():
    return ecgid(1, 2)


def with_samples(signal, where, value):
    signal = signal.copy()
    signal[where] = value
    return signal


@pytest.mark.parametrize("gain", [-1, 1e-3, 1e3, -1e6])
def test_unit_and_polarity_leave_the_score_alone(gallery, probe, gain):
    match = gallery.identify(Recording(gain * probe.signal + 3 * gain, probe.fs))
    assert match.name == "p1"
    assert match.score == pytest.approx(gallery.identify(probe.signal, fs=probe.fs).score, abs=1e-3)


def test_in_millivolts_the_height_counts_and_a_wrong_unit_costs_little(gallery, probe):
    right, wrong = (Recording(gain * probe.signal, probe.fs, unit="mV") for gain in (1, 1000))
    assert 0.1 < gallery.verify("p1", right).score - gallery.verify("p1", wrong).score < 1.5


@pytest.mark.parametrize("fs", [100, 130, 512.508, 1000])
def test_enrol_at_one_rate_and_match_at_another(gallery, probe, fs):
    other = Recording(resample(probe.signal, probe.fs, fs), fs, unit="mV")
    match = gallery.identify(other)
    assert match.name == "p1"
    assert match.score == pytest.approx(gallery.identify(probe).score, abs=0.5)


HARMS = {
    "one NaN": lambda x: with_samples(x, 4321, np.nan),
    "one spike": lambda x: with_samples(x, 4321, 50.0),
    "45 s of NaN": lambda x: np.insert(x, 5000, np.full(22_500, np.nan)),
    "45 s of zeros": lambda x: np.insert(x, 5000, np.zeros(22_500)),
    "50 Hz hum": lambda x: x + np.sin(2 * np.pi * 50.1 * np.arange(len(x)) / 500),
    "60 Hz hum": lambda x: x + np.sin(2 * np.pi * 59.9 * np.arange(len(x)) / 500),
}


@pytest.mark.parametrize("harm", HARMS)
def test_a_damaged_recording_gives_the_same_identity(gallery, probe, harm):
    assert gallery.identify(Recording(HARMS[harm](probe.signal), probe.fs)).name == "p1"


def test_a_short_strip_is_refused_with_the_length_needed(gallery, probe):
    with pytest.raises(SignalQualityError, match="5 s"):
        gallery.identify(probe.between(0, 2.4))


@pytest.mark.parametrize(
    "signal",
    [
        np.random.default_rng(0).normal(size=10_000),
        np.sin(np.arange(10_000) * 2 * np.pi * 50 / 500),
        np.sin(np.arange(10_000) * 2 * np.pi * 1.2 / 500),
        np.sign(np.sin(np.arange(10_000) * 2 * np.pi * 1.2 / 500)),
    ],
    ids=["noise", "hum", "sine", "square"],
)
def test_what_is_no_ecg_gets_no_name(gallery, signal):
    with pytest.raises(SignalQualityError):
        gallery.identify(Recording(signal, 500))


@pytest.mark.parametrize(
    ("name", "fs"), [("polar-sensor-logger.txt", None), ("counts-100hz.txt", 100)]
)
def test_one_export_verifies_against_another(name, fs):
    with Gallery(":memory:") as one:
        one.enroll("owner", read(need_data("exports", "apple-de.csv")))
        assert one.verify("owner", read(need_data("exports", name), fs), fmr=0.001).accepted
        assert not one.verify("owner", ecgid(5, 1)).accepted


@pytest.mark.parametrize("heart_rate", [50, 110])
def test_a_simulated_person_is_verified_at_another_heart_rate(heart_rate):
    with Gallery(":memory:") as one:
        one.enroll("owner", simulate(3, heart_rate=70))
        assert one.verify("owner", simulate(3, day=1, heart_rate=heart_rate)).accepted


def test_enrolments_of_both_polarities_reinforce_each_other(probe):
    first, scores = ecgid(1, 1), []
    for sign in (1, -1):
        with Gallery(":memory:") as one:
            one.enroll("owner", [first, Recording(sign * ecgid(1, 3).signal, first.fs, unit="mV")])
            scores.append(one.verify("owner", probe).score)
    assert scores[0] == pytest.approx(scores[1], abs=1e-3)
