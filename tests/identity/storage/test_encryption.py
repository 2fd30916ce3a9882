import itertools
import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from ecgfast import Gallery, GalleryError, InputError
from ecgfast.door import demo
from ecgfast.door.simulated import SimulatedCard
from ecgfast.door.store import DoorStore
from ecgfast.identity.gallery import gallery as gallery_module
from ecgfast.identity.storage.signals import ENROLMENT, StoredSignal
from ecgfast.identity.storage.vault import Vault
from ecgfast.monitor.people import People
from support.encrypted import KEY, NEW_KEY, code_of, fill, folder_bytes, runs
from support.galleries import Ruler, at, install, person, sql

pytestmark = pytest.mark.usefixtures("cheap_keys")


def test_an_encrypted_gallery_answers_as_a_plain_one(ruler, tmp_path, monkeypatch):
    monkeypatch.setattr("ecgfast.identity.storage.encrypted._PEOPLE_A_PAGE", 3)
    monkeypatch.setattr("ecgfast.identity.storage.signals.TIME_FORMAT", "2030-01-01T00:00:00Z")
    rng = np.random.default_rng(0)
    steps = [(rng.integers(6), f"p{rng.integers(8)}", rng.integers(4) / 2) for _ in range(70)]

    def story(key):
        path, told = tmp_path / f"{key}.db", []
        with Gallery(path, key=key) as one, Gallery(path, key=key) as other:
            for (action, name, shift), gallery in zip(steps, itertools.cycle([one, one, other])):
                recording = at(10 * int(name[1]) + shift)
                if action < 3 or name not in gallery:
                    told.append(gallery.enroll(name, recording))
                elif action == 3:
                    told.append(gallery.verify(name, recording, update=True))
                elif action == 4 and gallery.person(name).enrolments > 1:
                    told.append(gallery.remove_recording(name, gallery.list_recordings(name)[0].id))
                else:
                    gallery.remove(name)
                told += [other.people(), one.names(), len(one), other.identify(recording)]
            one.check()
        return told

    assert story(KEY) == story(None)


def test_no_name_samples_or_template_reach_the_files_during_a_write_or_after(path, monkeypatch):
    with Gallery(plain := path.with_name("plain") / "plain.db") as gallery:
        gallery.enroll("Someone-1", person(1))
    kept, samples = StoredSignal.pack(person(1), ENROLMENT), person(1).signal
    stored = runs(sql(plain, "SELECT template FROM people")[0][0]) | runs(kept.signal)
    stored = {run for run in stored if len(set(run)) > 4} | {b"Someone", kept.digest.encode()}
    assert sum(run in plain.read_bytes() for run in stored) > 0.9 * len(stored)
    secrets = stored | runs(samples.tobytes()) | runs(samples.astype("f4").tobytes())
    seen, write_root = [], Vault.write_root

    def spy(*arguments):
        written = write_root(*arguments)
        seen.append(folder_bytes(path))
        return written

    monkeypatch.setattr(Vault, "write_root", spy)
    with Gallery(path, key=KEY) as gallery:
        # A small cache makes SQLite write pages out before the commit.
        gallery._database._connection.execute("PRAGMA cache_size=1")
        gallery.enroll("Someone-1", person(1))
        gallery.enroll("Someone-2", person(2))
        assert gallery.verify("Someone-1", person(1, seed=1), update=True, fresh=True)
        gallery.rekey(NEW_KEY)
        gallery.remove("Someone-2")
        gallery.export(path.with_name("export"))
    assert sum(len(files.get("people.db-journal", b"")) > 4096 for files in seen) >= 5
    everything = b"".join(x for files in [*seen, folder_bytes(path)] for x in files.values())
    assert not any(secret in everything for secret in secrets)


def test_two_galleries_of_the_same_people_share_no_bytes_and_no_telling_size(sealed, tmp_path):
    other = fill(tmp_path / "other.db", NEW_KEY)
    query = "SELECT sealed FROM boxes UNION ALL SELECT sealed FROM root"
    ours, theirs = ([row[0] for row in sql(each, query)] for each in (sealed, other))
    assert not any(run in b"".join(theirs) for box in ours for run in runs(box, 8))
    assert all((len(box) - 16).bit_count() == 1 for box in ours[:-1])


def refuses_after(path, statement, *values):
    altered = Path(shutil.copy(path, path.with_name("altered.db")))
    sql(altered, statement, *values)
    return code_of(Gallery, altered, key=KEY) in ("damaged", "wrong-key", "key-changed")


def test_every_altered_deleted_doubled_or_swapped_row_is_detected(sealed):
    boxes = dict(sql(sealed, "SELECT id, sealed FROM boxes"))
    assert len(boxes) == 11
    put = "UPDATE boxes SET sealed = ? WHERE id = ?"
    for number, box in boxes.items():
        for changed in (box[:-1], b"", "text", box[:40] + bytes([box[40] ^ 1]) + box[41:]):
            assert refuses_after(sealed, put, changed, number)
        assert refuses_after(sealed, "DELETE FROM boxes WHERE id = ?", number)
        assert refuses_after(sealed, "INSERT INTO boxes VALUES (NULL, ?)", box)
    swap = "UPDATE boxes SET sealed = CASE id WHEN ?1 THEN ?4 ELSE ?3 END WHERE id IN (?1, ?2)"
    for a, b in itertools.combinations(boxes, 2):
        assert refuses_after(sealed, swap, a, b, boxes[a], boxes[b])


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM root",
        "INSERT INTO root SELECT * FROM root",
        "UPDATE root SET sealed = zeroblob(300)",
        "UPDATE root SET sealed = x''",
        "UPDATE root SET header = '[]'",
        "UPDATE root SET header = 'x'",
        "UPDATE root SET header = header || ' '",
        "UPDATE root SET header = replace(header, 'passes\": 1', 'passes\": 2')",
        "UPDATE root SET header = replace(header, 'bytes\": 8', 'bytes\": 4000000000')",
        "CREATE TRIGGER undo BEFORE DELETE ON root BEGIN SELECT RAISE(IGNORE); END",
        "DROP TABLE boxes",
    ],
)
def test_an_altered_root_or_table_is_detected(sealed, statement):
    assert refuses_after(sealed, statement)


