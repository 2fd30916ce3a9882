import itertools
import os
import shutil
import signal
import time
from pathlib import Path

import numpy as np
import pytest

from ecgfast import Gallery, GalleryError
from ecgfast.identity.gallery import intake
from ecgfast.identity.storage import opening
from ecgfast.identity.storage.encrypted import EncryptedStore
from support.encrypted import KEY, NEW_KEY, code_of, fill, folder_bytes, runs
from support.galleries import at, spawn, sql

pytestmark = [
    pytest.mark.usefixtures("cheap_keys"),
    pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning"),
]
forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
KILLS = int(os.environ.get("ECGFAST_KILLS", 50))


@pytest.mark.parametrize("old", [None, KEY])
def test_encrypt_and_rekey_keep_everything_and_leave_nothing_old(ruler, path, old, monkeypatch):
    fill(path, old)
    query = "SELECT sealed FROM boxes" if old else "SELECT signal FROM recordings"
    traces = {b"Someone"}.union(*(runs(row[0]) for row in sql(path, query)))
    journals, wipe = [], opening.wipe_journal

    def spy(descriptor):
        # Before the file is compacted, as a kill might leave it.
        assert not any(trace in path.read_bytes() for trace in traces)
        wipe(descriptor)
        journals.append(held.read())

    def hold_journal(store):
        nonlocal held
        held = path.with_suffix(".db-journal").open("rb")
        flush(store)

    held, flush = None, EncryptedStore.flush
    with Gallery(path, key=old) as gallery:
        before = gallery.people(), gallery.identify(at(1)), gallery.list_recordings("Someone-a")
        with monkeypatch.context() as patch:
            if os.name == "posix":
                patch.setattr(opening, "wipe_journal", spy)
                patch.setattr(
                    EncryptedStore, "flush", lambda s: flush(s) if held else hold_journal(s)
                )
            (gallery.rekey if old else gallery.encrypt)(NEW_KEY)
        assert gallery.encrypted
        assert gallery.identify(at(1)) == before[1]
    if os.name == "posix":
        held.close()
        assert len(journals[0]) > 30_000
        assert not any(journals[0])
    assert list(folder_bytes(path)) == ["people.db"]
    assert not any(trace in path.read_bytes() for trace in traces)
    assert code_of(Gallery, path, key=old) == ("wrong-key" if old else "key-needed")
    with Gallery(path, key=NEW_KEY) as gallery:
        assert (gallery.people(), gallery.identify(at(1))) == before[:2]
        assert gallery.list_recordings("Someone-a") == before[2]
        for _ in range(2):
            gallery.verify("Someone-a", at(30))
        assert code_of(gallery.verify, "Someone-a", at(0)) == "too-many-attempts"


@pytest.mark.parametrize(("old", "code"), [(None, "key-needed"), (KEY, "key-changed")])
def test_whoever_has_the_file_open_under_the_old_key_is_cut_off(ruler, path, old, code):
    fill(path, old)
    with Gallery(path, key=old) as bystander, Gallery(path, key=old) as gallery:
        assert bystander.identify(at(0))
        (gallery.rekey if old else gallery.encrypt)(NEW_KEY)
        before = path.read_bytes()
        assert code_of(bystander.identify, at(0)) == code
        assert code_of(bystander.enroll, "late", at(20)) == code
        assert code_of(bystander.rekey if old else bystander.encrypt, "a third key") == code
        assert path.read_bytes() == before


@pytest.mark.parametrize("key", [None, KEY])
def test_a_full_disk_during_a_change_of_key_or_an_enrolment_loses_nothing(ruler, path, key):
    with Gallery(fill(path, key), key=key) as gallery:
        gallery._database._connection.execute("PRAGMA max_page_count=1")
        assert code_of(gallery.rekey if key else gallery.encrypt, NEW_KEY) == "disk"
        assert code_of(gallery.enroll, "new", at(20)) == "disk"
        assert gallery.names() == ["Someone-a", "Someone-b"]
        gallery._database._connection.execute("PRAGMA max_page_count=100000")
        gallery.enroll("newer", at(20))
    with Gallery(path, key=key) as gallery:
        assert gallery.names() == ["Someone-a", "Someone-b", "newer"]


