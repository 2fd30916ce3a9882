"""Dangerous rhythms, blocks and pacing: named, and never blamed on the electrodes."""

import numpy as np
import pytest

from ecgfast import Gallery, Recording, SignalQualityError, analyze, assess_quality, read, simulate
from ecgfast.datasets.corpora import ptbxl_records
from ecgfast.datasets.dangerous import alarm_records
from ecgfast.signal.filters import resample
from support import need_data
from support.rhythm import annotated

pytestmark = pytest.mark.filterwarnings("ignore::ecgfast.EcgWarning")


def fibrillation(start=220):
    return read(need_data("cudb", "cu01"), start=start, stop=250)


def test_fibrillation_is_urgent_and_no_fault_of_the_electrodes():
    for rec in (fibrillation(), read(need_data("vfdb", "427"), lead=0, start=660, stop=690)):
        result = analyze(rec)
        assert (result.urgent, result.rhythm) == (True, "other")
        assert sum(e.duration for e in result.episodes if e.finding in ("vf", "vt")) > 25
        assert "electrode" not in f"{result.reason} {result.quality.reason}"


@pytest.mark.parametrize("start", [220, 190])
def test_a_recording_with_fibrillation_gets_no_name(start, tmp_path):
    gallery = Gallery(tmp_path / "people.db")
    gallery.enroll("owner", read(need_data("cudb", "cu01"), stop=60))
    with pytest.raises(SignalQualityError) as caught:
        gallery.verify("owner", fibrillation(start))
    assert caught.value.code == "dangerous-rhythm"


def test_a_heart_that_stops_for_good_pauses_up_to_the_end():
    rec, peaks, _ = annotated(101, 0, 20)
    x = rec.signal[: peaks[-2] + 200]
    still = np.random.default_rng(0).normal(x[-1], 0.008, 10 * 360)
    result = analyze(np.append(x, still), 360)
    (pause,) = result.episodes_of("pause")
    assert (pause.start, pause.stop) == pytest.approx((peaks[-2] / 360, result.duration), abs=0.1)
    assert result.urgent


def test_most_true_asystoles_are_pauses_and_few_false_ones():
    alarms = [r for r in alarm_records("train", need_data("cinc2015")) if r.kind == "Asystole"]
    named = np.array(["pause" in analyze(record.read()).findings for record in alarms])
    is_true = np.array([record.is_true for record in alarms])
    assert named[is_true].mean() > 0.6 > 0.15 > named[~is_true].mean()


@pytest.mark.parametrize("fault", ["saturated", "held", "hum", "offset"])
def test_an_amplifier_or_a_lead_that_fails_is_unreadable_and_no_pause(fault):
    x, lost = annotated(101, 0, 40)[0].signal.copy(), slice(15 * 360, 19 * 360)
    hiss = np.random.default_rng(0).normal(0, 0.005, 4 * 360)
    hum = 0.3 * np.sin(np.arange(4 * 360) * 2 * np.pi * 60 / 360)
    level = np.median(x)
    x[lost] = {"saturated": 5, "held": level, "hum": level + hum + hiss, "offset": 5 + hiss}[fault]
    result = analyze(x, 360)
    assert not result.urgent
    assert "pause" not in result.findings
    assert np.ravel(result.unreadable) == pytest.approx([15, 19], abs=2)


def test_a_flat_line_may_also_be_a_heart_that_has_stopped():
    reason = assess_quality(np.zeros(5000), 250).reason
    assert "electrodes" in reason
    assert "emergency" in reason


def test_the_runs_of_record_209_are_episodes():
    assert len(analyze(read(need_data("mitdb", "209"))).episodes_of("svt")) >= 8


def test_the_block_of_record_231_is_named_and_its_beats_are_not_premature():
    result = analyze(read(need_data("mitdb", "231")))
    assert sum(episode.duration for episode in result.episodes_of("av-block")) > 300
    assert result.beats.counts["A"] < 15


def test_record_423_leads_with_its_tachycardia():
    result = analyze(read(need_data("vfdb", "423"), lead=0))
    longest = max(result.episodes_of("vt"), key=lambda episode: episode.duration)
    assert result.urgent_episodes[0].finding == "vt"
    assert 880 < longest.start < longest.stop < 1400


def test_a_slow_wide_ventricular_beat_is_detected():
    beats = analyze(read(need_data("mitdb", "123"), start=400, stop=450)).beats
    assert beats.labels[np.abs(beats.peaks / 360 - 23.5) < 0.4].tolist() == ["V"]


def test_a_paced_heart_has_no_bundle_branch_block_and_no_tachycardia():
    findings = set(analyze(read(need_data("mitdb", "107"))).findings)
    assert "paced" in findings
    assert not findings & {"lbbb", "rbbb", "vt", "vf"}


def test_a_normal_strip_that_speeds_up_goes_straight_to_tachycardia():
    rec = annotated(101, 400, 450)[0]
    own = analyze(rec).heart_rate
    for rate in (94, 96, 98, 102, 104, 106):
        result = analyze(Recording(rec.signal, rec.fs * rate / own))
        assert (result.findings, result.code) == (("tachycardia",) * (rate > 100), None)


def test_a_narrow_qrs_at_150_a_minute_is_measured_and_not_wide():
    for person in range(5):
        result = analyze(resample(simulate(person, heart_rate=150), 250), 250)
        assert result.intervals.qrs == pytest.approx(
            analyze(simulate(person)).intervals.qrs, abs=20
        )
        assert "wide-qrs" not in result.findings


def test_clear_clinical_strips_are_not_called_clipped_or_a_test_signal():
    records = ptbxl_records("train", need_data("ptbxl"))
    flat = [r for r in records if r.paced or {"LOWT", "NT_"} & r.codes.keys()][::2]
    codes = [assess_quality(record.read()).code for record in flat]
    assert codes.count("clipped") + codes.count("not-ecg") <= 0.005 * len(codes)
