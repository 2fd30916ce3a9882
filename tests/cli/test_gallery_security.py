import json
import os
import shutil
import subprocess
import sys

import keyring
import pytest

from ecgfast import Gallery
from ecgfast.identity.storage import keys
from support.galleries import person, save_csv

pytestmark = pytest.mark.usefixtures("cheap_keys")
KEY, NEW_KEY = "the first passphrase", "the second passphrase"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and limits")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    recordings = {"enrolled": person(1), "later": person(1, seed=1), "stranger": person(11)}
    return {name: save_csv(folder / f"{name}.csv", each) for name, each in recordings.items()}


@pytest.fixture(autouse=True)
def ring(path, monkeypatch):
    """What the keyring holds. No test reaches the real one, a real terminal or the user's keys."""
    held = {}
    monkeypatch.setattr(keyring, "get_password", lambda _, account: held.get(account))
    monkeypatch.setattr(
        keyring, "set_password", lambda _, account, key: held.update({account: key})
    )
    monkeypatch.setattr(keyring, "delete_password", lambda _, account: held.pop(account))
    monkeypatch.setattr(keys, "user_folder", lambda: path.parent / "user")
    monkeypatch.setattr(keys, "has_terminal", lambda: False)
    for name in ("KEY", "KEY_FILE", "NEW_KEY", "NEW_KEY_FILE"):
        monkeypatch.delenv(f"ECGFAST_{name}", raising=False)
    monkeypatch.setenv("ECGFAST_GALLERY", str(path))
    return held


@pytest.fixture
def sealed(path, cheap_keys):
    with Gallery(path, key=KEY) as gallery:
        gallery.enroll("Someone", person(1))
    return path


def typing(monkeypatch, *answers):
    left = list(answers)
    monkeypatch.setattr(keys, "has_terminal", lambda: True)
    monkeypatch.setattr("getpass.getpass", lambda _: left.pop(0))


def test_a_gallery_is_encrypted_used_rekeyed_exported_and_imported(cli, files, path, tmp_path):
    old, new, export = (tmp_path / name for name in ("old.key", "new.key", "export"))
    assert [cli("gallery", "keygen", file).status for file in (old, new, old)] == [0, 0, 2]
    cli("enroll", "Someone", files["enrolled"])
    assert cli("gallery", "encrypt", "--key-file", old).status == 0
    assert "is encrypted" in cli("identify", files["later"]).err
    assert cli("identify", files["later"], "--key-file", old).out.startswith("Someone")
    assert cli("gallery", "rekey", "--key-file", old, "--new-key-file", old).status == 2
    assert cli("gallery", "rekey", "--key-file", old, "--new-key-file", new).status == 0
    assert cli("gallery", "list", "--key-file", old).status == 2
    assert cli("gallery", "export", export, "--key-file", new).status == 0
    copy = ("--gallery", tmp_path / "copy.db", "--key-file", new)
    assert cli("gallery", "import", export, *copy).status == 0
    assert cli("verify", "Someone", files["later"], *copy).status == 0
    assert not any(b"Someone" in file.read_bytes() for file in (path, export, copy[1]))


def test_no_command_changes_anything_or_shows_the_key_with_a_wrong_one(
    cli, files, sealed, tmp_path, monkeypatch
):
    with Gallery(sealed, key=KEY) as gallery:
        gallery.export(export := tmp_path / "export")
    monkeypatch.setenv("ECGFAST_KEY", "a mistaken passphrase")
    monkeypatch.setenv("ECGFAST_NEW_KEY", NEW_KEY)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for arguments in [
        ("enroll", "new", files["stranger"]),
        ("identify", files["later"], "--update"),
        ("verify", "Someone", files["later"], "--fresh"),
        ("gallery", "export", export, "--overwrite"),
        ("gallery", "import", export),
        ("gallery", "limit", 3),
        ("gallery", "remove-recording", "Someone", "0"),
        *[("gallery", each, "Someone") for each in ("remove", "unlock", "recordings")],
        *[("gallery", each) for each in ("list", "check", "rekey", "remember")],
    ]:
        done = cli(*arguments)
        assert (done.status, done.out, "key does not open" in done.err) == (2, "", True), arguments
        assert "mistaken" not in done.err
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_a_key_file_comes_before_the_variable_however_it_was_saved(
    cli, sealed, monkeypatch, encoding
):
    (file := sealed.with_name("key")).write_bytes(f"{KEY}\r\n".encode(encoding))
    monkeypatch.setenv("ECGFAST_KEY", NEW_KEY)
    monkeypatch.setenv("ECGFAST_KEY_FILE", str(file))
    assert "Someone" in cli("gallery", "list").out


def test_an_empty_variable_or_a_key_given_as_a_path_makes_no_gallery(cli, files, path, monkeypatch):
    done = cli("enroll", "a", files["enrolled"], "--key-file", KEY)
    assert (done.status, KEY in done.err) == (2, False)
    monkeypatch.setenv("ECGFAST_KEY", "")
    assert "set but empty" in cli("enroll", "a", files["enrolled"]).err
    assert not path.exists()


