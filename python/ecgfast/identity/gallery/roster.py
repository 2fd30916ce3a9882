"""Keeps each person's template in step with their recordings and with the installed model."""

import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ecgfast.errors import EcgError, EcgWarning, GalleryError
from ecgfast.identity.describe import describe
from ecgfast.identity.match import Searcher
from ecgfast.identity.method import Method, Rows
from ecgfast.identity.storage.database import ReadOnlyError
from ecgfast.identity.storage.names import name_key
from ecgfast.identity.storage.signals import (
    ENROLMENT,
    MOST_ENROLMENTS,
    MOST_UPDATES,
    UPDATE,
    StoredSignal,
    short_id,
)
from ecgfast.identity.storage.store import NO_ROWS, PersonRow, RecordingRow, Store
from ecgfast.leads import Leads
from ecgfast.quoting import quoted
from ecgfast.recording import Recording

# Each commit waits for the disk, so rebuilt templates are saved this many at a time.
_REBUILT_A_COMMIT = 200


def features_or_none(method: Method, recording: Recording | Leads) -> Rows:
    """Return no rows for a recording that this model refuses. It is kept: a later one may not."""
    try:
        return describe(method, recording).features
    except EcgError:
        return NO_ROWS


class _Loaded(NamedTuple):
    revision: object
    everyone: list[PersonRow]
    searcher: Searcher