@forks
@pytest.mark.timeout(900)
def test_kills_during_enroll_encrypt_and_rekey_lose_nothing(ruler, tmp_path, monkeypatch):
    recording, plain = at(0), fill(tmp_path / "plain.db", None)
    described = intake.describe(ruler, recording)
    monkeypatch.setattr(intake, "describe", lambda *_: described)

    def work(path, key, action, pipe):
        with Gallery(path, key=key) as gallery:
            os.write(pipe, b"\n")
            if action != "enroll":
                getattr(gallery, action)(f"key {kill}")
                os.write(pipe, b"changed\n")
            for number in itertools.count():
                gallery.enroll(f"Someone-{kill}-{number}", recording)
                os.write(pipe, f"Someone-{kill}-{number}\n".encode())

    def opens(path, key):
        try:
            Gallery(path, key=key).close()
        except GalleryError as error:
            if error.code not in ("wrong-key", "key-needed", "not-encrypted"):
                raise
            return False
        return True

    rng = np.random.default_rng(0)
    # Each delay grows after a kill that came too early and shrinks after one too late, so that
    # the kills straddle the commit on any machine.
    delays = dict.fromkeys(["enroll", "encrypt", "rekey"], 0.004)
    cut, done = dict.fromkeys(delays, 0), dict.fromkeys(delays, 0)
    for kill in range(KILLS):
        if kill % 5 == 0:
            path, key = Path(shutil.copy(plain, tmp_path / f"{kill}.db")), None
            acknowledged = {"Someone-a", "Someone-b"}
        action = "encrypt" if key is None else ("enroll", "rekey")[kill % 2]
        reader, writer = os.pipe()
        child = spawn(work, path, key, action, writer)
        os.close(writer)
        with os.fdopen(reader) as pipe:
            pipe.readline()
            time.sleep(delays[action] * rng.uniform(0.6, 1.4))
            os.kill(child, signal.SIGKILL)
            assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
            said = set(pipe.read().split())
        cut[action] += path.with_suffix(".db-journal").exists()
        (opener,) = [each for each in (key, f"key {kill}") if opens(path, each)]
        assert opener != key or "changed" not in said
        finished = bool(said) or opener != key
        done[action] += finished
        delays[action] *= 0.8 if finished else 1.25
        key, acknowledged = opener, acknowledged | said - {"changed"}
        with Gallery(path, key=key) as gallery:
            assert acknowledged <= set(gallery)
            assert len(gallery.recordings("Someone-a")) == 2
        if key is not None:
            left = [file.read_bytes() for file in tmp_path.glob(f"{path.name}*")]
            assert not any(b"Someone" in content for content in left)
    print(f"Of {KILLS} kills, in the middle of a write: {cut}; after one: {done}")
    assert sum(cut.values()) >= KILLS / 10
    assert min(*cut.values(), *done.values()) >= KILLS // 100


@forks
def test_enrolments_made_while_the_key_changes_are_kept_or_refused(sealed):
    def enrol(worker):
        with Gallery(sealed, key=KEY) as gallery, pytest.raises(GalleryError, match="new key"):  # noqa: PT012
            for number in itertools.count():
                gallery.enroll(f"{worker}-{number}", at(50))
                os.write(writer, f"{worker}-{number}\n".encode())
                time.sleep(0.005)

    reader, writer = os.pipe()
    children = [spawn(enrol, worker) for worker in "xy"]
    os.close(writer)
    with os.fdopen(reader) as pipe, Gallery(sealed, key=KEY) as gallery:
        said = set()
        while {name[0] for name in said} != set("xy"):
            said.add(pipe.readline().strip())
        gallery.rekey(NEW_KEY)
        assert [os.waitpid(child, 0)[1] for child in children] == [0, 0]
        assert set(gallery) == said | set(pipe.read().split()) | {"Someone-a", "Someone-b"}
        gallery.check()
