import numpy as np
import pytest

from ecgfast import Recording
from ecgfast.datasets.corpora import ptbxl_records
from ecgfast.estimators.windows import MITDB_EYES_PATH
from ecgfast.evaluation.rhythm.interpatient import BEAT_CLASSES, paired
from ecgfast.evaluation.rhythm.scores import DS1, DS2, confusion, rates
from ecgfast.evaluation.rhythm.windows import annotated_windows
from ecgfast.rhythm.models import FINDINGS_PATH, MODEL_PATH
from support import need_data


def test_what_ships_is_small_holds_no_pickle_and_never_saw_a_test_record():
    paths = MODEL_PATH, FINDINGS_PATH, MITDB_EYES_PATH
    assert sum(path.stat().st_size for path in paths) < 2_500_000
    assert len(set(DS1 + DS2)) == 44
    held_out = {f"mitdb/{number}" for number in DS2}
    held_out |= {f"cinc2017/A{number:05}" for number in range(1, 8529, 5)}
    held_out |= {f"ptbxl/{record.number}" for record in ptbxl_records("test", need_data("ptbxl"))}
    for path in paths:
        with np.load(path, allow_pickle=False) as stored:
            records = set(dict(stored)["records"].astype(str))
        assert records >= {f"mitdb/{number}" for number in DS1}
        assert not records & held_out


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
