"""Adding an export's people to a gallery, all or none."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from ecgfast.errors import GalleryError
from ecgfast.identity.gallery.copies import add_remembered, check_remembered, remembered
from ecgfast.identity.gallery.roster import Roster, features_or_none, list_names
from ecgfast.identity.method import Method
from ecgfast.identity.storage.exchange import Export
from ecgfast.identity.storage.names import name_key
from ecgfast.identity.storage.signals import StoredSignal
from ecgfast.identity.storage.store import PersonRow, Store

Existing = Literal["refuse", "skip", "merge", "replace"]
Progress = Callable[[int, int], None]


class Imported(NamedTuple):
    """Who changed, which of them the model cannot match, and whether anyone was deleted."""

    changed: list[str]
    unusable: list[str]
    replaced: bool


def import_people(
    store: Store,
    roster: Roster,
    method: Method,
    export: Export,
    existing: Existing,
    progress: Progress | None,
) -> Imported:
    people = export.people
    try:
        for notes in export.probes.values():
            check_remembered(notes)
    except ValueError:
        raise GalleryError(
            "the export is damaged (a remembered probe is malformed), so nothing was imported.",
            code="damaged",
        ) from None
    # Refuse before the slow part, which holds no lock, and look again once the lock is held.
    _clashes(store, people, existing)
    additions = {}
    for name, recordings in people.items():
        additions[name] = [
            (kept, features_or_none(method, kept.unpack_all())) for kept in recordings
        ]
        if progress is not None:
            progress(len(additions), len(people))
    with store.writing():
        clashes = _clashes(store, people, existing)
        known = {name: remembered(store, person.id) for name, person in clashes.items()}
        for name, person in clashes.items():
            if existing == "replace":
                store.delete_person(person.id)
            elif existing == "skip":
                del additions[name]
        changed = [name for name, each in additions.items() if roster.add(name, each)]
        for name in additions:
            for probes in (export.probes, known):
                add_remembered(store, roster.person(name).id, probes.get(name, {}))
        unusable = [name for name in changed if not roster.person(name).template.size]
    return Imported(changed, unusable, bool(clashes) and existing == "replace")


def _clashes(
    store: Store, people: dict[str, list[StoredSignal]], existing: Existing
) -> dict[str, PersonRow]:
    clashes = {}
    with store.reading():
        for name, recordings in people.items():
            if (person := store.find(name_key(name))) is not None:
                ours = {row.digest for row in store.recordings(person.id)}
                if ours != {kept.digest for kept in recordings}:
                    clashes[name] = person
    if clashes and existing == "refuse":
        raise GalleryError(
            f"already enrolled with other recordings: {list_names(list(clashes))}. Nothing was "
            f"imported. Choose --existing skip, merge or replace (existing= in Python).",
            code="name-taken",
        )
    return clashes
