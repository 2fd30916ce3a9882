"""What a gallery keeps. Recordings are the record; features and templates are made from them."""

import sqlite3
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import NamedTuple

import numpy as np

from ecgfast.identity.method import Rows
from ecgfast.identity.storage.database import Database
from ecgfast.identity.storage.signals import StoredSignal

NO_ROWS: Rows = np.empty((0, 0), dtype=np.float32)
#: In place of a person's id, for a note on the whole gallery.
EVERYONE = 0

#: A name, its counts of enrolments and updates, and its first and last time.
Summary = tuple[str, int, int, str, str]


class PersonRow(NamedTuple):
    """`stamp` changes whenever the rest does."""

    id: int
    name: str
    model: str
    template: Rows
    stamp: object = None


class RecordingRow(NamedTuple):
    id: int
    person: int
    kind: str
    digest: str
    added: str


def flatten(rows: Rows) -> tuple[int, bytes]:
    return rows.shape[1], rows.astype("<f4").tobytes()


class Store(ABC):
    """Reads and writes rows. Every change is made inside `writing()`."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self._revisions: tuple[object, object] = (None, None)

    def reading(self) -> AbstractContextManager[sqlite3.Connection]:
        """Give a view that no other writer changes meanwhile."""
        return self.database.reading(self._begin)

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """Make every change of the block durable, or none."""
        with self.database.writing() as connection:
            self._begin()
            yield connection
            self.flush()

    def revision(self) -> object:
        """Return a value that changes when a person or a template does, but not a note."""
        of_file, of_people = self._revisions
        if of_file != self.database.revision():
            with self.reading():
                of_people = self._people_revision()
                self._revisions = (self.database.revision(), of_people)
        return of_people

    def delete_person(self, person: int) -> None:
        for recording in self.recordings(person):
            self.delete_recording(recording)
        for topic in self.topics(person):
            self.set_note(person, topic, None)
        self._delete_empty_person(person)

    def is_empty(self) -> bool:
        """Return whether nobody is enrolled, inside a transaction that the database began."""
        self._begin()
        return not self.count()

    def check(self) -> None:
        """Read every page and every row."""
        with self.reading() as connection:
            if connection.execute("PRAGMA integrity_check(1)").fetchall() != [("ok",)]:
                raise self.database.damaged("its pages are inconsistent")
            self._check_rows()

    def _rows(self, width: int, flat: bytes) -> Rows:
        try:
            return np.ndarray((len(flat) // 4 // width, width), "<f4", flat) if width else NO_ROWS
        except (TypeError, ValueError):
            raise self.database.damaged("a template has the wrong size") from None

    def flush(self) -> None:  # noqa: B027 (a store need not hold anything back)
        """Write out the changes that were held back until the transaction's end."""

    @abstractmethod
    def _begin(self) -> None:
        """Catch up with other writers, at the start of a transaction."""

    @abstractmethod
    def _people_revision(self) -> object: ...

    @abstractmethod
    def _check_rows(self) -> None: ...

    @abstractmethod
    def _delete_empty_person(self, person: int) -> None: ...

    @abstractmethod
    def create(self, method: str) -> None: ...

    @abstractmethod
    def destroy(self) -> None:
        """Zero all that this store holds, once another has copied it in the same transaction."""

    @abstractmethod
    def method(self) -> str: ...

    @abstractmethod
    def count(self) -> int: ...

    @abstractmethod
    def names(self) -> list[str]: ...

    @abstractmethod
    def name_keys(self) -> list[str]: ...

    @abstractmethod
    def everyone(self, earlier: Sequence[PersonRow] = ()) -> list[PersonRow]:
        """Return everyone in order of enrolment, reading only the rows that `earlier` lacks."""

    @abstractmethod
    def newer_than(self, person: int) -> list[PersonRow]:
        """Return those who were added after this id. No id is used twice."""

    @abstractmethod
    def find(self, key: str) -> PersonRow | None: ...

    @abstractmethod
    def summary(self, person: int | None = None) -> list[Summary]: ...

    @abstractmethod
    def add_person(self, key: str, name: str) -> PersonRow:
        """Add a row, which `set_template` must complete in the same transaction."""

    @abstractmethod
    def set_template(self, person: int, model: str, template: Rows) -> None: ...

    @abstractmethod
    def recordings(self, person: int) -> list[RecordingRow]:
        """Return a person's recordings, oldest first; none for a person who is gone."""

    @abstractmethod
    def kept(self, recording: RecordingRow) -> StoredSignal: ...

    @abstractmethod
    def add_recording(self, person: int, kept: StoredSignal) -> RecordingRow: ...

    @abstractmethod
    def delete_recording(self, recording: RecordingRow) -> None: ...

    @abstractmethod
    def features(self, recording: RecordingRow, model: str) -> Rows | None:
        """Return the features that `model` made: no rows if it refused, None if it has not run."""

    @abstractmethod
    def set_features(self, recording: RecordingRow, model: str, features: Rows) -> None: ...

    @abstractmethod
    def topics(self, person: int) -> list[str]: ...

    @abstractmethod
    def note(self, person: int, topic: str) -> bytes | None:
        """Return what the checks on attempts and replay keep under `topic`."""

    @abstractmethod
    def set_note(self, person: int, topic: str, value: bytes | None) -> None:
        """Keep a note, or with None delete it."""