def test_a_new_key_is_typed_twice_and_an_old_one_once(cli, files, path, monkeypatch):
    assert "no terminal" in cli("enroll", "a", files["enrolled"], "--encrypt").err
    typing(monkeypatch, KEY, NEW_KEY, KEY, KEY, KEY)
    assert "differ" in cli("enroll", "a", files["enrolled"], "--encrypt").err
    assert not path.exists()
    assert cli("enroll", "a", files["enrolled"], "--encrypt").status == 0
    assert json.loads(cli("gallery", "list", "--json").out)["encrypted"]


def test_the_keyring_follows_a_rekey_and_exposes_a_swapped_file(cli, sealed, ring, monkeypatch):
    typing(monkeypatch, KEY, NEW_KEY, NEW_KEY)
    assert cli("gallery", "remember").status == cli("gallery", "rekey").status == 0
    assert list(ring.values()) == [NEW_KEY]
    assert "Someone" in cli("gallery", "list").out
    sealed.unlink()
    Gallery(sealed).close()
    assert "may have been swapped" in cli("gallery", "list").err
    assert (cli("gallery", "forget").status, ring, cli("gallery", "list").status) == (0, {}, 0)


def test_a_replay_is_rejected_counted_and_forgiven(cli, files):
    cli("enroll", "a", files["enrolled"])
    assert "waits 600 s" in cli("gallery", "limit", 1, "--delay", 600).out
    done = cli("verify", "a", files["enrolled"], "--fresh")
    assert (done.status, "This is a copy" in done.out) == (1, True)
    done = cli("verify", "a", files["later"])
    assert (done.status, "Try again in" in done.err) == (2, True)
    cli("gallery", "unlock", "a")
    assert cli("verify", "a", files["later"], "--fresh").status == 0
    assert "not limited" in cli("gallery", "limit", "--off").out


def test_the_warning_of_a_second_person_gives_the_command_that_undoes_it(cli, files):
    cli("enroll", "NAME", files["enrolled"])
    warning = cli("enroll", "NAME", files["stranger"]).err
    assert "stranger.csv" in warning
    remedy = warning.partition("To undo that: ecgfast")[2].split()
    assert remedy[-1] in cli("gallery", "recordings", "NAME").out
    assert cli(*remedy).status == 0
    assert cli("verify", "NAME", files["stranger"]).status == 1


def test_a_rejection_gives_advice_and_a_private_plot(cli, files, tmp_path):
    cli("enroll", "$a_{", files["enrolled"])
    plot = tmp_path / "beats.png"
    done = cli("verify", "$a_{", files["stranger"], "--plot", plot)
    assert (done.status, "Only one day is enrolled" in done.out) == (1, True)
    assert (drawn := plot.read_bytes()).startswith(b"\x89PNG")
    assert os.name != "posix" or plot.stat().st_mode & 0o077 == 0
    assert cli("identify", files["later"], "--plot", plot).status == 2
    assert plot.read_bytes() == drawn
    assert cli("identify", files["later"], "--plot", plot, "--overwrite").status == 0
    assert plot.read_bytes() != drawn
    pair = (files["enrolled"], files["later"])
    assert cli("compare", *pair, "--plot", plot.with_suffix(".svg")).status == 0
    assert "<svg" in plot.with_suffix(".svg").read_text(encoding="utf-8")


def test_one_bad_file_in_an_archive_is_reported_and_may_be_skipped(cli, files, path, tmp_path):
    (folder := tmp_path / "days").mkdir()
    for name in ("enrolled", "later"):
        shutil.copy(files[name], folder)
    (folder / "rateless.csv").write_text("0.1\n0.2\n0.3\n")
    for source in (folder, shutil.make_archive(str(folder), "zip", folder)):
        done = cli("enroll", "a", source)
        assert (done.status, path.exists()) == (2, False)
        assert "rateless.csv" in done.err
        assert "the other 2, add --skip-unfit" in done.err
        answer = json.loads(cli("enroll", "a", source, "--skip-unfit", "--json").out)
        assert (answer["added"], len(answer["skipped"])) == (2, 1)
        path.unlink()


@posix_only
def test_a_first_enrolment_from_standard_input_leaves_nothing_if_the_file_cannot_grow(files, path):
    upload = b"\n".join(b"%d" % (200 * x) for x in person(1).signal)
    script = (
        "import resource, sys; from ecgfast.cli.main import run;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2);"
        "sys.exit(run(['enroll', 'a', '-', '--fs', '250']))"
    )
    for room, status, left in [(len(upload), 2, []), (1 << 20, 0, [path])]:
        command = [sys.executable, "-B", "-c", script, str(room)]
        done = subprocess.run(command, input=upload, capture_output=True)
        assert (done.returncode, list(path.parent.iterdir())) == (status, left)
        assert (b"disk and its free space" in done.stderr) == bool(status)
