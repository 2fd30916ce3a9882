"""Findings, on records that the models learned from and on simulated hearts."""

import json

import numpy as np
import pytest
from scipy.signal import resample_poly

from ecgfast import EcgWarning, SignalQualityError, analyze, classify_beats, read, simulate
from support import need_data
from support.rhythm import annotated


@pytest.mark.parametrize("seconds", [10, 30, 120])
def test_the_fibrillation_of_record_201_is_named(seconds):
    result = analyze(annotated(201, 0, seconds)[0])
    (episode,) = result.episodes_of("af")
    assert (result.rhythm, result.intervals.pr) == ("af", None)
    assert episode.duration > 0.8 * seconds
    assert "pac" not in result.findings


def test_fibrillation_that_stops_is_timed():
    storm, calm = annotated(201, 0, 130)[0].signal, annotated(101, 400, 600)[0].signal
    (episode,) = analyze(np.append(storm - storm[-1], calm - calm[0]), 360).episodes_of("af")
    assert (episode.start, episode.stop) == pytest.approx((0, 130), abs=8)


@pytest.mark.parametrize(
    ("record", "start", "expected"),
    [
        (109, 0, {"lbbb"}),
        (118, 0, {"rbbb"}),
        (119, 0, {"pvc", "bigeminy"}),
        (205, 270, {"ventricular-run"}),
    ],
)
def test_what_the_annotators_marked_is_found(record, start, expected):
    result = analyze(annotated(record, start, start + 120)[0])
    assert result.rhythm == "other"
    assert expected <= set(result.findings)
    assert [e.start for e in result.episodes] == sorted(e.start for e in result.episodes)
    assert all(0 <= e.start < e.stop <= 120 and 0 < e.confidence <= 1 for e in result.episodes)


@pytest.mark.parametrize("record", [102, 104, 107, 217])
def test_a_paced_heart_is_never_normal(record):
    for start in (0, 300, 600):
        assert analyze(annotated(record, start, start + 30)[0]).rhythm != "normal"


@pytest.mark.parametrize(
    ("rate", "findings"), [(42, ("bradycardia",)), (70, ()), (125, ("tachycardia",))]
)
def test_slow_and_fast(rate, findings):
    result = analyze(simulate(seconds=30, heart_rate=rate))
    assert (result.findings, result.rhythm) == (findings, "other" if findings else "normal")


def test_a_pause_is_named_but_a_gap_in_the_recording_is_not():
    rec, peaks, _ = annotated(101, 0, 60)
    cut = peaks[20] + 190
    still = np.random.default_rng(0).normal(rec.signal[cut], 0.008, 3 * 360)
    (pause,) = analyze(np.insert(rec.signal, cut, still), 360).episodes_of("pause")
    assert (pause.start, pause.stop) == pytest.approx(peaks[20:22] / 360 + [0, 3], abs=0.05)
    assert "pause" not in analyze(np.insert(rec.signal, cut, still * np.nan), 360).findings


def test_simulated_healthy_people_have_no_block_and_a_normal_rhythm():
    results = [analyze(simulate(person, fs=250)) for person in range(100)]
    assert not {"lbbb", "rbbb", "wide-qrs", "af"} & {name for r in results for name in r.findings}
    assert sum(result.rhythm == "normal" for result in results) >= 97


@pytest.mark.parametrize(("gain", "fs"), [(-1, 360), (1e3, 360), (1, 130), (1, 1000)])
def test_polarity_unit_and_rate_do_not_matter(gain, fs):
    for record in (201, 119):
        rec = annotated(record, 0, 60)[0]
        changed = analyze(gain * resample_poly(rec.signal, fs, 360), fs)
        assert changed.findings == analyze(rec).findings


@pytest.mark.parametrize(
    "x",
    [
        np.zeros(0),
        np.zeros(9000),
        np.random.default_rng(0).normal(size=9000),
        simulate(fs=300).signal[:900],
    ],
    ids=["empty", "flat", "noise", "short"],
)
def test_an_unfit_recording_has_a_reason_and_no_finding(x):
    result = analyze(x, 300)
    assert (result.rhythm, result.findings, len(result.beats)) == ("unreadable", (), 0)
    assert result.reason
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["code"] == result.code


@pytest.mark.parametrize("name", ["A00006", "A00226", "A00316", "A00046", "A00111", "A00281"])
def test_a_jolt_or_a_movement_is_no_ventricular_fusion_or_blocked_beat(name):
    rec = read(need_data("cinc2017") / "training2017" / name)
    assert not set(classify_beats(rec).labels) & set("VFLR")


@pytest.mark.filterwarnings("ignore::ecgfast.EcgWarning")
def test_a_rate_given_five_times_too_low_gets_a_hint_and_no_finding():
    for person in range(3):
        x = simulate(person, seconds=30, fs=512).signal
        result = analyze(x, 100)
        assert (result.rhythm, result.findings) == ("unreadable", ())
        assert "rate" in result.reason
        with pytest.raises(SignalQualityError, match="rate"):
            classify_beats(x, 100)


def test_a_mouse_is_not_read_as_a_person():
    result = analyze(read(need_data("device-files", "mouse.mat")))
    assert (result.rhythm, result.findings) == ("unreadable", ())
    assert "rate" in result.reason


def test_an_annotation_past_the_end_is_q_and_the_others_are_labelled():
    rec, peaks, symbols = annotated(119)
    with pytest.warns(EcgWarning, match="past the last sample"):
        beats = classify_beats(rec, peaks=[*peaks, len(rec.signal)])
    assert beats.labels.tolist() == [*symbols, "Q"]
