import errno
import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from ecgfast.batch.journal import open_journal
from ecgfast.errors import EcgError, InputError
from ecgfast.quoting import quoted, shorten
from ecgfast.storage import harden, replacing

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "out.csv"
    path.write_bytes(b"old")
    return path


def test_the_new_file_appears_only_at_the_end_with_its_line_ends_unchanged(old):
    with replacing(old, encoding="utf-8") as file:
        file.write("é\n")
        file.flush()
        assert old.read_bytes() == b"old"
    assert old.read_bytes() == "é\n".encode()
    assert list(old.parent.iterdir()) == [old]


def test_a_writer_may_close_the_file(old):
    with replacing(old) as file, file:
        file.write(b"new")
    assert old.read_bytes() == b"new"


@posix
def test_a_full_disk_keeps_the_old_file_and_names_it(old):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, before[1]))
    try:
        with pytest.raises(OSError, match=r"out\.csv") as caught, replacing(old) as file:
            file.write(bytes(2000))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert caught.value.errno == errno.EFBIG
    assert old.read_bytes() == b"old"
    assert list(old.parent.iterdir()) == [old]


def test_a_file_that_exists_or_appears_meanwhile_is_refused(old):
    with pytest.raises(InputError, match="--overwrite"), replacing(old, overwrite=False):
        pytest.fail("the block ran")
    old.unlink()
    with pytest.raises(InputError) as caught, replacing(old, overwrite=False):
        old.write_bytes(b"theirs")
    assert (caught.value.code, old.read_bytes()) == ("exists", b"theirs")


@posix
@pytest.mark.parametrize(("private", "mode"), [(False, 0o640), (True, 0o600)])
def test_permissions_and_links_are_kept(old, private, mode):
    old.chmod(0o640)
    link = old.with_name("link")
    link.symlink_to(old)
    with replacing(link, private=private) as file:
        file.write(b"new")
    assert link.is_symlink()
    assert (old.read_bytes(), old.stat().st_mode & 0o777) == (b"new", mode)


@posix
def test_a_pipe_is_written_directly(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        with replacing(pipe, overwrite=False) as file:
            file.write(b"new")
        assert reader.read() == b"new"


@posix
def test_standard_output_that_the_shell_appends_to_a_file_is_appended(old):
    code = (
        "from ecgfast.storage import replacing\n"
        "with replacing('/dev/stdout', overwrite=False) as file: file.write(b'new')"
    )
    with old.open("ab") as output:
        subprocess.run([sys.executable, "-c", code], stdout=output, check=True)
    assert old.read_bytes() == b"oldnew"


def test_commits_reach_the_drive_on_macos():
    with closing(sqlite3.connect(":memory:")) as connection:
        harden(connection)
        for setting in ("fullfsync", "checkpoint_fullfsync"):
            assert connection.execute(f"PRAGMA {setting}").fetchone() == (1,)


def test_no_part_of_a_long_or_many_line_argument_is_shown():
    for contents in ("Name,Ada\n1\n2", "Ada" * 100, b"Ada", ["Ada"] * 100):
        assert "Ada" not in shorten(contents) + quoted(contents)
    assert (shorten("a\x1bb"), quoted("II"), quoted(3)) == ("a\\x1bb", "'II'", "3")


def test_a_read_only_folder_is_blamed_on_permission(tmp_path, monkeypatch):
    # Root may write anywhere, so the system's answers are given here.
    monkeypatch.setattr(os, "access", lambda path, mode: path != tmp_path.resolve())
    with pytest.raises(PermissionError, match="in its folder"), replacing(tmp_path / "out.csv"):
        pass
    connect = sqlite3.connect
    monkeypatch.setattr(
        sqlite3, "connect", lambda path, **_: connect(f"{path.as_uri()}?mode=ro", uri=True)
    )
    with pytest.raises(EcgError, match="permission"), open_journal(tmp_path / "out.csv"):
        pass
