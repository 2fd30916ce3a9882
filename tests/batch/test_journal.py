"""A resumed batch never mixes the rows of two releases, or of two sets of models."""

import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import ecgfast
from ecgfast.batch import run_batch
from ecgfast.batch.cluster import _run_checked
from ecgfast.batch.job import Job
from ecgfast.models.store import FOLDER_VARIABLE, SHIPPED, models_digest
from support.batches import rows_of


@pytest.fixture
def resume(tmp_path):
    """`resume(**settings)` finishes the frozen journal's job, once those are changed in it."""
    (folder := tmp_path / "in").mkdir()
    for name in ("a.npy", "b.npy"):
        np.save(folder / name, ecgfast.simulate(seconds=10, fs=250, heart_rate=60).signal)
        os.utime(folder / name, (1, 1))

    def run(**settings):
        with closing(sqlite3.connect(tmp_path / "out.csv.progress")) as db, db:
            db.executescript(
                Path(__file__).with_name("frozen").joinpath("journal-1.sql").read_text()
            )
            for key, value in {"folder": str(folder.resolve()), **settings}.items():
                db.execute(
                    "UPDATE job SET settings = json_set(settings, ?, ?)", (f"$.{key}", value)
                )
        summary = run_batch(folder, tmp_path / "out.csv", task="rhythm", fs=250, jobs=1)
        return summary.processed, float(rows_of(tmp_path / "out.csv")[0]["heart_rate"])

    return run


def test_a_journal_of_an_older_release_is_redone(resume):
    assert resume() == (2, pytest.approx(60, abs=3))


def test_the_same_journal_is_kept_under_this_release_and_these_models(resume):
    assert resume(version=ecgfast.__version__, models=models_digest()) == (1, 1.0)


def test_a_new_model_redoes_the_rows(resume, tmp_path, monkeypatch):
    before = models_digest()
    monkeypatch.setenv(FOLDER_VARIABLE, str(shutil.copytree(SHIPPED, tmp_path / "models")))
    assert models_digest() == before
    np.savez(tmp_path / "models/another.npz", weights=[1.0])
    assert resume(version=ecgfast.__version__, models=before)[0] == 2


def test_a_cluster_worker_with_other_models_does_no_work(tmp_path):
    with pytest.raises(ecgfast.EcgError, match="other models"):
        _run_checked(Job("rhythm", str(tmp_path), ecgfast.__version__, "others"), ["a.npy"])
