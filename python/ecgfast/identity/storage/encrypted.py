"""An encrypted gallery, format version 3 or 5, as a tree of the vault's boxes.

    root -> pages of the directory -> people -> recordings, features and notes

A change writes new boxes from the leaf up to the root, and deletes those that they replace.
"""

import secrets
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import astuple, dataclass, field
from typing import Any

from ecgfast.errors import GalleryError
from ecgfast.identity.method import Rows
from ecgfast.identity.storage.database import Database
from ecgfast.identity.storage.signals import ENROLMENT, StoredSignal
from ecgfast.identity.storage.store import (
    EVERYONE,
    NO_ROWS,
    PersonRow,
    RecordingRow,
    Store,
    Summary,
    flatten,
)
from ecgfast.identity.storage.vault import Reference, Vault

_PEOPLE_A_PAGE = 256


@dataclass(repr=False)
class _DirectoryPage:
    """The people of one run of ids. `stored_as` is None while that differs from the file."""

    stored_as: Reference | None
    ids: dict[str, int] = field(default_factory=dict)
    references: dict[int, Reference | None] = field(default_factory=dict)


@dataclass(repr=False)
class _PersonBox:
    """`recordings` maps an id to its kind, digest, time, and references to signal and features."""

    name: str
    model: str = ""
    width: int = 0
    recordings: dict[str, dict[str, Any]] = field(default_factory=dict)
    notes: dict[str, Reference] = field(default_factory=dict)
    template: bytes = b""


