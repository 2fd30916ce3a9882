import os
import shutil
import sqlite3
import stat
from contextlib import closing

import numpy as np
import pytest

from ecgfast import EcgWarning, Gallery, GalleryError, InputError, SignalQualityError
from ecgfast.identity.gallery import gallery as gallery_module
from ecgfast.identity.storage import database
from ecgfast.identity.storage.plain import PlainStore
from ecgfast.identity.storage.signals import ENROLMENT, StoredSignal
from support.galleries import Ruler, at, install, person

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def folder_bytes(path):
    return {file.name: file.read_bytes() for file in path.parent.iterdir() if file.is_file()}


def assert_refused_untouched(path, message):
    before = folder_bytes(path)
    with pytest.raises(GalleryError, match=message), Gallery(path) as gallery:
        gallery.enroll("new", person(4))
    assert folder_bytes(path) == before


def test_naming_another_method_than_the_files_is_an_error(filled):
    Gallery(filled, method="beat").close()
    with pytest.raises(GalleryError, match="uses the method beat, not rbp"):
        Gallery(filled, method="rbp")


def test_an_unknown_method_or_a_mere_look_creates_no_file(tmp_path):
    with pytest.raises(InputError, match="beat, rbp, eyes"):
        Gallery(tmp_path / "new" / "a.db", method="magic")
    with pytest.raises(GalleryError, match="there is no gallery"):
        Gallery(tmp_path / "new" / "a.db", create=False)
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("name", ["a b#c%20d&mode=memory.db", "галерея.db", "deep/er/a.db"])
def test_the_file_is_exactly_where_the_path_says(ruler, tmp_path, name):
    with Gallery(str(tmp_path / name)) as gallery:
        gallery.enroll("a", at(0))
    assert [file for file in tmp_path.rglob("*") if file.is_file()] == [tmp_path / name]


@posix
@pytest.mark.parametrize("exists_empty", [False, True])
def test_the_file_and_its_journal_are_private(path, monkeypatch, exists_empty):
    modes = {}
    set_template = PlainStore.set_template

    def spy(*arguments):
        modes.update({f.name: stat.S_IMODE(f.stat().st_mode) for f in path.parent.iterdir()})
        set_template(*arguments)

    monkeypatch.setattr(PlainStore, "set_template", spy)
    mask = os.umask(0)
    try:
        if exists_empty:
            path.touch()
        with Gallery(path) as gallery:
            gallery.enroll("a", person(1))
    finally:
        os.umask(mask)
    assert modes == {"people.db": 0o600, "people.db-journal": 0o600}


def test_remove_erases_the_name_the_signal_and_the_template(gallery, path):
    name = "Someone-21"
    for each, number in (("before", 1), (name, 2), ("after", 3)):
        gallery.enroll(each, person(number))
    with closing(sqlite3.connect(path)) as connection:
        query = "SELECT template FROM people WHERE name = ?"
        (template,) = connection.execute(query, (name,)).fetchone()
    signal = StoredSignal.pack(person(2), ENROLMENT).signal
    traces = [b"Someone-21", template[:24], *(signal[i : i + 24] for i in range(50, 20_000, 5000))]
    assert all(trace in path.read_bytes() for trace in traces)
    gallery.remove(name)
    assert list(folder_bytes(path)) == ["people.db"]
    assert not any(trace in path.read_bytes() for trace in traces)
    assert len(gallery) == 2
    assert name not in dict(gallery.identify(person(2), top=50).candidates)


def test_remove_erases_the_copies_left_when_rows_moved_between_pages(ruler, gallery, path):
    # With these names, SQLite's secure_delete alone leaves the 35th in the file.
    rng = np.random.default_rng(1)
    names = [f"Someone-{n:03d}-{'x' * rng.integers(300)}" for n in rng.permutation(120)]
    for name in names:
        gallery.enroll(name, at(0))
    for name in names[:35]:
        gallery.remove(name)
        assert name[:11].encode() not in path.read_bytes()


def test_removing_several_is_all_or_none(filled):
    with Gallery(filled) as gallery:
        with pytest.raises(GalleryError, match="'nobody' is not enrolled"):
            gallery.remove("sim1", "nobody")
        assert "sim1" in gallery


@pytest.mark.parametrize("content", [b"x", b"notes\n", b"time,ecg\n" * 900, bytes(8192)])
def test_a_file_of_another_kind_is_left_alone(path, content):
    path.write_bytes(content)
    assert_refused_untouched(path, "not an ecgfast gallery")


@pytest.mark.parametrize("script", ["CREATE TABLE people (name)", "PRAGMA user_version=1"])
def test_another_programs_database_is_left_alone(path, script):
    run_sql(path, script)
    assert_refused_untouched(path, "not an ecgfast gallery")


def test_another_programs_log_is_not_replayed(tmp_path):
    (tmp_path / "copy").mkdir()
    with closing(sqlite3.connect(tmp_path / "other.db")) as connection:
        connection.executescript("PRAGMA journal_mode=WAL; CREATE TABLE notes (text)")
        for name in ("other.db", "other.db-wal"):
            shutil.copy(tmp_path / name, tmp_path / "copy")
    assert_refused_untouched(tmp_path / "copy" / "other.db", "not an ecgfast gallery")