class Roster:
    def __init__(self, store: Store, method: Method) -> None:
        self._store = store
        self._database = store.database
        self._method = method
        self._cached: _Loaded | None = None

    def person(self, name: str) -> PersonRow:
        """Return the row of someone who is enrolled, or raise with a hint at the spelling."""
        if (person := self._store.find(name_key(name))) is not None:
            return person
        folded = name_key(name).casefold().strip()
        near = [other for other in self._store.name_keys() if other.casefold().strip() == folded]
        hint = f"Did you mean {quoted(near[0])}?" if near else "See who is: ecgfast gallery list"
        raise GalleryError(
            f"{quoted(name)} is not enrolled in {self._database.label}. {hint}", code="not-enrolled"
        )

    def add(self, name: str, additions: Iterable[tuple[StoredSignal, Rows]]) -> int:
        """Add recordings inside the caller's transaction, and return how many were new."""
        store, key = self._store, name_key(name)
        person = store.find(key) or store.add_person(key, name)
        known = {row.digest: row for row in store.recordings(person.id)}
        added = 0
        for kept, features in additions:
            if earlier := known.get(kept.digest):
                if earlier.kind == ENROLMENT or kept.kind == UPDATE:
                    continue
                store.delete_recording(earlier)
            recording = store.add_recording(person.id, kept)
            store.set_features(recording, self._method.version, features)
            known[kept.digest] = recording
            added += 1
        if not added:
            return 0
        updates = sorted(row for row in known.values() if row.kind == UPDATE)
        if len(known) - len(updates) > MOST_ENROLMENTS:
            raise GalleryError(
                f"a person has at most {MOST_ENROLMENTS} enrolments, and {quoted(name)} would have "
                f"more. Remove some first: ecgfast gallery recordings NAME",
                code="too-many-recordings",
            )
        for recording in updates[:-MOST_UPDATES]:
            store.delete_recording(recording)
        self.refresh(person.id)
        return added

    def delete(self, name: str, ids: Iterable[str]) -> int:
        """Delete recordings inside the caller's transaction, and return how many went."""
        person = self.person(name)
        rows = self._store.recordings(person.id)
        doomed = {_row_with_id(rows, each, name) for each in ids}
        if any(row.kind == ENROLMENT for row in doomed):
            doomed |= {row for row in rows if row.kind != ENROLMENT}
        if len(doomed) == len(rows):
            raise GalleryError(
                f"that would leave {quoted(name)} with no enrolment. Enrol another recording "
                f"first, or remove the person.",
                code="last-enrolment",
            )
        for row in doomed:
            self._store.delete_recording(row)
        self.refresh(person.id)
        return len(doomed)

    def refresh(self, person: int) -> None:
        """Make a template from the person's present recordings, in the caller's transaction."""
        self._save(person, self.features(person))

    def features(self, person: int) -> dict[RecordingRow, Rows]:
        """Return each recording's features, computing those that another model made."""
        store = self._store
        with store.reading():
            stored = {
                row: store.features(row, self._method.version) for row in store.recordings(person)
            }
            stale = {row: store.kept(row) for row, found in stored.items() if found is None}
        return {
            row: self._recompute(stale[row]) if found is None else found
            for row, found in stored.items()
        }

    def _recompute(self, kept: StoredSignal) -> Rows:
        try:
            recording = kept.unpack_all()
        except (TypeError, ValueError) as error:
            raise self._database.damaged(error) from None
        return features_or_none(self._method, recording)

    def _template(self, features: dict[RecordingRow, Rows], *, adapted: bool = True) -> Rows:
        enrolments, updates = (
            [rows for row, rows in features.items() if row.kind == kind and rows.size]
            for kind in (ENROLMENT, UPDATE)
        )
        if not enrolments:
            return NO_ROWS
        if adapted and updates:
            return np.asarray(self._method.adapt(enrolments, updates), dtype=np.float32)
        return np.asarray(self._method.template(enrolments), dtype=np.float32)

    def _save(self, person: int, features: dict[RecordingRow, Rows]) -> None:
        model = self._method.version
        for row, rows in features.items():
            if self._store.features(row, model) is None:
                self._store.set_features(row, model, rows)
        self._store.set_template(person, model, self._template(features))

    def anchor(self, person: int) -> Rows:
        """Return the template that the enrolments give, as if it had never adapted."""
        return self._template(self.features(person), adapted=False)

    def templates(self, people: Sequence[PersonRow]) -> dict[str, Rows]:
        """Return each person's template under the installed model; no rows if it refuses them."""
        templates = {person.name: person.template for person in people}
        stale = [person for person in people if person.model != self._method.version]
        for start in range(0, len(stale), _REBUILT_A_COMMIT):
            # The slow part holds no lock. A gallery that cannot be written is rebuilt in memory.
            group = [
                (each, self.features(each.id)) for each in stale[start : start + _REBUILT_A_COMMIT]
            ]
            with suppress(ReadOnlyError), self._store.writing():
                for person, features in group:
                    if features and self._store.recordings(person.id) == list(features):
                        self._save(person.id, features)
            templates |= {person.name: self._template(features) for person, features in group}
        return templates

    def searcher_of(self, templates: dict[str, Rows]) -> Searcher:
        usable = {name: rows for name, rows in templates.items() if rows.size}
        if len({rows.shape[1] for rows in usable.values()}) > 1:
            raise self._database.damaged("its templates differ in width")
        return Searcher(self._method, list(usable), list(usable.values()))

    def searcher(self) -> Searcher:
        """Return the index of everyone, built anew only if the file has changed."""
        cached = self._cached
        if cached is not None and cached.revision == self._store.revision():
            return cached.searcher
        with self._store.reading():
            everyone = self._store.everyone(cached.everyone if cached else ())
            revision = self._store.revision()
        templates = self.templates(everyone)
        warn_of_unusable([name for name, rows in templates.items() if not rows.size])
        searcher = self.searcher_of(templates)
        self._cached = _Loaded(revision, everyone, searcher)
        return searcher


def _row_with_id(rows: list[RecordingRow], wanted: str, name: str) -> RecordingRow:
    for row in rows:
        if short_id(row.digest) == str(wanted).lower():
            return row
    raise GalleryError(
        f"{quoted(name)} has no recording {quoted(wanted)}. "
        f"See their ids: ecgfast gallery recordings NAME",
        code="no-recording",
    )


def warn_of_unusable(names: Sequence[str]) -> None:
    if names:
        warnings.warn(
            f"no recording of {list_names(names)} is fit for this model, so they cannot be "
            f"matched. Their recordings are kept; enrol a new one.",
            EcgWarning,
            stacklevel=4,
        )


def list_names(names: Sequence[str]) -> str:
    shown = ", ".join(map(quoted, names[:5]))
    return shown if len(names) <= 5 else f"{shown} and {len(names) - 5} more"
