"""The door's SQLite file: creating it privately, recognising it, and its transactions."""

import os
import secrets
import sqlite3
import stat
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ecgfast.door.wire import ID_BYTES
from ecgfast.errors import DeviceError
from ecgfast.storage import (
    OWNER_ONLY,
    error_code,
    harden,
    has_tables,
    read_marks,
    reserve_database,
    sqlite_uri,
    user_folder,
)

APPLICATION_ID = int.from_bytes(b"ECGd")
FORMAT_VERSION = 1
PATIENCE_SECONDS = 5

_SCHEMA = (
    "CREATE TABLE door (id BLOB NOT NULL)",
    """CREATE TABLE cards (
        card BLOB PRIMARY KEY, name TEXT NOT NULL, key BLOB, registered REAL NOT NULL,
        last_touch INTEGER NOT NULL DEFAULT 0, failures INTEGER NOT NULL DEFAULT 0,
        locked_until REAL NOT NULL DEFAULT 0)""",
    "CREATE UNIQUE INDEX names_in_use ON cards (name) WHERE key IS NOT NULL",
    """CREATE TABLE log (
        number INTEGER PRIMARY KEY, time REAL NOT NULL, event TEXT NOT NULL, card BLOB, name TEXT,
        detail TEXT NOT NULL, hearsay INTEGER NOT NULL)""",
    "CREATE INDEX hearsay ON log (number) WHERE hearsay",
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)


def default_path() -> Path:
    return user_folder() / "door.db"


def create_if_absent(path: Path) -> None:
    reserve_database(path)
    if not path.is_file() or path.stat().st_size:
        return
    path.chmod(OWNER_ONLY)
    with _connected(path) as connection:
        connection.execute("BEGIN IMMEDIATE")
        if not has_tables(connection):
            for statement in _SCHEMA:
                connection.execute(statement)
            connection.execute("INSERT INTO door VALUES (?)", [secrets.token_bytes(ID_BYTES)])
        connection.commit()


@contextmanager
def transaction(path: Path, *, write: bool) -> Iterator[sqlite3.Connection]:
    """Make every change of the block durable, or none.

    Each transaction opens the file anew, so a running door notices at once when it is replaced,
    deleted or left open to other users.
    """
    if not path.is_file():
        raise DeviceError(
            f"there is no door store at {path}. Check --store, "
            f"or start one with: ecgfast door register NAME KEY_FILE"
        )
    with _connected(path) as connection:
        connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
        _check(path, connection)
        yield connection
        connection.commit()


@contextmanager
def _connected(path: Path) -> Iterator[sqlite3.Connection]:
    uri = f"{sqlite_uri(path.resolve())}?mode=rw"
    try:
        with closing(
            sqlite3.connect(uri, uri=True, timeout=PATIENCE_SECONDS, isolation_level=None)
        ) as connection:
            harden(connection)
            yield connection
    except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
        # Python's own messages, which have no code, would quote what is stored.
        cause = error if error_code(error) else "it is damaged"
        raise DeviceError(
            f"cannot use the door store {path}: {cause}. Check --store, the disk's free space and "
            f"that no other program holds the file; restore it from a backup if it is damaged."
        ) from None


def _check(path: Path, connection: sqlite3.Connection) -> None:
    application, version = read_marks(connection)
    if application != APPLICATION_ID:
        raise DeviceError(f"{path} is not a door store, and was left as it is. Check --store.")
    if version != FORMAT_VERSION:
        raise DeviceError(
            f"{path} has format version {version}, and this ecgfast reads {FORMAT_VERSION}. "
            f"It was left as it is. Upgrade: see the install guide."
        )
    if os.name == "posix" and path.stat().st_mode & (stat.S_IRWXG | stat.S_IRWXO):
        raise DeviceError(
            f"other users have access to {path}, which holds the door's keys. "
            f"Make it private with chmod 600, and replace the cards if anybody may have read it."
        )