def test_a_folder_is_not_a_gallery(tmp_path):
    with pytest.raises(GalleryError, match="is a folder"):
        Gallery(tmp_path)


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("PRAGMA user_version=6", "version 6, from a newer ecgfast"),
        ("UPDATE meta SET value = 'later'", "newer ecgfast"),
        ("DELETE FROM meta", "damaged"),
        ("DROP TABLE features", "damaged"),
        ("DELETE FROM recordings WHERE person = 2", "damaged"),
        ("UPDATE people SET name = 'intruder' WHERE id = 1", "damaged"),
        ("UPDATE people SET name = CAST(x'ff' AS TEXT) WHERE id = 1", "damaged"),
        ("UPDATE recordings SET fs = 500", "damaged"),
    ],
)
def test_a_newer_or_altered_gallery_is_left_alone(filled, script, message):
    run_sql(filled, script)
    assert_refused_untouched(filled, message)


@pytest.mark.parametrize("share", [0.0002, 0.01, 0.5, 0.999])
def test_a_truncated_gallery_is_left_alone(filled, share):
    whole = filled.read_bytes()
    filled.write_bytes(whole[: int(share * len(whole))])
    assert_refused_untouched(filled, "damaged")


def test_a_flipped_bit_is_reported_or_changes_nothing(ruler, path):
    with Gallery(path) as gallery:
        gallery.enroll("a", at(0))
        gallery.enroll("b", at(5))
        expected = gallery.identify(at(1)), gallery.people(), gallery.recordings("b")[0].signal
    whole = np.frombuffer(path.read_bytes(), np.uint8)
    rng, reported = np.random.default_rng(0), 0
    # Every page starts with its structure and ends with its rows.
    edges = np.flatnonzero(((np.arange(len(whole)) + 100) % 4096 < 200) & (whole > 0))
    for place in [*range(100), *rng.choice(edges, 200)]:
        flipped = whole.copy()
        flipped[place] ^= 1 << rng.integers(8)
        path.write_bytes(flipped.tobytes())
        try:
            with Gallery(path) as gallery:
                assert (gallery.identify(at(1)), gallery.people()) == expected[:2]
                assert np.array_equal(gallery.recordings("b")[0].signal, expected[2])
        except GalleryError:
            reported += 1
        assert path.read_bytes() == flipped.tobytes()
    assert reported > 150


def test_a_large_gallery_reports_damage_when_it_is_read(filled, monkeypatch):
    monkeypatch.setattr(gallery_module, "_CHECKED_ON_OPENING", 0)
    run_sql(filled, "UPDATE people SET template = zeroblob(length(template)) WHERE id = 2")
    with Gallery(filled) as gallery:
        for call in (gallery.check, lambda: gallery.identify(person(1))):
            with pytest.raises(GalleryError, match="damaged"):
                call()


def test_a_new_model_rebuilds_templates_once_from_the_kept_signal(ruler, path, monkeypatch):
    with Gallery(path) as gallery:
        gallery.enroll("a", [at(0), at(10)])
        gallery.verify("a", at(0.5), update=True)
        gallery.enroll("b", at(20))

    class Doubled(Ruler):
        def features(self, recording, quality):
            return 2 * super().features(recording, quality)

    newer = install(monkeypatch, Doubled("ruler-2"))
    for described in (4 + 1, 4 + 2):
        with Gallery(path) as gallery:
            assert gallery.identify(at(0.5)).candidates == [("a", 0), ("b", -39)]
        assert newer.described == described


def test_a_gallery_that_cannot_be_written_is_rebuilt_in_memory(ruler, path, monkeypatch):
    with Gallery(path) as gallery:
        gallery.enroll("a", at(0))
    before = path.read_bytes()
    newer = install(monkeypatch, Ruler("ruler-2"))
    with Gallery(path) as gallery:
        # File permissions would not bind a test that runs as root.
        gallery._database._connection.execute("PRAGMA query_only=ON")
        assert [gallery.identify(at(1)).name for _ in range(2)] == ["a", "a"]
        assert newer.described == 1 + 2
        with pytest.raises(GalleryError, match="permission"):
            gallery.enroll("b", at(5))
    assert path.read_bytes() == before


def test_a_person_whom_a_new_model_refuses_is_kept_for_the_next(ruler, path, monkeypatch):
    with Gallery(path) as gallery:
        gallery.enroll("a", at(0))
        gallery.enroll("b", at(20))

    class Choosy(Ruler):
        def features(self, recording, quality):
            if recording.signal[0] == 0:
                raise SignalQualityError("unfit")
            return super().features(recording, quality)

    install(monkeypatch, Choosy("ruler-2"))
    with Gallery(path) as gallery, pytest.warns(EcgWarning, match="no recording of 'a'"):  # noqa: PT031
        assert gallery.identify(at(20)).candidates == [("b", 0)]
        with pytest.raises(GalleryError, match="Enrol a new one"):
            gallery.verify("a", at(1))
    install(monkeypatch, Ruler("ruler-3"))
    with Gallery(path) as gallery:
        assert gallery.verify("a", at(1))


def test_a_full_disk_loses_nothing(filled):
    with Gallery(filled) as gallery:
        gallery._database._connection.execute("PRAGMA max_page_count=1")
        with pytest.raises(GalleryError, match="free space"):
            gallery.enroll("new", person(4))
        gallery.check()
        assert gallery.names() == ["sim1", "sim2", "sim3"]


def test_a_lock_that_is_never_released_is_reported(filled, monkeypatch):
    monkeypatch.setattr(database, "PATIENCE_SECONDS", 0.01)
    with closing(sqlite3.connect(filled, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(GalleryError, match="locked"):
            Gallery(filled)


@posix
def test_a_closed_or_deleted_gallery_stops_answering(filled):
    with Gallery(filled) as gallery:
        assert gallery.identify(person(1))
        filled.unlink()
        with pytest.raises(GalleryError, match="deleted or replaced"):
            gallery.identify(person(1))
    gallery.close()
    with pytest.raises(GalleryError, match="closed"):
        gallery.identify(person(1))
