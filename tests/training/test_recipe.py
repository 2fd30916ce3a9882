"""The recipe's parts. CI runs the whole of it on a few records, with `make models QUICK=1`."""

import json
from itertools import islice

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ecgfast import Recording, classify_beats, read, simulate
from ecgfast.datasets.corpora import ludb_records, ptbxl_records
from ecgfast.datasets.dangerous import alarm_records, marked_records
from ecgfast.datasets.databases import read_beat_labels
from ecgfast.evaluation.rhythm.scores import DS2
from ecgfast.models import read_card, store
from ecgfast.rhythm import aami_classes
from ecgfast.signal.detection import Detection
from ecgfast.signal.waveform import WaveformModel
from support import need_data, need_module

need_module("jax")

from training import recipe  # noqa: E402
from training.simulation import rhythms  # noqa: E402
from training.simulation.donors import RATE, Donor  # noqa: E402
from training.waveform.network import WaveformNetwork  # noqa: E402


def records(stage, role):
    return {
        f"{db}/{name}" for db, names in read_card(stage)[role].items() for name in names.split()
    }


def test_what_ships_is_one_small_file_and_one_card_for_each_stage():
    files = list(store.SHIPPED.parent.rglob("*.npz"))
    assert sorted(files) == sorted(store.SHIPPED / f"{stage}.npz" for stage in recipe.UPSTREAM)
    assert sum(file.stat().st_size for file in files) < 8e6


@pytest.mark.parametrize("stage", recipe.UPSTREAM)
def test_what_ships_was_made_with_the_committed_settings(stage):
    card = read_card(stage)
    assert card["settings"] == recipe.read_settings(stage)
    assert tuple(card["upstream"]) == recipe.UPSTREAM[stage]


@pytest.mark.parametrize("stage", ["detector", "waveform", "rhythm", "matcher"])
def test_no_model_met_a_record_that_tests_it(stage, data):
    for database in ("ptbxl", "ludb", "vfdb", "cudb", "cinc2015"):
        need_data(database)
    held_out = {f"mitdb/{number}" for number in DS2}
    held_out |= {f"cinc2017/A{number:05}" for number in range(1, 8529, 5)}
    held_out |= {f"ptbxl/{record.number}" for record in ptbxl_records("test", data)}
    held_out |= {f"ludb/{record.number}" for record in ludb_records("test", data)}
    held_out |= {r.name for r in (*marked_records("test", data), *alarm_records("test", data))}
    met = records(stage, "trained_on") | records(stage, "tuned_on")
    assert len(met) > 1000
    assert not met & held_out
    assert not {name.partition("/")[0] for name in met} & {"heartprint", "variability", "nstdb"}
    assert stage != "detector" or not any(name.startswith("mitdb") for name in met)


def test_a_stage_is_redone_only_if_its_settings_or_an_upstream_model_change(tmp_path):
    settings = recipe.read_settings("waveform", quick=True)
    for name in ("detector", "waveform"):
        np.savez(tmp_path / f"{name}.npz", weights=np.ones(3))
    card = {"digest": store.file_digest(tmp_path / "waveform.npz")}
    card["recipe"] = recipe.fingerprint("waveform", settings, tmp_path)
    (tmp_path / "waveform.json").write_text(json.dumps(card))
    assert recipe.is_current("waveform", settings, tmp_path)
    assert not recipe.is_current("waveform", settings | {"seed": 1}, tmp_path)
    np.savez(tmp_path / "detector.npz", weights=np.ones(4))
    assert not recipe.is_current("waveform", settings, tmp_path)


def test_the_runtime_gives_what_the_framework_does_however_an_example_is_padded():
    network = WaveformNetwork(recipe.read_settings("waveform")["sizes"])
    weights = network.first_weights(np.random.default_rng(0))
    inputs = Detection(simulate(seconds=8)).waveform_inputs()
    padded = [np.pad(part, ((0, len(part) // 2), (0, 0)))[None] for part in inputs]
    theirs = network(weights, *padded, np.array([2 / 3]))
    for ours, rows in zip(WaveformModel(network.stored(weights))(inputs), theirs, strict=True):
        assert_allclose(ours, rows[0, : len(ours)], atol=0.02)


@pytest.fixture(scope="module")
def unseen_donor():
    path = need_data("nsrdb-excerpts", "sel16273")
    leads, (peaks, symbols) = [read(path, lead=lead) for lead in (0, 1)], read_beat_labels(path)
    return Donor(np.array([rec.signal for rec in leads]), leads[0].fs, peaks, aami_classes(symbols))


@pytest.mark.parametrize("rhythm", rhythms.RHYTHMS)
def test_simulated_rhythms_in_an_unseen_person_s_waves_are_mostly_read_right(unseen_donor, rhythm):
    rng, right = np.random.default_rng(0), []
    for _ in range(3):
        beats = list(islice(rhythm(rng), 150))
        x, peaks, _ = unseen_donor.record(beats, rng)
        given = classify_beats(Recording(x, RATE), peaks=peaks).aami
        right.append(np.mean(given == [beat.label for beat in beats]))
    assert np.median(right) > 0.85
