"""The gallery's SQLite file: creating it privately, recognising it, and its transactions."""

import os
import sqlite3
import stat
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from ecgfast.errors import GalleryError
from ecgfast.quoting import shorten
from ecgfast.storage import (
    OWNER_ONLY,
    database_status,
    error_code,
    harden,
    has_tables,
    read_marks,
    reserve_database,
    sqlite_uri,
)

APPLICATION_ID = int.from_bytes(b"ECGf")
# A file has the lowest version that can hold it, so that older programs open what they can.
PLAIN_VERSION, NOTES_VERSION, ENCRYPTED_VERSION = 1, 2, 3
LEADS_VERSION, ENCRYPTED_LEADS_VERSION = 4, 5
ENCRYPTED_VERSIONS = (ENCRYPTED_VERSION, ENCRYPTED_LEADS_VERSION)
FORMAT_VERSION = ENCRYPTED_LEADS_VERSION
MEMORY = ":memory:"
PATIENCE_SECONDS = 60
_CHECKPOINT_SECONDS = 2


class AbsentError(GalleryError):
    """There is no gallery at the path."""

    code = "no-gallery"


class ReadOnlyError(GalleryError):
    """The gallery can be read but not changed."""

    code = "read-only"


class _PatientConnection(sqlite3.Connection):
    """Waits for a lock in short spells, because Ctrl-C cannot interrupt SQLite's own waiting."""

    def execute(self, statement: str, values: Any = (), /) -> sqlite3.Cursor:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while True:
            try:
                return super().execute(statement, values)
            except sqlite3.OperationalError as error:
                if error_code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
            time.sleep(0.001)


