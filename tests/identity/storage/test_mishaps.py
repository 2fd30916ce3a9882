"""Keys given by mistake, files that other programs touched, and changes under way."""

import json
import shutil
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from ecgfast import EcgWarning, Gallery
from ecgfast.identity import methods
from ecgfast.identity.methods.beat import BeatMethod
from ecgfast.identity.storage import database
from ecgfast.models import store
from support.encrypted import KEY, NEW_KEY, code_of, fill, folder_bytes
from support.galleries import at, person, sql

pytestmark = pytest.mark.usefixtures("cheap_keys")


def test_a_key_files_name_as_the_passphrase_gives_a_warning(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("people.key").write_text(KEY)
    with pytest.warns(EcgWarning, match="passphrase") as caught:
        Gallery("people.db", key="people.key").close()
    assert "people.key" not in str(caught[0].message)


def test_a_plain_export_into_an_encrypted_gallery(sealed, tmp_path):
    with Gallery(sealed, key=KEY) as gallery:
        gallery.export(plain := tmp_path / "plain.jsonl", plain=True)
        with pytest.warns(EcgWarning, match="not encrypted.*key="):
            gallery.import_from(plain)
        assert code_of(gallery.import_from, plain, key=KEY) == "not-encrypted"


@pytest.mark.parametrize("action", ["remove", "encrypt"])
def test_a_write_ahead_log_keeps_no_plain_text(ruler, path, action):
    fill(path, None)
    with closing(sqlite3.connect(path)) as other, Gallery(path) as gallery:
        other.execute("PRAGMA journal_mode=WAL").fetchall()
        other.execute("SELECT count(*) FROM people").fetchall()
        gallery.enroll("Someone-c", at(20))
        gallery.remove("Someone-a", "Someone-c") if action == "remove" else gallery.encrypt(KEY)
        everything = b"".join(folder_bytes(path).values())
    assert b"Someone-a" not in everything
    assert b"Someone-c" not in everything


def test_a_log_that_another_program_holds_gives_a_warning(ruler, path, monkeypatch):
    monkeypatch.setattr(database, "_CHECKPOINT_SECONDS", 0)
    sql(fill(path, None), "PRAGMA journal_mode=WAL")
    with closing(sqlite3.connect(path, isolation_level=None)) as other, Gallery(path) as gallery:
        other.execute("BEGIN")
        other.execute("SELECT count(*) FROM people").fetchall()
        with pytest.warns(EcgWarning, match="traces may stay.*another program"):
            gallery.remove("Someone-a")


def test_a_trigger_named_as_sqlites_own_table_is_refused(sealed):
    trigger = "CREATE TRIGGER sqlite_sequence BEFORE DELETE ON root BEGIN SELECT RAISE(IGNORE); END"
    with closing(sqlite3.connect(sealed, isolation_level=None)) as connection:
        connection.execute("PRAGMA writable_schema=ON")
        row = ("trigger", "sqlite_sequence", "root", 0, trigger)
        connection.execute("INSERT INTO sqlite_master VALUES (?, ?, ?, ?, ?)", row)
    assert code_of(Gallery, sealed, key=KEY) == "damaged"


def test_threads_that_verify_wait_for_a_new_key(sealed):
    started, done = threading.Barrier(4), threading.Event()

    def claims():
        started.wait()
        found = [gallery.verify("Someone-b", at(10)).name]
        while not done.is_set():
            found.append(gallery.verify("Someone-b", at(10)).name)
        return set(found)

    with Gallery(sealed, key=KEY) as gallery, ThreadPoolExecutor(3) as pool:
        running = [pool.submit(claims) for _ in range(3)]
        try:
            started.wait()
            for key in (NEW_KEY, KEY) * 3:
                gallery.rekey(key)
        finally:
            done.set()
        assert [each.result() for each in running] == [{"Someone-b"}] * 3


@pytest.mark.parametrize("key", [None, KEY])
def test_a_used_probe_is_still_a_replay_after_an_export(filled, tmp_path, key):
    probe, export = person(1, day=1), tmp_path / "people.jsonl"
    with Gallery(filled) as gallery:
        assert gallery.verify("sim1", probe, fresh=True)
        gallery.export(export, key=key)
    with Gallery(":memory:") as copy:
        for _ in range(2):
            copy.import_from(export, key=key)
        assert copy.verify("sim1", probe, fresh=True).code == "replay"
        assert copy.verify("sim1", person(1, day=2), fresh=True)


def test_a_new_detector_rebuilds_the_templates(filled, tmp_path, monkeypatch):
    [(before,)] = sql(filled, "SELECT DISTINCT model FROM people")
    models = shutil.copytree(store.folder(), tmp_path / "models")
    with np.load(models / "detector.npz") as file:
        arrays = dict(file)
    np.savez(models / "detector.npz", **arrays, retrained=1)
    # The recipe would now train the later models again. Here they only get new cards.
    digest = store.file_digest(models / "detector.npz")
    for file in models.glob("*.json"):
        file.write_text(
            json.dumps(json.loads(file.read_bytes())).replace(
                store.read_card("detector")["digest"], digest
            )
        )
    monkeypatch.setenv(store.FOLDER_VARIABLE, str(models))
    monkeypatch.setattr(methods, "_load", lambda _: BeatMethod())
    with Gallery(filled) as gallery:
        assert gallery.identify(person(2, day=1)).name == "sim2"
    [(after,)] = sql(filled, "SELECT model FROM people UNION SELECT model FROM features")
    assert after != before