def test_a_row_from_an_earlier_or_a_diverging_copy_is_detected(sealed, tmp_path):
    earlier, fork = (shutil.copy(sealed, tmp_path / name) for name in ("earlier", "fork"))
    for each, name in ((sealed, "c"), (fork, "d")):
        with Gallery(each, key=KEY) as gallery:
            gallery.enroll(name, at(20))
            gallery.unlock("Someone-a")
    present = set(sql(sealed, "SELECT * FROM boxes"))
    for copy in (earlier, fork):
        foreign = set(sql(copy, "SELECT * FROM boxes")) - present
        assert len(foreign) >= 3
        for row in foreign:
            assert refuses_after(sealed, "INSERT OR REPLACE INTO boxes VALUES (?, ?)", *row)
        (root,) = sql(copy, "SELECT sealed FROM root")
        assert refuses_after(sealed, "UPDATE root SET sealed = ?", *root)


def test_a_large_gallery_never_decides_on_a_row_that_was_tampered_with(sealed, monkeypatch):
    monkeypatch.setattr(gallery_module, "_CHECKED_ON_OPENING", 0)

    def answers(path):
        with Gallery(path, key=KEY) as gallery:
            signals = [each.signal[0] for name in gallery for each in gallery.recordings(name)]
            return gallery.identify(at(10)).candidates, gallery.attempt_limit, signals

    expected, refused = answers(sealed), 0
    for (number,) in sql(sealed, "SELECT id FROM boxes"):
        altered = shutil.copy(sealed, sealed.with_name("altered.db"))
        sql(altered, "UPDATE boxes SET sealed = zeroblob(272) WHERE id = ?", number)
        try:
            assert answers(altered) == expected
        except GalleryError:
            refused += 1
    assert refused == 7  # All but three rows of features and a count of failures, never read.


def test_an_open_gallery_notices_the_whole_file_put_back(sealed, tmp_path):
    earlier = shutil.copy(sealed, tmp_path / "earlier")
    with Gallery(sealed, key=KEY) as gallery:
        gallery.remove("Someone-b")
        for table in ("root", "boxes"):
            sql(sealed, f"DELETE FROM {table}")
            for row in sql(earlier, f"SELECT * FROM {table}"):
                sql(sealed, f"INSERT INTO {table} VALUES (?, ?)", *row)
        assert code_of(gallery.identify, at(10)) == "rolled-back"


def test_a_wrong_or_missing_key_changes_nothing(sealed):
    before = folder_bytes(sealed)
    assert code_of(Gallery, sealed, key=NEW_KEY) == "wrong-key"
    assert code_of(Gallery, sealed) == "key-needed"
    assert folder_bytes(sealed) == before


def test_a_plain_file_in_an_encrypted_ones_place_is_refused(sealed, tmp_path):
    plain = fill(tmp_path / "plain.db", None)
    before = plain.read_bytes()
    assert code_of(Gallery, plain, key=KEY) == "not-encrypted"
    assert plain.read_bytes() == before
    sql(sealed, "PRAGMA user_version=1")
    assert code_of(Gallery, sealed, key=KEY) == "not-encrypted"


@pytest.mark.parametrize(
    "key", ["", " \n", b"", 5, "x" * 5000, "\ud800"], ids=lambda k: ascii(k)[:9]
)
def test_what_is_no_key_makes_no_gallery(path, key):
    with pytest.raises(InputError) as caught:
        Gallery(path, key=key)
    assert caught.value.code == "bad-key"
    assert not path.exists()


def test_a_new_model_rebuilds_an_encrypted_gallery_once(sealed, monkeypatch):
    newer = install(monkeypatch, Ruler("ruler-2"))
    for described in (3 + 1, 3 + 2):
        with Gallery(sealed, key=KEY) as gallery:
            assert gallery.identify(at(10)).name == "Someone-b"
        assert newer.described == described


def test_the_monitor_enrols_searches_and_follows_a_change_of_key(ruler, path):
    with closing(People(path, key=KEY)) as people, closing(People(path)) as keyless:
        people.enrol("Someone-a", at(0))
        people.refresh()
        keyless.refresh()
        assert people.searchable(None).identify(at(1)).name == "Someone-a"
        assert b"Someone" not in path.read_bytes()
        assert (keyless.names, "is encrypted" in keyless.error) == ((), True)
        with Gallery(path, key=KEY) as gallery:
            gallery.rekey(NEW_KEY)
        people.refresh()
        assert (people.names, "does not open" in people.error) == ((), True)


def test_a_simulated_card_on_an_encrypted_gallery_opens_the_door_for_its_owner(path):
    store = DoorStore(path.with_name("door.db"), create=True)
    with Gallery(path, key=KEY) as gallery:
        stage = demo._Stage(store, SimulatedCard(gallery, person(demo.OWNER, seconds=20)))
        store.register("owner", stage.card.secret)
        for visitor, opens in [(demo.OWNER, True), (demo.STRANGER, False)]:
            stage.visit(visitor)
            assert stage.scene("a touch").opened == opens
