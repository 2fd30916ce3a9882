"""How files reach the disk: whole or not at all, private where they hold names, and SQLite."""

import errno
import os
import re
import sqlite3
import stat
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from ecgfast.errors import InputError
from ecgfast.quoting import shorten

OWNER_ONLY = 0o600
# Without O_BINARY, Windows writes a carriage return before every byte 10.
_WRITE = os.O_WRONLY | getattr(os, "O_BINARY", 0)
_CREATE = _WRITE | os.O_CREAT | os.O_EXCL
_STANDARD_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}
_DESCRIPTOR_PATH = re.compile(r"/(?:dev|proc/self)/fd/(\d{1,9})")

# Closing any descriptor of a file drops all of this process's POSIX locks on it. So only SQLite
# opens a database, and no thread connects while another still holds the descriptor that made it.
_creating = threading.Lock()


def _renew_after_fork() -> None:
    global _creating
    _creating = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_after_fork)


def user_folder() -> Path:
    """Return where the commands keep a gallery or a door store when none is named."""
    import platformdirs

    return platformdirs.user_data_path("ecgfast", appauthor=False)


def open_new_private(path: Path) -> int:
    """Return the descriptor of a new file that only its owner can read, or raise if one exists."""
    return os.open(path, _CREATE, OWNER_ONLY)


@contextmanager
def replacing(
    path: str | os.PathLike[str],
    *,
    overwrite: bool = True,
    private: bool = False,
    encoding: str | None = None,
    even_read_only: bool = False,
) -> Iterator[IO[Any]]:
    """Yield a file to write, which takes the place of `path` only if the block ends well.

    A symbolic link is followed and stays. A pipe, a device or /dev/stdout is written directly.

    Parameters
    ----------
    path : path
    overwrite : bool
        If false, a file that exists, or appears meanwhile, raises InputError with code "exists".
    private : bool
        Let only the owner read it. Otherwise a replaced file keeps its permissions.
    encoding : str, optional
        Yield a text file, whose line ends are written as given. The default is binary.
    even_read_only : bool
        Also replace a file that its permissions protect from writing.

    Raises
    ------
    OSError
        Naming `path`, when the disk is full or the like. The old file is then unchanged.
    """
    path = Path(path)
    check_replaceable(path, overwrite=overwrite, even_read_only=even_read_only)
    target = Path(os.path.realpath(path))
    # A name of its own length, since the target's may already be as long as names can be.
    draft = target.parent / f".ecgfast-{os.urandom(8).hex()}.part"
    try:
        if _is_stream(path):
            with _file_over(_open_stream(path), encoding) as file:
                yield file
            return
        descriptor = os.open(draft, _CREATE, OWNER_ONLY if private else 0o666)
        try:
            with _file_over(os.dup(descriptor), encoding) as file:
                if not private:
                    with suppress(OSError):
                        draft.chmod(stat.S_IMODE(target.stat().st_mode))
                yield file
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
        if overwrite:
            draft.replace(target)
        else:
            _publish_new(draft, path)
        _sync_folder(target.parent)
    except OSError as error:
        if error.errno is None or error.filename not in (None, draft, str(draft)):
            raise
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def check_replaceable(
    path: str | os.PathLike[str], *, overwrite: bool, even_read_only: bool = False
) -> None:
    """Raise what `replacing` would at its start, so that a command can fail before long work."""
    path = Path(path)
    if _is_stream(path):
        return
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    if os.path.lexists(path) and not overwrite:
        raise _exists(path)
    if not path.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "Its folder does not exist", str(path))
    if not os.access(Path(os.path.realpath(path)).parent, os.W_OK):
        raise PermissionError(errno.EACCES, "Permission denied to write in its folder", str(path))
    # A rename needs only the folder's permission, and would get round a read-only file's.
    if path.exists() and not (even_read_only or os.access(path, os.W_OK)):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))


def _exists(path: Path) -> InputError:
    return InputError(
        f"{shorten(path)} exists. Choose another name, or replace it with --overwrite.",
        code="exists",
    )


def _own_descriptor(path: Path) -> int | None:
    numbered = _DESCRIPTOR_PATH.fullmatch(str(path))
    return int(numbered[1]) if numbered else _STANDARD_STREAMS.get(str(path))


def _is_stream(path: Path) -> bool:
    if _own_descriptor(path) is not None:
        return True
    try:
        mode = path.stat().st_mode
    except OSError:
        return False
    return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


def _open_stream(path: Path) -> int:
    descriptor = _own_descriptor(path)
    if descriptor is None:
        return os.open(path, _WRITE)
    # Opening it anew would write over the start of a file that the shell appends to.
    sys.stdout.flush()
    return os.dup(descriptor)


def _file_over(descriptor: int, encoding: str | None) -> IO[Any]:
    if encoding is None:
        return os.fdopen(descriptor, "wb")
    return os.fdopen(descriptor, "w", encoding=encoding, newline="")


def _publish_new(draft: Path, path: Path) -> None:
    try:
        os.link(draft, path)
    except OSError:
        # FAT and some network shares have no hard links.
        if os.path.lexists(path):
            raise _exists(path) from None
        draft.replace(path)


def _sync_folder(folder: Path) -> None:
    """Make a rename outlast a power cut, where the system lets a folder be opened."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def reserve_database(path: Path) -> None:
    """Make an empty private file and its folder, unless the file exists."""
    with _creating:
        if not path.exists():
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with suppress(FileExistsError):
                os.close(open_new_private(path))


def database_status(path: Path) -> os.stat_result:
    """Return the file's status, once no thread is still making it."""
    with _creating:
        return path.stat()


def sqlite_uri(path: Path) -> str:
    """Return an absolute path as a URI, which unlike a plain name can forbid creating the file."""
    uri = path.as_uri()
    # SQLite takes no host, so a Windows network share goes in the path.
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def harden(connection: sqlite3.Connection) -> None:
    """Make commits durable, zero what is deleted, and distrust the file's own schema."""
    # The default rollback journal suits: it takes the file's permissions, and unlike a
    # write-ahead log it holds no old pages between writes. EXTRA syncs its removal.
    for setting in ("synchronous=EXTRA", "secure_delete=ON", "trusted_schema=OFF"):
        connection.execute(f"PRAGMA {setting}")
    # On macOS a plain fsync leaves the data in the drive's cache.
    for setting in ("fullfsync=ON", "checkpoint_fullfsync=ON"):
        connection.execute(f"PRAGMA {setting}")


def read_marks(connection: sqlite3.Connection) -> tuple[int, int]:
    """Return the file's application id and format version."""
    application = connection.execute("PRAGMA application_id").fetchone()[0]
    return application, connection.execute("PRAGMA user_version").fetchone()[0]


def has_tables(connection: sqlite3.Connection) -> bool:
    return bool(connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0])


def error_code(error: Exception) -> int:
    """Return SQLite's primary result code, or 0 for an error that Python itself raised."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF
