"""The record of a job's files and rows, which a later run resumes from.

It is a SQLite file, so a kill at any moment loses only the rows not yet committed, and the job's
size costs disk and not memory.
"""

import hashlib
import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

from ecgfast.batch.job import Job, Outcome, Row
from ecgfast.errors import EcgError, InputError
from ecgfast.quoting import printable
from ecgfast.storage import error_code, has_tables, read_marks, reserve_database

_APPLICATION_ID = 0x45434742  # "ECGB"
_FORMAT = 1
_PAGE_ROWS = 500
_SCHEMA = f"""
BEGIN;
CREATE TABLE job (settings TEXT NOT NULL);
CREATE TABLE files (path BLOB NOT NULL UNIQUE, stamp BLOB NOT NULL, seen INTEGER NOT NULL,
                    failed INTEGER NOT NULL DEFAULT 0, again INTEGER NOT NULL DEFAULT 0, row TEXT);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {_FORMAT};
COMMIT;
"""


def journal_path(out: Path) -> Path:
    return out.with_name(f"{out.name}.progress")


class Journal:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def adopt(self, job: Job, out: Path, restart: bool) -> None:
        """Keep the rows that `job` would make again, and forget the others."""
        new = json.loads(json.dumps(asdict(job)))
        del new["key"]
        stored = self._db.execute("SELECT settings FROM job").fetchone()
        old = json.loads(stored[0]) if stored else new
        changed = {key for key in new if old.get(key) != new[key]}
        if "folder" in changed and not Path(old["folder"]).exists():
            changed.remove("folder")  # It was moved.
        files, done, _ = self.counts()
        # A run that did nothing, or whose finished output has been deleted, is no loss.
        at_stake = done > 0 and (done < files or out.exists())
        if changed & {"task", "folder"} and at_stake and not restart:
            raise InputError(
                f"{out} holds the task {old['task']} on {old['folder']}. "
                f"Choose another --out, or give --overwrite (or --restart) to replace it."
            )
        with self._db:
            if restart or changed - {"fs"}:
                self._db.execute("DELETE FROM files")
            elif changed:
                # --fs touches only the files that took it, or failed for want of it.
                self._db.execute(
                    "UPDATE files SET row = NULL WHERE failed OR json_extract(row, '$.fs') = ?",
                    (old["fs"],),
                )
            self._db.execute("DELETE FROM job")
            self._db.execute("INSERT INTO job VALUES (?)", (json.dumps(new),))

    def take_stock(self, files: Iterable[tuple[str, str]]) -> None:
        """Make the journal list exactly these names and stamps. A changed file loses its row."""
        with self._db:
            run = self._db.execute("SELECT coalesce(max(seen), 0) + 1 FROM files").fetchone()[0]
            self._db.executemany(
                "INSERT INTO files (path, stamp, seen) VALUES (?, ?, ?) ON CONFLICT (path) "
                "DO UPDATE SET row = CASE WHEN stamp = excluded.stamp AND NOT again THEN row END, "
                "stamp = excluded.stamp, seen = excluded.seen",
                ((os.fsencode(name), _digest(stamp), run) for name, stamp in files),
            )
            found = self._db.execute("SELECT count(*) FROM files WHERE seen = ?", (run,)).fetchone()
            # A drive that is not mounted looks like an empty folder, and must not cost the rows.
            if found[0] == 0:
                raise InputError("the folder holds no recordings. Check the path.")
            self._db.execute("DELETE FROM files WHERE seen != ?", (run,))

    def counts(self) -> tuple[int, int, int]:
        """Return the number of files, of those done, and of those that failed."""
        query = "SELECT count(*), count(row), total(failed AND row IS NOT NULL) FROM files"
        files, done, failed = self._db.execute(query).fetchone()
        return files, done, int(failed)

    def pending(self) -> Iterator[str]:
        query = "SELECT path FROM files WHERE row IS NULL AND path > ? ORDER BY path LIMIT ?"
        last = b""
        while page := self._db.execute(query, (last, _PAGE_ROWS)).fetchall():
            last = page[-1][0]
            yield from (os.fsdecode(path) for (path,) in page)

    def record(self, names: Iterable[str], outcomes: Iterable[Outcome]) -> None:
        with self._db:
            self._db.executemany(
                "UPDATE files SET row = ?, failed = ?, again = ? WHERE path = ?",
                (
                    (json.dumps(row), "error" in row, again, os.fsencode(name))
                    for name, (row, again) in zip(names, outcomes, strict=True)
                ),
            )

    def urgent(self) -> tuple[str, ...]:
        """Return the path in each row with an urgent finding, from this run or an earlier one."""
        query = "SELECT json_extract(row, '$.path') FROM files WHERE json_extract(row, '$.urgent')"
        return tuple(path for (path,) in self._db.execute(f"{query} ORDER BY path"))

    def sketches(self, most: int) -> tuple[str, ...]:
        """Return the first few urgent rows' strips, each under its path."""
        query = (
            "SELECT json_extract(row, '$.path'), json_extract(row, '$.sketch') AS sketch "
            "FROM files WHERE sketch IS NOT NULL ORDER BY path LIMIT ?"
        )
        found = self._db.execute(query, (most,))
        return tuple(f"{printable(path)}\n{sketch}" for path, sketch in found)

    def rows(self) -> Iterator[Row]:
        for (row,) in self._db.execute("SELECT row FROM files ORDER BY path"):
            yield json.loads(row)


def _digest(stamp: str) -> bytes:
    return hashlib.blake2b(stamp.encode(), digest_size=12).digest()


def _prepare(db: sqlite3.Connection, path: Path) -> None:
    # Held until the connection closes, so two runs can never share one output.
    db.execute("PRAGMA locking_mode = EXCLUSIVE")
    db.execute("BEGIN EXCLUSIVE")
    marks, blank = read_marks(db), not has_tables(db)
    db.commit()
    if not blank and marks != (_APPLICATION_ID, _FORMAT):
        raise InputError(
            f"{path} is not a batch's progress file, or is from a newer ecgfast. "
            f"Move it away, or choose another --out."
        )
    db.execute("PRAGMA journal_mode = WAL")
    db.execute("PRAGMA synchronous = NORMAL")
    if blank:
        db.executescript(_SCHEMA)


@contextmanager
def open_journal(out: Path) -> Iterator[Journal]:
    path = journal_path(out)
    # Rows are health data, and may name people.
    reserve_database(path)
    try:
        db = sqlite3.connect(path, timeout=1)
        try:
            _prepare(db, path)
            yield Journal(db)
        finally:
            db.close()
    except sqlite3.Error as error:
        code = error_code(error)
        if code == sqlite3.SQLITE_BUSY:
            raise EcgError(
                f"another batch is writing {out}. Wait, or choose another --out."
            ) from None
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            remedy = "Delete it to start afresh."
        elif code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM):
            remedy = "Check your permission to write the file and its folder."
        else:
            remedy = "Check the disk, and run again."
        raise EcgError(f"{path} cannot be used ({error}). {remedy}") from None
