"""Batches over archives and files of several recordings, and outputs that hold names."""

import os

import pytest

from ecgfast import Gallery, GalleryError, read
from ecgfast.batch import run_batch
from ecgfast.batch.output import write_output
from ecgfast.identity.storage import cipher
from support.batches import rows_of
from support.formats import withings_text, write_zip


def test_an_archive_gives_a_row_for_each_recording_and_resumes(data, tmp_path):
    values = (read(data / "device-files/withings-signal.csv").signal * 1000).round().astype(int)
    members = {
        "a/signal.csv": withings_text((values, 300), (values[:6000], 300)),
        "bad.csv": "no recording",
        "kardia.atc": (data / "device-files/kardia.atc").read_bytes(),
    }
    archive, out = write_zip(tmp_path / "all.zip", members), tmp_path / "out.csv"
    run_batch(archive, out, jobs=1)
    assert [(row["path"], row["samples"], bool(row["error"])) for row in rows_of(out)] == [
        ("all.zip/a/signal.csv/1", "9000", False),
        ("all.zip/a/signal.csv/2", "6000", False),
        ("all.zip/bad.csv", "", True),
        ("all.zip/kardia.atc", "6000", False),
    ]
    assert run_batch(archive, out, jobs=1).skipped == 4


def test_names_from_an_encrypted_gallery_are_private_and_its_key_is_not_stored(
    data, tmp_path, monkeypatch
):
    monkeypatch.setattr(cipher, "COST", cipher.DerivationCost(8, 1))
    file, key = data / "exports/apple-en.csv", "a key of some length"
    with Gallery(people := tmp_path / "people.db", key=key) as gallery:
        gallery.enroll("ada", read(file))
    options = {"task": "identify", "gallery": people, "jobs": 1}
    with pytest.raises(GalleryError):
        run_batch(file, tmp_path / "out.csv", key="another key altogether", **options)
    run_batch(file, out := tmp_path / "out.csv", key=key, **options)
    assert [row["name"] for row in rows_of(out)] == ["ada"]
    assert os.name != "posix" or out.stat().st_mode & 0o777 == 0o600
    assert not any(key.encode() in stored.read_bytes() for stored in tmp_path.glob("out*"))


def test_control_characters_are_escaped_in_csv(tmp_path):
    write_output(out := tmp_path / "out.csv", {"path": str}, iter([{"path": "a\x1b[2J\nb"}]))
    assert rows_of(out) == [{"path": "a\\x1b[2J\\nb"}]
