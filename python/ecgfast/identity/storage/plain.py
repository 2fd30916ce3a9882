"""The tables of a gallery that is not encrypted: format versions 1, 2 and 4."""

import secrets
import struct
import zlib
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import astuple
from typing import Any

from ecgfast.errors import GalleryError
from ecgfast.identity.method import Rows
from ecgfast.identity.storage.database import (
    ENCRYPTED_VERSIONS,
    LEADS_VERSION,
    NOTES_VERSION,
    PLAIN_VERSION,
    Database,
)
from ecgfast.identity.storage.signals import ENROLMENT, UPDATE, StoredSignal
from ecgfast.identity.storage.store import NO_ROWS, PersonRow, RecordingRow, Store, Summary, flatten

_SCHEMA = (
    "CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    """CREATE TABLE people (
    id INTEGER PRIMARY KEY AUTOINCREMENT, key TEXT NOT NULL UNIQUE, name TEXT NOT NULL,
    model TEXT NOT NULL, width INTEGER NOT NULL, checksum INTEGER NOT NULL,
    template BLOB NOT NULL)""",
    """CREATE TABLE recordings (
    id INTEGER PRIMARY KEY AUTOINCREMENT, person INTEGER NOT NULL, checksum INTEGER NOT NULL,
    kind TEXT NOT NULL, added TEXT NOT NULL, fs REAL NOT NULL, unit TEXT NOT NULL, lead TEXT,
    resolution REAL, digest TEXT NOT NULL, signal BLOB NOT NULL)""",
    "CREATE INDEX recordings_by_person ON recordings (person)",
    """CREATE TABLE features (
    recording INTEGER PRIMARY KEY, model TEXT NOT NULL, width INTEGER NOT NULL,
    checksum INTEGER NOT NULL, features BLOB NOT NULL)""",
)
_NOTES_SCHEMA = """CREATE TABLE notes (
    person INTEGER NOT NULL, topic TEXT NOT NULL, checksum INTEGER NOT NULL, value BLOB NOT NULL,
    PRIMARY KEY (person, topic))"""
_NOTES = "SELECT checksum, person, topic, value FROM notes"
_KEPT = "kind, added, fs, unit, lead, resolution, digest, signal"
_PEOPLE = "SELECT checksum, id, key, name, model, width, template FROM people"
_RECORDINGS = f"SELECT checksum, person, {_KEPT} FROM recordings"
_FEATURES = "SELECT checksum, recording, model, width, features FROM features"

_DOUBLE = struct.Struct("<d").pack
_AS_BYTES: dict[type, Callable[[Any], bytes]] = {
    str: str.encode,
    int: _DOUBLE,
    float: _DOUBLE,
    bytes: bytes,
    type(None): lambda _: b"",
}


def _checksum(values: Sequence[object]) -> int:
    """SQLite checks the structure of its pages but not what they hold."""
    return zlib.crc32(b"".join([_AS_BYTES[type(value)](value) for value in values]))


class PlainStore(Store):
    def __init__(self, database: Database) -> None:
        super().__init__(database)
        self._has_notes = False

    def _begin(self) -> None:
        version = self.database.version()
        if version in ENCRYPTED_VERSIONS:
            raise GalleryError(
                f"{self.database.label} has been encrypted. Open it again, with its key.",
                code="key-needed",
            )
        self._has_notes = version in (NOTES_VERSION, LEADS_VERSION)

    def create(self, method: str) -> None:
        for statement in (f"PRAGMA user_version={PLAIN_VERSION}", *_SCHEMA):
            self._run(statement)
        self._run("INSERT INTO meta VALUES ('method', ?)", method)

    def destroy(self) -> None:
        for table in ("features", "recordings", "people", "meta", *["notes"] * self._has_notes):
            # Dropping a full table would first copy its pages to a temporary file.
            self._run(f"DELETE FROM {table}")
            self._run(f"DROP TABLE {table}")

    def _people_revision(self) -> object:
        if not self._has_notes:
            return self.database.revision()
        return self._run("SELECT value FROM meta WHERE key = 'revision'")

    def _note_change_of_people(self) -> None:
        if self._has_notes:
            self._run("INSERT OR REPLACE INTO meta VALUES ('revision', ?)", secrets.token_hex(8))

    def _run(self, statement: str, *values: object) -> list[Any]:
        with self.reading() as connection:
            return connection.execute(statement, values).fetchall()

    def _checked(self, statement: str, *values: object) -> list[Any]:
        return list(map(self._sound, self._run(statement, *values)))

    def _sound(self, row: Sequence[Any]) -> Sequence[Any]:
        if row[0] != _checksum(row[1:]):
            raise self.database.damaged("a row does not match its checksum")
        return row

    def method(self) -> str:
        found = self._run("SELECT value FROM meta WHERE key = 'method'")
        if not found or not isinstance(found[0][0], str):
            raise self.database.damaged("it names no method")
        return found[0][0]

    def count(self) -> int:
        return self._run("SELECT count(*) FROM people")[0][0]

    def names(self) -> list[str]:
        return [name for (name,) in self._run("SELECT name FROM people ORDER BY key")]

    def name_keys(self) -> list[str]:
        return [key for (key,) in self._run("SELECT key FROM people ORDER BY key")]

    def _people(self, clause: str, *values: object) -> list[PersonRow]:
        found = self._checked(f"{_PEOPLE} {clause}", *values)
        return [
            PersonRow(person, name, model, self._rows(width, flat), checksum)
            for checksum, person, _, name, model, width, flat in found
        ]

    def everyone(self, earlier: Sequence[PersonRow] = ()) -> list[PersonRow]:
        if not earlier:
            return self._people("ORDER BY id")
        known = {person.id: person for person in earlier}
        return [
            row
            if (row := known.get(person)) and row.stamp == checksum
            else self._people("WHERE id = ?", person)[0]
            for person, checksum in self._run("SELECT id, checksum FROM people ORDER BY id")
        ]

    def newer_than(self, person: int) -> list[PersonRow]:
        return self._people("WHERE id > ? ORDER BY id", person)

    def find(self, key: str) -> PersonRow | None:
        return next(iter(self._people("WHERE key = ?", key)), None)

    def summary(self, person: int | None = None) -> list[Summary]:
        only = "" if person is None else f"WHERE people.id = {person:d}"
        return self._run(
            "SELECT name, count(CASE kind WHEN ? THEN 1 END), count(CASE kind WHEN ? THEN 1 END), "
            "min(added), max(added) FROM people LEFT JOIN recordings ON person = people.id "
            f"{only} GROUP BY people.id ORDER BY key",
            ENROLMENT,
            UPDATE,
        )

    def add_person(self, key: str, name: str) -> PersonRow:
        self._run("INSERT INTO people VALUES (NULL, ?, ?, '', 0, 0, x'')", key, name)
        return PersonRow(self._run("SELECT last_insert_rowid()")[0][0], name, "", NO_ROWS)

    def set_template(self, person: int, model: str, template: Rows) -> None:
        (names,) = self._run("SELECT key, name FROM people WHERE id = ?", person)
        values = (model, *flatten(template))
        self._run(
            "UPDATE people SET model = ?, width = ?, template = ?, checksum = ? WHERE id = ?",
            *values,
            _checksum((person, *names, *values)),
            person,
        )
        self._note_change_of_people()

    def _delete_empty_person(self, person: int) -> None:
        self._run("DELETE FROM people WHERE id = ?", person)
        self._note_change_of_people()

    def recordings(self, person: int) -> list[RecordingRow]:
        found = self._run(
            "SELECT id, person, kind, digest, added FROM recordings WHERE person = ? ORDER BY id",
            person,
        )
        return [RecordingRow(*row) for row in found]

    def kept(self, recording: RecordingRow) -> StoredSignal:
        for _, _, *fields in self._checked(f"{_RECORDINGS} WHERE id = ?", recording.id):
            return StoredSignal(*fields)
        raise self.database.damaged("a recording is missing")

    def add_recording(self, person: int, kept: StoredSignal) -> RecordingRow:
        if kept.has_leads and self.database.version() != LEADS_VERSION:
            self._allow_notes()
            self._run(f"PRAGMA user_version={LEADS_VERSION}")
        values = (person, *astuple(kept))
        self._run(
            f"INSERT INTO recordings (checksum, person, {_KEPT}) VALUES (?{', ?' * len(values)})",
            _checksum(values),
            *values,
        )
        number = self._run("SELECT last_insert_rowid()")[0][0]
        return RecordingRow(number, person, kept.kind, kept.digest, kept.added)

    def delete_recording(self, recording: RecordingRow) -> None:
        self._run("DELETE FROM features WHERE recording = ?", recording.id)
        self._run("DELETE FROM recordings WHERE id = ?", recording.id)

    def features(self, recording: RecordingRow, model: str) -> Rows | None:
        found = self._checked(f"{_FEATURES} WHERE recording = ?", recording.id)
        for _, _, made_by, width, flat in found:
            if made_by == model:
                return self._rows(width, flat)
        return None

    def set_features(self, recording: RecordingRow, model: str, features: Rows) -> None:
        values = (recording.id, model, *flatten(features))
        self._run(
            "INSERT OR REPLACE INTO features (checksum, recording, model, width, features) "
            "VALUES (?, ?, ?, ?, ?)",
            _checksum(values),
            *values,
        )

    def _notes(self, clause: str, *values: object) -> list[Any]:
        with self.reading():
            return self._checked(f"{_NOTES} {clause}", *values) if self._has_notes else []

    def topics(self, person: int) -> list[str]:
        return [topic for _, _, topic, _ in self._notes("WHERE person = ?", person)]

    def note(self, person: int, topic: str) -> bytes | None:
        found = self._notes("WHERE person = ? AND topic = ?", person, topic)
        return found[0][3] if found else None

    def set_note(self, person: int, topic: str, value: bytes | None) -> None:
        if value is None:
            if self._has_notes:
                self._run("DELETE FROM notes WHERE person = ? AND topic = ?", person, topic)
            return
        self._allow_notes()
        self._run(
            "INSERT OR REPLACE INTO notes (checksum, person, topic, value) VALUES (?, ?, ?, ?)",
            _checksum((person, topic, value)),
            person,
            topic,
            value,
        )

    def _allow_notes(self) -> None:
        if not self._has_notes:
            # An older program would ignore a limit, and leave a removed person's notes behind.
            self._run(_NOTES_SCHEMA)
            self._run(f"PRAGMA user_version={NOTES_VERSION}")
            self._has_notes = True
            self._note_change_of_people()

    def _check_rows(self) -> None:
        with self.reading() as connection:
            for statement in (_PEOPLE, _RECORDINGS, _FEATURES, *[_NOTES] * self._has_notes):
                with closing(connection.execute(statement)) as rows:
                    for row in rows:
                        self._sound(row)
            if self._run("SELECT 1 FROM people WHERE id NOT IN (SELECT person FROM recordings)"):
                raise self.database.damaged("a person has no recordings")
