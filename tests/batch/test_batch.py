"""Batches: the rows, resuming, and workers that die."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from ecgfast import EcgError, Gallery, InputError, classify_beats, read
from ecgfast.batch import run_batch
from ecgfast.batch.job import Job
from ecgfast.batch.journal import open_journal
from ecgfast.batch.output import write_output
from ecgfast.batch.run import _work
from ecgfast.io.writers.spreadsheet import as_cell
from support import need_module
from support.batches import loopback_cluster, rows_of, wait_until
from support.files import write_wfdb

FILES = 24
# Ends the process in the way that a power cut would, once some rows are in.
KILLED_PART_WAY = """
import sys, psutil
from ecgfast.batch import run_batch

def die(done, total):
    if done >= 5 and psutil.Process().children():
        print(*(child.pid for child in psutil.Process().children()), flush=True)
        psutil.Process().kill()

run_batch(sys.argv[1], sys.argv[2], jobs=1, progress=die)
"""


@pytest.fixture(scope="module")
def tree(data, tmp_path_factory):
    """Exports of several devices in nested folders, three of which cannot be read as they are."""
    root = tmp_path_factory.mktemp("tree")
    names = ["apple-de.csv", "ecglogger.csv", "polar-sensor-logger.txt"]
    for number in range(FILES - 3):
        (folder := root / f"day {number // 3}").mkdir(exist_ok=True)
        shutil.copyfile(data / "exports" / names[number % 3], folder / names[number % 3])
    shutil.copyfile(data / "exports/counts-100hz.txt", root / "counts")
    (root / "=1+1.csv").write_text("not a recording\n")
    (root / "flat.csv").write_text("fs=250\n" + "0\n" * 5000)
    (root / "notes.md").write_text("Not a recording, and not named as one.\n")
    return root


@pytest.fixture(scope="module")
def reference(tree, tmp_path_factory):
    out = tmp_path_factory.mktemp("reference") / "out.csv"
    run_batch(tree, out, jobs=1)
    return out


def interrupt_at(rows):
    def progress(done, total):
        if done >= rows:
            raise KeyboardInterrupt

    return progress


def test_each_file_has_a_row_and_a_bad_one_has_its_error(reference):
    rows = {row["path"]: row for row in rows_of(reference)}
    errors = {path: row["error"] for path, row in rows.items() if row["error"]}
    assert (len(rows), sorted(errors)) == (FILES, ["'=1+1.csv", "counts", "flat.csv"])
    assert "--fs" in errors["counts"]
    assert errors["'=1+1.csv"].startswith("'=1+1.csv has no rows of numbers")
    assert (rows["flat.csv"]["samples"], rows["flat.csv"]["heart_rate"]) == ("5000", "")
    watch, strap = rows["day 0/apple-de.csv"], rows["day 6/ecglogger.csv"]
    for name in ("heart_rate", "mean_rr_ms", "amplitude_RQ", "eye_right_x"):
        assert float(watch[name]) == pytest.approx(float(strap[name]), rel=0.1)


@pytest.mark.parametrize("cell", ["=A1", "+1", "-1", "@SUM(A1)", "\t=1", " =1", "a;=1", "a\r=1"])
def test_no_cell_starts_a_formula_in_any_locale(cell):
    assert as_cell(cell).replace("'", "") == cell
    for part in as_cell(cell).replace(";", "\r").split("\r"):
        assert not part.strip().startswith(tuple("=+-@"))


@pytest.mark.skipif(os.name != "posix", reason="needs file modes")
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o444])
def test_a_rewritten_output_keeps_its_permissions(tmp_path, mode):
    out = tmp_path / "out.csv"
    out.touch()
    out.chmod(mode)
    write_output(out, {"path": str}, iter([{"path": "a"}]))
    assert (rows_of(out), out.stat().st_mode & 0o777) == ([{"path": "a"}], mode)


def test_a_rerun_does_only_what_is_new_or_changed(tree, tmp_path):
    folder, out = shutil.copytree(tree / "day 0", tmp_path / "in"), tmp_path / "in/out.csv"
    shutil.copy(tree / "counts", folder)
    write_wfdb(folder)
    assert run_batch(folder, out, jobs=1).processed == 5
    before = out.read_bytes()
    out.unlink()
    assert run_batch(folder, out).processed == 0
    assert out.read_bytes() == before

    (folder / "apple-de.csv").rename(folder / "renamed.csv")
    (folder / "ecglogger.csv").write_text("spoilt")
    (folder / "rec.dat").write_bytes(b"cut")
    summary = run_batch(folder, out, fs=100, jobs=1)
    rows = {row["path"]: row for row in rows_of(out)}
    assert (summary.files, summary.skipped, summary.errors) == (5, 1, 2)
    assert "truncated" in rows["rec.hea"]["error"]
    assert (rows["counts"]["fs"], rows["renamed.csv"]["fs"]) == ("100.0", "512.508")


def test_an_interrupted_then_killed_run_resumes_to_the_same_rows(tree, reference, tmp_path):
    psutil, out = need_module("psutil"), tmp_path / "out.csv"
    with pytest.raises(KeyboardInterrupt):
        run_batch(tree, out, jobs=1, progress=interrupt_at(1))
    killed = subprocess.run([sys.executable, "-c", KILLED_PART_WAY, tree, out], capture_output=True)
    (orphan,) = map(int, killed.stdout.split())

    def has_ended():
        try:
            return psutil.Process(orphan).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(has_ended, "the worker to follow its parent")
    assert not out.exists()
    assert 5 <= run_batch(tree, out, jobs=1).skipped < FILES
    assert out.read_bytes() == reference.read_bytes()


def test_a_killed_local_worker_costs_no_row(tree, reference, tmp_path):
    psutil, killed = need_module("psutil"), []

    def kill_one(done, total):
        if done and not killed:
            children = psutil.Process().children()
            killed.extend(child for child in children if "ecgfast.batch.worker" in child.cmdline())
            killed[0].kill()

    run_batch(tree, tmp_path / "out.csv", jobs=2, progress=kill_one)
    assert len(killed) == 2
    assert (tmp_path / "out.csv").read_bytes() == reference.read_bytes()


class FragilePool:
    """Its worker dies on any task with one of `poison` in it."""

    def __init__(self, poison):
        self.poison, self.tasks = poison, []

    def capacity(self):
        return 2

    def submit(self, names):
        self.tasks.append(names)

    def collect(self):
        names = self.tasks.pop(0)
        return [
            (names, None if self.poison & set(names) else [({"path": n}, False) for n in names])
        ]


def test_only_the_file_that_kills_its_worker_takes_the_blame(tmp_path):
    names = [f"{number:03}" for number in range(200)]
    with open_journal(tmp_path / "out.csv") as journal:
        journal.adopt(Job("features", str(tmp_path), "0", ""), tmp_path / "out.csv", False)
        journal.take_stock((name, "") for name in names)
        with pytest.raises(EcgError, match="keep dying"):
            _work(FragilePool(set(names)), journal, 0, 200, lambda done, total: None)
        _work(FragilePool({"017"}), journal, 0, 200, lambda done, total: None)
        assert [row["path"] for row in journal.rows() if "error" in row] == ["017"]
        journal.take_stock((name, "") for name in names)
        assert list(journal.pending()) == ["017"]


def test_dask_gives_the_same_rows_through_an_interruption_and_a_kill(tree, reference, tmp_path):
    out = tmp_path / "out.csv"
    with loopback_cluster(tmp_path) as (address, scheduler, workers):
        with pytest.raises(KeyboardInterrupt):
            run_batch(tree, out, scheduler=address, progress=interrupt_at(3))
        seen = []

        def kill_a_worker(done, total):
            seen.append(done)
            if len(seen) == 2:
                workers[0].kill()

        assert run_batch(tree, out, scheduler=address, progress=kill_a_worker).skipped >= 3
        assert workers[0].wait() != 0
        assert out.read_bytes() == reference.read_bytes()

        for name, where in (("far.csv", {"scheduler": address}), ("near.csv", {"jobs": 1})):
            assert run_batch(tree / "day 0", tmp_path / name, task="embed", **where).errors == 0
        assert (tmp_path / "far.csv").read_bytes() == (tmp_path / "near.csv").read_bytes()

        def kill_the_scheduler(done, total):
            if done:
                scheduler.kill()

        with pytest.raises(EcgError, match=r"stopped answering.*resume"):
            run_batch(tree, out, scheduler=address, restart=True, progress=kill_the_scheduler)
    assert out.read_bytes() == reference.read_bytes()


def test_rhythm_rows_agree_with_the_function_and_keep_their_types(tree, tmp_path, cli):
    parquet, out = need_module("pyarrow.parquet"), tmp_path / "new/out.parquet"
    done = cli("batch", tree / "day 0", "--task", "rhythm", "--out", out, "--jobs", 1, "--json")
    assert (done.status, json.loads(done.out)["files"]) == (0, 3)
    assert "not a medical device" in done.err
    row = parquet.read_table(out).to_pylist()[0]
    rec = read(tree / "day 0" / row["path"])
    beats = classify_beats(rec.signal, rec.fs)
    assert (row["error"], row["count_N"]) == (None, beats.counts["N"])
    assert row["heart_rate"] == pytest.approx(beats.heart_rate)


def test_identify_names_people_as_text_and_follows_the_gallery(tree, tmp_path):
    path, out = tmp_path / "people.db", tmp_path / "out.csv"
    options = {"task": "identify", "gallery": path, "jobs": 1}
    with Gallery(path) as gallery:
        gallery.enroll("=cmd|ada", read(tree / "day 0/apple-de.csv"))
    run_batch(tree / "day 0", out, **options)
    assert {(row["name"], row["accepted"]) for row in rows_of(out)} == {("'=cmd|ada", "True")}
    assert run_batch(tree / "day 0", out, **options).processed == 0
    with Gallery(path) as gallery:
        gallery.remove("=cmd|ada")
        gallery.enroll("bo", read(tree / "day 0/apple-de.csv"))
    run_batch(tree / "day 0", out, **options)
    assert {row["name"] for row in rows_of(out)} == {"bo"}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow only Unicode names")
def test_a_name_in_another_encoding_and_a_looping_link_do_no_harm(tmp_path):
    (folder := tmp_path / "in").mkdir()
    (folder / os.fsdecode(b"Ger\xe4t.csv")).write_text("")
    (folder / "loop").symlink_to(folder)
    os.mkfifo(folder / "pipe.csv")
    run_batch(folder, tmp_path / "out.csv", jobs=1)
    assert [row["path"] for row in rows_of(tmp_path / "out.csv")] == ["Ger\\xe4t.csv"]


def test_nothing_of_the_users_is_overwritten_unasked(tree, reference, tmp_path):
    before = reference.read_bytes()
    (tmp_path / "mine.csv").write_text("time,ecg\n")
    for folder, out, options, cause in [
        (tree, tmp_path / "mine.csv", {}, "no batch wrote it"),
        (tree, reference, {"task": "rhythm"}, "--restart"),
        (tree / "day 0", reference, {}, "--restart"),
    ]:
        with pytest.raises(InputError, match=cause):
            run_batch(folder, out, **options)
    with open_journal(reference), pytest.raises(EcgError, match="another batch"):
        run_batch(tree, reference)
    assert (reference.read_bytes(), (tmp_path / "mine.csv").read_text()) == (before, "time,ecg\n")


def test_a_run_on_the_wrong_empty_folder_does_not_claim_the_output(tmp_path):
    for name in ("empty", "full"):
        (tmp_path / name).mkdir()
    (tmp_path / "full/a.csv").write_text("")
    with pytest.raises(InputError, match="no recordings"):
        run_batch(tmp_path / "empty", tmp_path / "out.csv")
    assert run_batch(tmp_path / "full", tmp_path / "out.csv", jobs=1).files == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--task", "dance"], "task must be"),
        (["--features", "eyes,ears"], "features must be"),
        (["--out", "out.xlsx"], ".csv or .parquet"),
        (["--jobs", "0"], "jobs must be"),
        (["--task", "identify"], "enroll"),
        ([], "no recordings"),
    ],
)
def test_a_mistake_is_named_before_any_work(tmp_path, cli, arguments, cause):
    done = cli("batch", tmp_path, "--out", tmp_path / "out.csv", *arguments)
    assert done.status == 2
    assert cause in done.err
