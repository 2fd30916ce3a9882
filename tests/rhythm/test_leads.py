"""Several leads, joined into one list of beats and episodes."""

import numpy as np
import pytest

from ecgfast import EcgWarning, Leads, Recording, analyze, read_leads, simulate
from ecgfast.datasets.corpora import ptbxl_records
from ecgfast.signal.filters import resample
from support import need_data


@pytest.fixture(scope="module")
def holter():
    return read_leads(need_data("mitdb", "119"), stop=120)


def changed(rec, signal, fs=None):
    return Recording(signal, fs or rec.fs, unit=rec.unit)


def test_each_lead_covers_where_the_other_is_noise(holter):
    rng, (first, second) = np.random.default_rng(0), (r.signal.copy() for r in holter.values())
    first[7200:18_000], second[25_200:36_000] = rng.normal(0, 1, (2, 10_800))
    result = analyze(Leads({"II": Recording(first, 360), "V1": Recording(second, 360)}))
    assert (result.leads, result.unreadable) == (("II", "V1"), ())
    assert result.beats.counts == pytest.approx(analyze(holter).beats.counts, abs=2)


def test_a_flat_lead_is_left_out_and_is_no_pause(holter):
    first, second = holter.values()
    result = analyze(Leads({"II": changed(first, 0 * first.signal), "V1": second}))
    assert (result.leads, result.beats.counts) == (("V1",), analyze(second).beats.counts)
    still = first.signal.copy()
    still[7200:9400] = np.random.default_rng(0).normal(np.median(still), 0.008, 2200)
    assert "pause" not in analyze(Leads({"II": changed(first, still), "V1": second})).findings


def test_leads_of_unequal_rate_and_length_give_the_longer_one_s_beats(holter):
    first, second = holter.values()
    slower = changed(second, resample(second, 128), 128)
    result = analyze(Leads({"II": first.between(0, 50), "V1": slower}))
    assert (result.leads, result.beats.fs, result.duration) == (("V1", "II"), 128, 120)
    assert result.beats.counts == pytest.approx(analyze(holter).beats.counts, abs=2)


@pytest.mark.parametrize("degrees", [-60, 0, 45, 100])
def test_the_axis_is_that_of_the_heart_s_vector(degrees):
    rec = simulate(3, noise=0.003)
    first, second = (np.cos(np.radians(degrees - lead)) * rec.signal for lead in (0, 60))
    leads = Leads({"I": changed(rec, first), "II": changed(rec, second)}).with_limb_leads()
    assert analyze(leads.select(["aVL", "II", "I"])).axis == pytest.approx(degrees, abs=2)
    assert analyze(leads["II"]).axis is None


def test_swapped_arm_electrodes_get_a_warning_and_the_same_rhythm():
    records = ptbxl_records("train", need_data("ptbxl"))
    for record in [r for r in records if r.codes.keys() == {"NORM", "SR"}][:5]:
        leads = read_leads(record.path).with_limb_leads()
        swapped = Leads({"I": changed(leads["I"], -leads["I"].signal), "II": leads["III"]})
        with pytest.warns(EcgWarning, match="arm electrodes"):
            result = analyze(swapped)
        assert (result.axis, result.rhythm) == (None, analyze(leads).rhythm)
