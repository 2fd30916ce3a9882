"""Guards on the figures of docs/results/identity.md."""

from functools import partial

import numpy as np
import pytest
import scipy.signal

from ecgfast import Recording
from ecgfast.leads import STANDARD_LEADS
from ecgfast.signal.filters import resample
from support.matcher import evaluation, evaluation_on_leads, pairs_with_altered_probes, with_noise

RANK_1 = {
    "ecgid-later-day": 0.95,
    "ecgid-one-record": 0.96,
    "ecgid-pairs": 0.97,
    "mitdb-later": 0.92,
    "ptbxl-later-day": 0.78,
    "heartprint-weeks": 0.83,
}


@pytest.mark.parametrize(("protocol", "floor"), RANK_1.items())
def test_the_right_person_comes_first(protocol, floor):
    assert evaluation(protocol).rates["rank1"].value >= floor


def test_a_later_day_is_verified():
    assert evaluation("ecgid-later-day").rates["eer"].value <= 0.015


@pytest.mark.parametrize(("fmr", "most"), [(0.01, 0.015), (0.001, 0.002)])
@pytest.mark.parametrize("protocol", RANK_1)
def test_the_false_match_rate_holds(protocol, fmr, most):
    assert evaluation(protocol).decisions[fmr]["false_matches"].value <= most


@pytest.mark.parametrize("protocol", RANK_1)
def test_someone_who_is_not_enrolled_is_seldom_named(protocol):
    assert evaluation(protocol).decisions[0.01]["named_if_absent"].value <= 0.02


@pytest.mark.parametrize("protocol", ["ptbxl-later-day", "heartprint-weeks"])
def test_most_owners_pass_on_a_later_day(protocol):
    assert evaluation(protocol).decisions[0.01]["false_non_matches"].value <= 0.2


@pytest.mark.parametrize("fmr", [0.01, 0.001])
def test_the_rate_holds_with_one_person_enrolled(fmr):
    rate = evaluation("heartprint-weeks").decisions[fmr]["false_matches_alone"]
    assert rate.n > 5000
    assert rate.value <= 2.5 * fmr


@pytest.mark.parametrize(("fmr", "members"), [(0.05, 0.8), (0.01, 0.6)])
def test_members_are_named_and_strangers_are_not(fmr, members):
    decisions = evaluation("ecgid-strangers").decisions[fmr]
    assert decisions["strangers_named"].value <= fmr
    assert decisions["members_named"].value >= members


def test_more_leads_do_better():
    twelve = evaluation_on_leads(" ".join(STANDARD_LEADS))
    assert twelve.rates["rank1"].value >= 0.9
    assert twelve.decisions[0.05]["members_named"].value >= 0.75


@pytest.mark.parametrize(
    "leads", ["aVR", "V2", "V5 V6", "II V1", "I II III aVR aVL aVF", " ".join(STANDARD_LEADS)]
)
def test_the_rates_hold_with_any_leads(leads):
    decisions = evaluation_on_leads(leads).decisions
    assert decisions[0.01]["false_matches"].value <= 0.015
    assert decisions[0.05]["named_if_absent"].value <= 0.1


@pytest.mark.parametrize("kind", ["BW", "EM", "MA"])
def test_noise_at_6_db_costs_at_most_ten_points(kind):
    noisy = pairs_with_altered_probes(kind, partial(with_noise, kind=kind, decibels=6))
    assert noisy.rates["rank1"].value >= evaluation("ecgid-pairs").rates["rank1"].value - 0.10
    assert noisy.decisions[0.01]["false_matches"].value <= 0.02


@pytest.mark.parametrize(("fs", "high_pass", "low_pass"), [(512.508, 0.5, 40), (130, 1.0, 30)])
def test_a_simulated_other_device_names_the_same_people(fs, high_pass, low_pass):
    def through_device(recording, _):
        sections = np.vstack(
            [
                scipy.signal.butter(1, high_pass, "high", fs=recording.fs, output="sos"),
                scipy.signal.butter(2, low_pass, fs=recording.fs, output="sos"),
            ]
        )
        signal = scipy.signal.sosfilt(sections, recording.signal - recording.signal[:500].mean())
        return Recording(-1000 * resample(signal, recording.fs, fs), fs)

    result = pairs_with_altered_probes(f"at {fs} Hz", through_device)
    assert result.rates["rank1"].value >= 0.94
    assert result.decisions[0.01]["false_matches"].value <= 0.02