class Database:
    """One connection, shared by threads in turn, and opened anew in a forked child."""

    def __init__(self, path: Path | None, *, create: bool) -> None:
        self.label = MEMORY if path is None else shorten(path, 1000)
        self.path = None if path is None else Path(os.path.realpath(path))
        self._lock = threading.RLock()
        self._pid = os.getpid()
        self._inherited: list[sqlite3.Connection] = []
        self._writes = 0
        self._closed = False
        self._made_here = create and self.path is not None and not os.path.lexists(self.path)
        if self.path is not None:
            self._inode = self._claim(self.path, create)
            self._refuse_foreign(self.path)
        self._connection = self._connect()

    def damaged(self, cause: object) -> GalleryError:
        return GalleryError(
            f"{self.label} is damaged ({cause}), and was left as it is. "
            f"Restore it from a backup, or import an export into a new gallery.",
            code="damaged",
        )

    def absent(self) -> GalleryError:
        return AbsentError(
            f"there is no gallery at {self.label}. Check the path, "
            f"or start one with: ecgfast enroll NAME FILE"
        )

    def _foreign(self) -> GalleryError:
        return GalleryError(
            f"{self.label} is not an ecgfast gallery, or its header is damaged; it was left as it "
            f"is. Choose another path. For an export, use: ecgfast gallery import FILE",
            code="not-a-gallery",
        )

    def _claim(self, path: Path, create: bool) -> int:
        try:
            if create:
                reserve_database(path)
            status = database_status(path)
        except OSError as error:
            if isinstance(error, FileNotFoundError) and not create:
                raise self.absent() from None
            raise GalleryError(
                f"cannot open a gallery at {self.label}: {error.strerror}. Choose another path.",
                code="cannot-open",
            ) from None
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "not an ordinary file"
            raise GalleryError(
                f"{self.label} is {kind}. Name a gallery file, such as people.db.",
                code="not-a-gallery",
            )
        # SQLite takes a file of one byte for an empty one, and would write over it.
        if status.st_size == 1:
            raise self._foreign()
        return status.st_ino

    def _refuse_foreign(self, path: Path) -> None:
        """Look before connecting, which would replay another program's journal into its file."""
        with (
            self._translated(),
            closing(sqlite3.connect(f"{sqlite_uri(path)}?mode=ro&immutable=1", uri=True)) as peek,
        ):
            try:
                self._is_blank(peek)
            except sqlite3.DatabaseError as error:
                # Without a lock, a write that is under way or was cut off can look like damage.
                if error_code(error) != sqlite3.SQLITE_CORRUPT:
                    raise

    def _is_blank(self, connection: sqlite3.Connection) -> bool:
        """Return whether the file is empty. Raise unless it is that or a gallery we can read."""
        if connection.execute("PRAGMA page_count").fetchone()[0] == 0:
            return True
        application, version = read_marks(connection)
        if application != APPLICATION_ID:
            raise self._foreign()
        if version > FORMAT_VERSION:
            raise GalleryError(
                f"{self.label} has format version {version}, from a newer ecgfast; this one reads "
                f"up to {FORMAT_VERSION}. It was left as it is. Upgrade: see the install guide.",
                code="newer-format",
            )
        if version < 1:
            raise self.damaged("it has no format version")
        return False

    def _connect(self) -> sqlite3.Connection:
        with self._translated():
            connection = sqlite3.connect(
                MEMORY if self.path is None else f"{sqlite_uri(self.path)}?mode=rw",
                uri=True,
                timeout=0.05,
                factory=_PatientConnection,
                isolation_level=None,
                check_same_thread=False,
            )
            try:
                harden(connection)
            except BaseException:
                connection.close()
                raise
        return connection

    def is_blank(self) -> bool:
        with self.reading() as connection:
            return self._is_blank(connection)

    def version(self) -> int:
        with self.reading() as connection:
            return connection.execute("PRAGMA user_version").fetchone()[0]

    def initialise(self, create: Callable[[], None]) -> bool:
        """Turn an empty file into a gallery. Returns false if another process just has."""
        if self.path is not None:
            try:
                self.path.chmod(OWNER_ONLY)
            except OSError as error:
                if self.path.stat().st_mode & 0o077 and self.path.stat().st_uid != _user():
                    raise GalleryError(
                        f"cannot make {self.label} private: {error.strerror}. Choose another path.",
                        code="cannot-open",
                    ) from None
        with self.writing() as connection:
            if has_tables(connection):
                return False
            connection.execute(f"PRAGMA application_id={APPLICATION_ID}")
            create()
        return True

    def discard(self, is_unused: Callable[[], bool]) -> None:
        """Close the file, and delete it if this object made it and nobody has filled it since."""
        doomed = None
        if self._made_here:
            with suppress(GalleryError, OSError), self._turn() as connection:
                try:
                    # A reader's lock keeps others from committing, and needs no free space.
                    connection.execute("BEGIN")
                    if self.path and (not has_tables(connection) or is_unused()):
                        doomed = self.path
                        doomed.unlink()
                        doomed = None
                finally:
                    connection.rollback()
        self.close()
        if doomed is not None:
            # Windows deletes only a file that nobody has open.
            with suppress(OSError):
                doomed.unlink()

    @contextmanager
    def _translated(self) -> Iterator[None]:
        try:
            yield
        except UnicodeDecodeError:
            raise self.damaged("it holds text that is not UTF-8") from None
        except sqlite3.ProgrammingError:
            raise
        except sqlite3.DatabaseError as error:
            raise self._explain(error) from None

    def _explain(self, error: sqlite3.DatabaseError) -> GalleryError:
        match error_code(error):
            case sqlite3.SQLITE_NOTADB:
                return self._foreign()
            case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
                return GalleryError(
                    f"another program has kept {self.label} locked for {PATIENCE_SECONDS} s. "
                    f"Close it and try again.",
                    code="locked",
                )
            case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_PERM:
                return ReadOnlyError(
                    f"cannot use {self.label}: {error}. "
                    f"Check your permission to read and write the file and its folder."
                )
            case sqlite3.SQLITE_FULL | sqlite3.SQLITE_IOERR:
                return GalleryError(
                    f"cannot use {self.label}: {error}. Check the disk and its free space.",
                    code="disk",
                )
            case 0:
                # Python's own message would quote the stored text.
                return self.damaged("it holds text that is not UTF-8")
        return self.damaged(error)

    @contextmanager
    def _turn(self) -> Iterator[sqlite3.Connection]:
        if self._pid != os.getpid() and not self._closed:
            self._pid, self._lock = os.getpid(), threading.RLock()
            if self.path is not None:
                # A child must neither use nor close its parent's connection.
                self._inherited.append(self._connection)
                self._connection = self._connect()
                self._writes += 1
        with self._lock, self._translated():
            if self._closed:
                raise GalleryError(
                    "the gallery is closed. Open it again with Gallery(path).", code="closed"
                )
            self._require_same_file()
            yield self._connection

    def _require_same_file(self) -> None:
        if self.path is not None and _inode(self.path) != self._inode:
            raise GalleryError(
                f"{self.label} was deleted or replaced. Open the gallery again.", code="replaced"
            )

    @contextmanager
    def reading(self, begin: Callable[[], None] | None = None) -> Iterator[sqlite3.Connection]:
        """Give a view that no other writer changes meanwhile. `begin` runs if the view is new."""
        with self._turn() as connection:
            if connection.in_transaction:
                yield connection
                return
            try:
                connection.execute("BEGIN")
                if begin is not None:
                    begin()
                yield connection
            finally:
                connection.rollback()

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """Make every change of the block durable, or none."""
        with self._turn() as connection:
            try:
                connection.execute("BEGIN IMMEDIATE")
                if connection.execute("PRAGMA user_version").fetchone()[0]:
                    self._is_blank(connection)  # A newer program may have upgraded it since.
                before = connection.total_changes
                yield connection
                self._writes += connection.total_changes != before
                connection.execute("COMMIT")
                self._require_same_file()
            finally:
                connection.rollback()

    def revision(self) -> tuple[int, int]:
        """Return a value that changes whenever anyone writes."""
        with self._turn() as connection:
            return connection.execute("PRAGMA data_version").fetchone()[0], self._writes

    def size(self) -> int:
        return 0 if self.path is None else self.path.stat().st_size

    def rewrite(self) -> None:
        """Copy the live rows to fresh pages. Deleting zeroes a row, but not its earlier places."""
        with self._turn() as connection:
            connection.execute("VACUUM")
            # Another program may have set the file to a write-ahead log, which keeps old pages.
            deadline = time.monotonic() + _CHECKPOINT_SECONDS
            while connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
                if time.monotonic() > deadline:
                    raise GalleryError(
                        f"another program is reading {self.label}, so its write-ahead log cannot "
                        f"be emptied. Close that program.",
                        code="locked",
                    )

    def open_journal(self) -> int | None:
        """Return a descriptor of the current write's journal, for `wipe_journal`."""
        if sys.platform == "win32" or self.path is None:
            return None  # Windows could not delete a journal that is held open.
        try:
            return os.open(f"{self.path}-journal", os.O_WRONLY | os.O_NOFOLLOW)
        except OSError:
            return None

    def close(self) -> None:
        if self._pid == os.getpid():
            with self._lock:
                self._connection.close()
                self._closed = True
        self._closed = True


def wipe_journal(descriptor: int) -> None:
    """Write zeros over a journal that SQLite has deleted, while its blocks can still be reached."""
    with suppress(OSError):
        status = os.fstat(descriptor)
        if status.st_nlink == 0:
            for start in range(0, status.st_size, len(zeros := bytes(1 << 20))):
                os.lseek(descriptor, start, os.SEEK_SET)
                os.write(descriptor, zeros[: status.st_size - start])
            os.fsync(descriptor)


def _inode(path: Path) -> int | None:
    try:
        return path.stat().st_ino
    except OSError:
        return None


def _user() -> int:
    return os.getuid() if hasattr(os, "getuid") else 0
