import base64
import hashlib
import json
import os
import pickle
import stat
import time
import zlib

import numpy as np
import pytest

from ecgfast import EcgWarning, Gallery, GalleryError, Recording
from ecgfast.identity.storage.signals import ENROLMENT, MOST_SAMPLES, StoredSignal
from support.galleries import at, person


@pytest.fixture
def export(ruler, tmp_path):
    with Gallery(":memory:") as gallery:
        gallery.enroll("a", at(0))
        gallery.enroll("b", at(10))
        gallery.export(tmp_path / "people.jsonl")
    return tmp_path / "people.jsonl"


def rewrite(path, line, **changes):
    """Change a line and keep the checksum right, as another program's mistake would."""
    entries = [json.loads(text) for text in path.read_bytes().splitlines()[:-1]]
    entries[line].update(changes)
    lines = [json.dumps(entry) for entry in entries]
    trailer = json.dumps({"sha256": hashlib.sha256("".join(lines).encode()).hexdigest()})
    path.write_text("\n".join([*lines, trailer]))


def assert_refused(path, message):
    with Gallery(":memory:") as gallery:
        with pytest.raises(GalleryError, match=message):
            gallery.import_from(path)
        assert len(gallery) == 0


def test_export_and_import_lose_nothing(gallery, tmp_path):
    signal = person(2).signal.copy()
    signal[700] = np.nan
    odd = Recording(signal, 250.0001, lead="Ableitung Ⅰ", resolution=1 / 3)
    gallery.enroll("Zoe\u0308\n李", [odd, person(2, day=1)])
    gallery.enroll("b", person(1))
    assert gallery.verify("b", person(1, seed=1), update=True).updated
    assert gallery.export(tmp_path / "first") == 2
    with Gallery(tmp_path / "copy.db") as copy:
        assert copy.import_from(tmp_path / "first") == ["Zoe\u0308\n李", "b"]
        assert copy.people() == gallery.people()
        assert copy.identify(person(1, day=2)) == gallery.identify(person(1, day=2))
        kept = copy.recordings("Zoe\u0308\n李")[0]
        copy.export(tmp_path / "second")
    assert kept.signal.tobytes() == signal.tobytes()
    assert (kept.fs, kept.unit, kept.lead, kept.resolution) == (odd.fs, "raw", odd.lead, 1 / 3)
    assert (tmp_path / "second").read_bytes() == (tmp_path / "first").read_bytes()


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_an_export_is_private_and_replaces_a_file_only_when_told(gallery, tmp_path):
    target = tmp_path / "notes.txt"
    target.write_text("mine")
    with pytest.raises(GalleryError, match="already exists"):
        gallery.export(target)
    with pytest.raises(GalleryError, match="the gallery itself"):
        gallery.export(gallery.path, overwrite=True)
    assert target.read_text() == "mine"
    gallery.export(target, overwrite=True)
    assert stat.S_IMODE(target.stat().st_mode) == 0o600
    assert sorted(file.name for file in tmp_path.iterdir()) == ["notes.txt", "people.db"]


@pytest.mark.parametrize(
    ("existing", "places"), [("skip", [5]), ("merge", [5, 0]), ("replace", [0])]
)
def test_a_name_already_taken_needs_a_choice(export, gallery, existing, places):
    gallery.enroll("a", at(5))
    with pytest.raises(GalleryError, match="other recordings: 'a'"):
        gallery.import_from(export)
    assert gallery.names() == ["a"]
    gallery.import_from(export, existing=existing)
    assert gallery.names() == ["a", "b"]
    assert [each.signal[0] * 1000 for each in gallery.recordings("a")] == places


def test_importing_twice_changes_nothing(export, gallery):
    assert gallery.import_from(export) == ["a", "b"]
    assert gallery.import_from(export) == []