class EncryptedStore(Store):
    def __init__(self, database: Database, vault: Vault) -> None:
        super().__init__(database)
        self._vault = vault
        self._root: dict[str, Any] = {}
        # None while `_root` differs from the file's, so that a failed write is forgotten.
        self._sealed_root: bytes | None = None
        self._newest_generation = 0
        self._pages: list[_DirectoryPage] = []
        self._changed: dict[int, _PersonBox] = {}
        # Each of a person's recordings is reached through the same box.
        self._last_read: tuple[Reference, _PersonBox] | None = None

    def _begin(self) -> None:
        self._last_read = None
        if (sealed := self._vault.begin()) != self._sealed_root:
            self._sealed_root, self._changed = None, {}
            self._root = self._vault.open_root(sealed)
            known = {page.stored_as: page for page in self._pages if page.stored_as}
            self._pages = [known.get(each) or self._page(each) for each in self._root["pages"]]
            self._sealed_root = sealed
        if self._root["generation"] < self._newest_generation:
            raise GalleryError(
                f"{self.database.label} was put back to an older state while it was open. "
                f"If you restored a backup, open it again.",
                code="rolled-back",
            )
        self._newest_generation = self._root["generation"]

    def _page(self, reference: Reference) -> _DirectoryPage:
        keys, ids, references = self._vault.get(reference)[0]
        return _DirectoryPage(
            reference, dict(zip(keys, ids, strict=True)), dict(zip(ids, references, strict=True))
        )

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        with super().writing() as connection:
            self._vault.check_schema()
            yield connection
            self.flush()
            generation = self._root["generation"]
        self._newest_generation = max(self._newest_generation, generation)

    def flush(self) -> None:
        if self._sealed_root is not None:
            return
        vault, root = self._vault, self._root
        for person, box in self._changed.items():
            references = self._page_to_change(person).references
            vault.delete(references[person])
            fields = {name: value for name, value in vars(box).items() if name != "template"}
            references[person] = vault.put(fields, box.template)
        self._changed = {}
        for number, page in enumerate(self._pages):
            if page.stored_as is None:
                vault.delete(root["pages"][number])
                ids = list(page.ids.values())
                content = [list(page.ids), ids, [page.references[each] for each in ids]]
                page.stored_as = root["pages"][number] = vault.put(content)
        root["generation"] += 1
        self._sealed_root = vault.write_root(root)

    def create(self, method: str) -> None:
        self._vault.create()
        self._root = {"method": method, "generation": 0, "revision": "", "last_id": 0}
        self._root |= {"last_person": 0, "pages": [], "notes": {}}

    def destroy(self) -> None:
        self._vault.destroy()

    def _root_to_change(self) -> dict[str, Any]:
        self._sealed_root = None
        return self._root

    def _next(self, counter: str) -> int:
        self._root_to_change()[counter] += 1
        return self._root[counter]

    def _page_to_change(self, person: int) -> _DirectoryPage:
        root = self._root_to_change()
        if person // _PEOPLE_A_PAGE == len(self._pages):
            self._pages.append(_DirectoryPage(None))
            root["pages"].append(None)
        page = self._pages[person // _PEOPLE_A_PAGE]
        page.stored_as = None
        return page

    def _references(self) -> Iterator[tuple[int, Reference | None]]:
        for page in self._pages:
            yield from page.references.items()

    def _box(self, person: int) -> _PersonBox:
        """Return an empty box for a person who is gone."""
        if person in self._changed:
            return self._changed[person]
        reference = self._pages[person // _PEOPLE_A_PAGE].references.get(person)
        if reference is None:
            return _PersonBox("")
        if self._last_read is None or self._last_read[0] != reference:
            fields, template = self._vault.get(reference)
            self._last_read = reference, _PersonBox(**fields, template=template)
        return self._last_read[1]

    def _box_to_change(self, person: int) -> _PersonBox:
        self._root_to_change()
        box = self._changed[person] = self._box(person)
        return box

    def _person(self, person: int, reference: Reference | None) -> PersonRow:
        box = self._box(person)
        stamp = None if person in self._changed else reference
        return PersonRow(person, box.name, box.model, self._rows(box.width, box.template), stamp)

    def _people_revision(self) -> object:
        return self._root["revision"]

    def _note_change_of_people(self) -> None:
        self._root_to_change()["revision"] = secrets.token_hex(8)

    def method(self) -> str:
        with self.reading():
            return self._root["method"]

    def count(self) -> int:
        with self.reading():
            return sum(len(page.ids) for page in self._pages)

    def _in_order_of_name(self) -> list[int]:
        return [person for _, person in sorted(x for page in self._pages for x in page.ids.items())]

    def names(self) -> list[str]:
        with self.reading():
            return [self._box(person).name for person in self._in_order_of_name()]

    def name_keys(self) -> list[str]:
        with self.reading():
            return sorted(key for page in self._pages for key in page.ids)

    def everyone(self, earlier: Sequence[PersonRow] = ()) -> list[PersonRow]:
        known = {row.stamp: row for row in earlier if row.stamp}
        with self.reading():
            return [known.get(each) or self._person(id_, each) for id_, each in self._references()]

    def newer_than(self, person: int) -> list[PersonRow]:
        with self.reading():
            return [
                self._person(other, reference)
                for page in self._pages[person // _PEOPLE_A_PAGE :]
                for other, reference in page.references.items()
                if other > person
            ]

    def find(self, key: str) -> PersonRow | None:
        with self.reading():
            for page in self._pages:
                if (person := page.ids.get(key)) is not None:
                    return self._person(person, page.references[person])
        return None

    def summary(self, person: int | None = None) -> list[Summary]:
        summaries = []
        with self.reading():
            for box in map(self._box, self._in_order_of_name() if person is None else [person]):
                times = [each["added"] for each in box.recordings.values()]
                enrolments = sum(each["kind"] == ENROLMENT for each in box.recordings.values())
                span = min(times, default=""), max(times, default="")
                summaries.append((box.name, enrolments, len(times) - enrolments, *span))
        return summaries

    def add_person(self, key: str, name: str) -> PersonRow:
        person = self._next("last_person")
        page = self._page_to_change(person)
        page.ids[key], page.references[person] = person, None
        self._changed[person] = _PersonBox(name)
        return PersonRow(person, name, "", NO_ROWS)

    def set_template(self, person: int, model: str, template: Rows) -> None:
        box = self._box_to_change(person)
        box.model, (box.width, box.template) = model, flatten(template)
        self._note_change_of_people()

    def _delete_empty_person(self, person: int) -> None:
        page = self._page_to_change(person)
        self._vault.delete(page.references.pop(person))
        page.ids = {key: other for key, other in page.ids.items() if other != person}
        self._changed.pop(person, None)
        self._note_change_of_people()

    def recordings(self, person: int) -> list[RecordingRow]:
        with self.reading():
            return [
                RecordingRow(int(number), person, each["kind"], each["digest"], each["added"])
                for number, each in self._box(person).recordings.items()
            ]

    def kept(self, recording: RecordingRow) -> StoredSignal:
        with self.reading():
            entry = self._box(recording.person).recordings.get(str(recording.id))
            if entry is None:
                raise self.database.damaged("a recording is missing")
            fields, signal = self._vault.get(entry["signal"])
        return StoredSignal(*fields, signal)  # type: ignore[call-arg]

    def add_recording(self, person: int, kept: StoredSignal) -> RecordingRow:
        if kept.has_leads:
            self._vault.allow_leads()
        number = self._next("last_id")
        self._box_to_change(person).recordings[str(number)] = {
            "kind": kept.kind,
            "digest": kept.digest,
            "added": kept.added,
            "signal": self._vault.put(astuple(kept)[:-1], kept.signal),
            "features": None,
        }
        return RecordingRow(number, person, kept.kind, kept.digest, kept.added)

    def delete_recording(self, recording: RecordingRow) -> None:
        entry = self._box_to_change(recording.person).recordings.pop(str(recording.id))
        self._vault.delete(entry["signal"])
        self._vault.delete(entry["features"])

    def features(self, recording: RecordingRow, model: str) -> Rows | None:
        with self.reading():
            entry = self._box(recording.person).recordings.get(str(recording.id))
            if entry is None or entry["features"] is None:
                return None
            (made_by, width), flat = self._vault.get(entry["features"])
        return self._rows(width, flat) if made_by == model else None

    def set_features(self, recording: RecordingRow, model: str, features: Rows) -> None:
        entry = self._box_to_change(recording.person).recordings[str(recording.id)]
        width, flat = flatten(features)
        self._vault.delete(entry["features"])
        entry["features"] = self._vault.put([model, width], flat)

    def _notes(self, person: int) -> dict[str, Reference]:
        return self._root["notes"] if person == EVERYONE else self._box(person).notes

    def topics(self, person: int) -> list[str]:
        with self.reading():
            return list(self._notes(person))

    def note(self, person: int, topic: str) -> bytes | None:
        with self.reading():
            reference = self._notes(person).get(topic)
            return None if reference is None else self._vault.get(reference)[1]

    def set_note(self, person: int, topic: str, value: bytes | None) -> None:
        if value is None and topic not in self._notes(person):
            return
        self._root_to_change()
        notes = self._root["notes"] if person == EVERYONE else self._box_to_change(person).notes
        self._vault.delete(notes.pop(topic, None))
        if value is not None:
            notes[topic] = self._vault.put(None, value)

    def _check_rows(self) -> None:
        self._vault.check_schema()
        others = [*self._root["pages"], *self._root["notes"].values()]
        for person, _ in self._references():
            box = self._box(person)
            others += box.notes.values()
            for entry in box.recordings.values():
                others += filter(None, (entry["signal"], entry["features"]))
        for reference in others:
            self._vault.get(reference)
        if self._vault.count() != self.count() + len(others):
            raise self.database.damaged("a row was added from outside")
