"""Every command's outputs on a full disk, which a limit on the size of files stands in for."""

import sys
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from ecgfast import Gallery, simulate

resource = pytest.importorskip("resource", reason="needs POSIX limits")

# Each command line ends in the file that it writes.
COMMANDS = [
    "rhythm ecg.npy --fs 250 --csv out/beats.csv",
    "rhythm ecg.npy --fs 250 --annotations out/beats.cls",
    "rhythm ecg.npy --fs 250 --plot out/strip.svg",
    "hrv ecg.npy --fs 250 --out out/table.csv",
    "hrv ecg.npy --fs 250 --plot out/pages.pdf",
    "plot ecg.npy --fs 250 --out out/beats.svg",
    "report ecg.npy --fs 250 --out out/report.html",
    "compare ecg.npy ecg.npy --fs 250 --plot out/match.svg",
    "identify ecg.npy --fs 250 --gallery people.db --plot out/match.svg",
    "gallery export --gallery people.db out/people.json",
    "batch ecg.npy --fs 250 --jobs 1 --out out/rows.csv",
]


@contextmanager
def full_disk():
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (16, before[1]))
    try:
        # A module that is first imported here would be cached in part, and break later runs.
        with mock.patch.object(sys, "dont_write_bytecode", True):
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.fixture
def out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("ecg.npy", (recording := simulate(fs=250)).signal)
    with Gallery("people.db") as gallery:
        gallery.enroll("Ada", recording)
    (folder := Path("out")).mkdir()
    return folder


@pytest.mark.parametrize("line", COMMANDS)
def test_a_full_disk_leaves_the_old_output_whole_and_names_it(cli, out, line):
    *words, name = line.split()
    assert cli(*words, name).status == 0
    before = {path: path.read_bytes() for path in out.iterdir()}
    with full_disk():
        outcome = cli(*words, name, "--overwrite")
    assert (outcome.status, Path(name).name in outcome.err) == (2, True), outcome.err
    assert {path: path.read_bytes() for path in out.iterdir()} == before
    assert cli(*words, name, "--overwrite").status == 0


def test_a_first_enrolment_on_a_full_disk_leaves_no_gallery(cli, out):
    with full_disk():
        outcome = cli("enroll", "Ada", "ecg.npy", "--fs", 250, "--gallery", out / "new.db")
    assert (outcome.status, "new.db" in outcome.err) == (2, True), outcome.err
    assert list(out.iterdir()) == []
