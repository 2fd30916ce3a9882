"""The spoiling of a lead, and the scores of `mitdb-leads` and `quality`."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ecgfast import Recording, simulate
from ecgfast.evaluation.rhythm.interpatient import BEAT_CLASSES
from ecgfast.evaluation.rhythm.leads import f1_scores, half_noise
from ecgfast.evaluation.rhythm.quality import score_refusals
from ecgfast.evaluation.rhythm.scores import confusion


def test_half_of_a_lead_is_replaced_and_keeps_nothing_of_the_beats():
    rec = simulate(seconds=120, fs=360)
    before, after = (x.signal.reshape(4, -1) for x in (rec, half_noise(rec, 0)))
    assert_array_equal(after[::2], before[::2])
    for own, noise in zip(before[1::2], after[1::2], strict=True):
        assert abs(np.corrcoef(own, noise)[0, 1]) < 0.1
        assert np.ptp(noise) > np.ptp(own)


def test_a_wrong_class_is_still_a_detection():
    truth, given = np.array(["N", "S", "V", "V", "none"]), np.array(["N", "N", "V", "none", "V"])
    scores = f1_scores(confusion(truth, given, BEAT_CLASSES)[None])
    assert [x["value"] for x in scores.values()] == [6 / 8, 0, 2 / 4]


def test_refusals_count_recordings_and_readable_time_counts_seconds():
    scored = score_refusals(enumerate([simulate(seconds=30), Recording(np.zeros(2500), 250)]))
    assert scored["refused"]["value"] == 0.5
    assert scored["readable"] == pytest.approx(0.75, abs=0.03)
