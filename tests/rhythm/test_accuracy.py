"""The shipped model on records that it never learned from."""

import json
import warnings

import pytest

from ecgfast import EcgWarning, analyze, classify_beats, read
from ecgfast.datasets.corpora import challenge_records
from ecgfast.datasets.databases import record_names
from ecgfast.evaluation.rhythm.findings import score_challenge, score_fibrillation
from ecgfast.evaluation.rhythm.scores import DS2
from support import need_data


@pytest.mark.timeout(900)
def test_the_floors_hold_on_ds2(cli, data, tmp_path):
    done = cli("evaluate", "mitdb-interpatient", "--data", data, "--out", tmp_path)
    assert "S without 232" in done.out
    results = json.loads((tmp_path / "results.json").read_text())
    assert results["annotated"]["rates"]["S"]["sensitivity"]["n"] == 1837
    for letter, floor in (("S", 0.70), ("V", 0.94)):
        annotated, detected = (
            results[name]["rates"][letter]["f1"]["value"] for name in ("annotated", "end_to_end")
        )
        assert annotated >= floor
        assert detected >= annotated - 0.03
    accuracy = {name: part["accuracy"]["value"] for name, part in results["windows"].items()}
    assert max(accuracy, key=accuracy.get) == "beat"


def test_noise_from_the_hands_is_seldom_taken_for_an_abnormal_beat(cli, data):
    need_data("cinc2017"), need_data("nstdb")
    handheld = json.loads(cli("evaluate", "artefacts", "--data", data, "--json").out)[
        "handheld_normal"
    ]
    for name, most in (("ventricular", 0.05), ("abnormal", 0.12), ("refused", 0.02)):
        assert handheld[name]["n"] == 989
        assert handheld[name]["value"] <= most


def test_handheld_rhythms_and_the_fibrillation_of_ds2_are_named(data):
    with warnings.catch_warnings(action="ignore", category=EcgWarning):
        rates = score_challenge(challenge_records("test", need_data("cinc2017")), analyze)["rates"]
        assert score_fibrillation(DS2, data, analyze)["rates"]["AFIB"]["f1"]["value"] >= 0.85
    for rhythm, least in (("normal", 0.9), ("af", 0.84), ("other", 0.75), ("unreadable", 0.62)):
        assert rates[rhythm]["f1"]["value"] >= least


def test_under_half_a_percent_of_normal_rhythm_is_called_ectopic():
    folder, classes = need_data("nsrdb-excerpts"), []
    for name in record_names("nsrdb-excerpts", folder):
        rec = read(folder / name, lead=0)
        classes += classify_beats(rec.signal, rec.fs).aami.tolist()
    assert len(classes) > 9000
    assert classes.count("N") / len(classes) > 0.995
