"""The columns that `analyze` fills."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import ecgfast
from support import need_data


@pytest.fixture
def table(cli, tmp_path):
    (folder := tmp_path / "in").mkdir()
    for name, start in (("100", 180), ("201", 0)):
        part = ecgfast.read(need_data("mitdb", name), start=start, stop=start + 40)
        np.save(folder / f"{name}.npy", part.signal)
    np.save(folder / "noise.npy", np.random.default_rng(0).normal(size=7200))

    def run(task):
        cli("batch", folder, "--task", task, "--fs", 360, "--jobs", 1, "--out", tmp_path / "a.csv")
        return pd.read_csv(tmp_path / "a.csv", index_col="path")

    return run


def test_the_rhythm_task_names_the_findings(table):
    rows = table("rhythm")
    assert rows.rhythm.tolist() == ["other", "af", "unreadable"]
    assert (rows.findings["100.npy"], rows.af_seconds["201.npy"] > 30) == ("pac", True)
    assert rows.pr_ms.isna().tolist() == [False, True, True]
    assert rows.error.isna().tolist() == [True, True, False]


def test_urgent_rows_are_named_first_also_when_resumed(cli, table, tmp_path):
    table("rhythm")
    with closing(sqlite3.connect(tmp_path / "a.csv.progress")) as journal, journal:
        journal.execute(
            "UPDATE files SET row = json_set(row, '$.urgent', json('true'), '$.sketch', 'dots') "
            "WHERE path = ?",
            (b"201.npy",),
        )
    done = cli(
        "batch", tmp_path / "in", "--task", "rhythm", "--fs", 360, "--out", tmp_path / "a.csv"
    )
    first, named, advice = done.out.splitlines()[:3]
    assert (first.startswith("URGENT findings in 1 recording"), named) == (True, "  201.npy")
    assert "emergency services" in advice
    assert "201.npy\ndots" in done.out
    assert "dots" not in (tmp_path / "a.csv").read_text()


def test_the_real_measures_stand_beside_the_paper_s(table):
    row = table("features").loc["100.npy"]
    assert 350 < row.qt_ms < 480
    assert row.duration_QT != row.qt_ms
    assert row.nn_rmssd_ms < 0.5 * row.rmssd_ms
