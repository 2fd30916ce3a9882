import numpy as np
import pytest

from ecgfast import Recording
from ecgfast.evaluation.rhythm.interpatient import BEAT_CLASSES, paired
from ecgfast.evaluation.rhythm.scores import confusion, rates
from ecgfast.evaluation.rhythm.windows import annotated_windows


def test_missed_extra_and_fused_beats_all_count_against_v():
    truth, given = np.array(list("VVFN")), np.array(list("VVVN"))
    pairs = paired(np.array([100, 200, 300, 400]), truth, np.array([98, 110, 300, 420]), given, 100)
    assert sorted(zip(*pairs, strict=True)) == [
        *(("F", "V"), ("N", "none"), ("V", "V"), ("V", "none"), ("none", "N"), ("none", "V"))
    ]
    assert rates(confusion(*pairs, BEAT_CLASSES), 2) == pytest.approx((1 / 2, 1 / 3, 2 / 5))


def test_a_window_takes_its_class_from_its_beats():
    symbols = np.array(list("NNLLLNRARNVN"))
    starts, labels = annotated_windows(
        Recording(np.zeros(4500), 100), np.arange(12) * 333 + 9, symbols
    )
    assert (starts.tolist(), labels.tolist()) == ([0, 10, 20], ["N", "L", "A"])
