"""Looking for a probe's original among what a gallery holds of a few people."""

import struct
from collections.abc import Iterable, Mapping

from ecgfast.errors import EcgError
from ecgfast.identity.describe import beats_by_lead
from ecgfast.identity.gallery.replay import BeatDetail, ReplayProbe, beat_detail
from ecgfast.identity.selecting import LEAD_NAMES
from ecgfast.identity.storage.names import name_key
from ecgfast.identity.storage.store import RecordingRow, Store

REMEMBERED_PROBES = 32
_MOST_CACHED_LEADS = 1024
# A probe of one lead is remembered whatever its label. One of several is, lead by lead.
_ANY_LEAD = "probes"
_TOPICS = {f"{_ANY_LEAD} {lead}": lead for lead in LEAD_NAMES}
_LENGTH = struct.Struct("<I")


class Originals:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._details: dict[str, dict[str, BeatDetail]] = {}

    def holder(self, probe: ReplayProbe, names: Iterable[str]) -> str | None:
        """Return the first of `names` who has a stored recording that `probe` is a copy of."""
        for name in names:
            with self._store.reading():
                person = self._store.find(name_key(name))
                rows = [] if person is None else self._store.recordings(person.id)
                stored = [self._details_of(row) for row in rows]
            for leads in stored:
                for lead, detail in leads.items():
                    if probe.is_copy_of(detail, lead if len(leads) > 1 else None):
                        return name
        return None

    def _details_of(self, row: RecordingRow) -> dict[str, BeatDetail]:
        if row.digest not in self._details:
            while sum(map(len, self._details.values())) >= _MOST_CACHED_LEADS:
                del self._details[next(iter(self._details))]
            kept = self._store.kept(row)
            try:
                leads = beats_by_lead(kept.unpack_all())
            except EcgError:
                leads = {}
            self._details[row.digest] = {name: beat_detail(each) for name, each in leads.items()}
        return self._details[row.digest]

    def was_accepted(self, probe: ReplayProbe, person: int) -> bool:
        return any(
            probe.is_copy_of(BeatDetail.from_bytes(each), _TOPICS.get(topic))
            for topic, note in remembered(self._store, person).items()
            for each in _split(note)
        )

    def remember(self, probe: ReplayProbe, person: int) -> None:
        notes = {
            _ANY_LEAD if len(probe.details) == 1 else f"{_ANY_LEAD} {lead}": _joined([x.to_bytes()])
            for lead, x in probe.details.items()
        }
        add_remembered(self._store, person, notes)


def remembered(store: Store, person: int) -> dict[str, bytes]:
    """Return the notes that hold a person's accepted probes, by topic."""
    topics = (topic for topic in store.topics(person) if topic == _ANY_LEAD or topic in _TOPICS)
    return {topic: store.note(person, topic) or b"" for topic in topics}


def add_remembered(store: Store, person: int, notes: Mapping[str, bytes]) -> None:
    for topic, note in notes.items():
        known = _split(store.note(person, topic) or b"")
        if (merged := list(dict.fromkeys([*known, *_split(note)]))) != known:
            store.set_note(person, topic, _joined(merged[-REMEMBERED_PROBES:]))


def check_remembered(notes: Mapping[str, bytes]) -> None:
    """Raise ValueError unless `remembered` could have given these."""
    for topic, note in notes.items():
        if (topic != _ANY_LEAD and topic not in _TOPICS) or _joined(probes := _split(note)) != note:
            raise ValueError("a remembered probe is malformed")
        for each in probes:
            if BeatDetail.from_bytes(each).to_bytes() != each:
                raise ValueError("a remembered probe has the wrong size")


def _split(note: bytes) -> list[bytes]:
    start, found = 0, []
    while start + _LENGTH.size <= len(note):
        stop = start + _LENGTH.size + _LENGTH.unpack_from(note, start)[0]
        found.append(note[start + _LENGTH.size : stop])
        start = stop
    return found


def _joined(probes: Iterable[bytes]) -> bytes:
    return b"".join(_LENGTH.pack(len(each)) + each for each in probes)
