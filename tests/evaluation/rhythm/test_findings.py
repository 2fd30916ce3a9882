"""How findings and false labels are scored, on answers that are made up."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

from ecgfast import Recording, analyze, simulate
from ecgfast.evaluation.rhythm.artefacts import false_labels
from ecgfast.evaluation.rhythm.findings import (
    calibration,
    detection_rates,
    score_challenge,
    score_ptbxl,
)
from ecgfast.evaluation.rhythm.marks import marked_rhythms
from support import need_data
from support.analyses import showing
from support.rhythm import annotated


def record(content, label="N"):
    return SimpleNamespace(label=label, read=lambda: content)


def test_rates_count_misses_and_false_alarms():
    rates = detection_rates([1, 1, 1, 0, 0], [1, 0, 0, 1, 0], np.arange(5))
    assert [rate["value"] for rate in rates.values()] == pytest.approx([1 / 3, 1 / 2, 2 / 5])
    assert rates["f1"]["n"] == 3


def test_an_unreadable_recording_is_a_miss():
    records = [record("af", "A"), record("unreadable", "A"), record("normal")]
    scored = score_challenge(records, lambda given: SimpleNamespace(rhythm=given, confidence=0.95))
    assert scored["rates"]["af"]["sensitivity"]["value"] == 0.5
    assert scored["confusion"][1] == [0, 1, 0, 1]
    assert scored["mean_f1"]["value"] == pytest.approx((1 + 2 / 3 + 0) / 3)


def test_flutter_is_counted_by_what_it_is_called():
    results = [showing(("flutter", 0, 9)), showing(("af", 0, 9)), analyze(simulate())]
    records = [
        SimpleNamespace(person=n, paced=False, codes=[code], read=lambda _, own=result: own)
        for n, (result, code) in enumerate(itertools.product(results, ["AFLT", "NORM"]))
    ]
    scored = score_ptbxl(records, "II", lambda result: result)
    assert scored["flutter"] == {"cases": 3, "flutter": 1, "af": 1, "normal": 1}


def test_confidence_is_compared_band_by_band():
    low, high = calibration([0.5, 0.55, 0.95, 1], [0, 1, 1, 1], np.arange(4))
    assert (low["band"], low["right"]["value"], high["right"]["value"]) == ([0, 0.6], 0.5, 1)


def test_false_labels_and_refusals_are_counted_apart():
    recordings = simulate(), annotated(119)[0], annotated(109)[0], Recording(np.zeros(9000), 300)
    rates = false_labels([record(rec) for rec in recordings])
    assert (rates["abnormal"].value, rates["refused"].value, rates["refused"].n) == (0.5, 0.25, 4)


def test_a_rhythm_lasts_until_the_next_mark():
    marks = marked_rhythms(need_data("mitdb", "201"), [0, 10 * 360, 400 * 360])
    assert marks.tolist() == ["", "AFIB", "N"]