def test_an_export_survives_windows_line_ends_and_a_byte_order_mark(export, gallery):
    export.write_bytes(b"\xef\xbb\xbf" + export.read_bytes().replace(b"\n", b"\r\n") + b"\r\n")
    assert gallery.import_from(export) == ["a", "b"]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda whole: b"", "not an ecgfast export"),
        (lambda whole: pickle.dumps({"a": 1}), "not an ecgfast export"),
        (lambda whole: b"[" * 100_000, "not an ecgfast export"),
        (lambda whole: b"SQLite format 3\0", "a database, not an export"),
        (lambda whole: whole[: len(whole) // 3], "line 2 is cut short"),
        (lambda whole: b"".join(whole.splitlines(True)[:-1]), "cut short"),
        (lambda whole: whole.splitlines(True)[0] + b"[" * 100_000, "line 2"),
        (lambda whole: whole.replace(b'"name": "a"', b'"name": "c"'), "checksum"),
        (lambda whole: whole + whole, "more follows"),
    ],
)
def test_a_damaged_or_foreign_export_adds_nobody(export, spoil, message):
    export.write_bytes(spoil(export.read_bytes()))
    assert_refused(export, message)


@pytest.mark.parametrize(
    "change",
    [
        {"name": ""},
        {"name": ["a"]},
        {"name": "\ud800"},
        {"kind": "other"},
        {"kind": "update"},
        {"added": "yesterday"},
        {"added": 5},
        {"fs": float("nan")},
        {"fs": 10**400},
        {"fs": 500},
        {"unit": "V"},
        {"lead": {}},
        {"lead": "\ud800"},
        {"resolution": -1},
        {"digest": None},
        {"signal": "é"},
        {"signal": "AAAA"},
        {"signal": 7},
    ],
    ids=ascii,
)
def test_a_bad_field_adds_nobody(export, change):
    rewrite(export, 2, **change)
    assert_refused(export, "damaged")


@pytest.mark.filterwarnings("ignore::ecgfast.EcgWarning")
def test_a_fuzzed_export_is_imported_whole_or_not_at_all(export):
    """The checksum is made good again, or it would stop every case at the door."""
    lines, rng = export.read_bytes().splitlines()[:-1], np.random.default_rng(0)
    odd = [None, True, -1, 0, 1e-320, 1e308, 10**30, "", "\0", "é" * 999, [], {}, [[]], "mV", "b"]
    deadline = time.monotonic() + float(os.environ.get("ECGFAST_FUZZ_SECONDS", 0))
    sizes = []
    while len(sizes) < 300 or time.monotonic() < deadline:
        changed, row = list(lines), rng.integers(len(lines))
        if rng.random() < 0.5:
            entry = json.loads(lines[row])
            entry[rng.choice(list(entry))] = odd[rng.integers(len(odd))]
            changed[row] = json.dumps(entry).encode()
        else:
            cut = rng.integers(len(lines[row]))
            changed[row] = lines[row][:cut] + rng.bytes(1) + lines[row][cut + rng.integers(3) :]
        seal = {"sha256": hashlib.sha256(b"".join(changed)).hexdigest()}
        export.write_bytes(b"\n".join([*changed, json.dumps(seal).encode()]))
        with Gallery(":memory:") as gallery:
            try:
                gallery.import_from(export)
            except GalleryError:
                assert len(gallery) == 0
            gallery.check()
            sizes.append(sum(each.enrolments for each in gallery.people()))
    assert set(sizes) == {0, 2}


def test_a_signal_that_inflates_past_the_limit_is_refused(export):
    swollen = zlib.compress(bytes(8 * MOST_SAMPLES + 8), 1)
    rewrite(export, 1, signal=base64.b64encode(swollen).decode())
    assert_refused(export, "too long")


@pytest.mark.parametrize("change", [{"version": 4}, {"method": "later"}])
def test_a_newer_export_asks_for_an_upgrade(export, change):
    rewrite(export, 0, **change)
    assert_refused(export, "newer ecgfast")


def test_an_imported_recording_that_is_unfit_never_matches(export, gallery):
    flat = StoredSignal.pack(Recording(np.zeros(3000), 250), ENROLMENT)
    rewrite(export, 1, signal=base64.b64encode(flat.signal).decode(), digest=flat.digest)
    with pytest.warns(EcgWarning, match="no recording of 'a'"):
        gallery.import_from(export)
    with pytest.warns(EcgWarning, match="no recording of 'a'"):
        assert gallery.identify(at(0)).candidates == [("b", -10)]
