"""Looking for a probe's original among what a gallery holds of a few people."""

import struct
from collections.abc import Iterable

from ecgfast.errors import EcgError
from ecgfast.identity.gallery.replay import BeatDetail, ReplayProbe, beat_detail
from ecgfast.identity.storage.names import name_key
from ecgfast.identity.storage.store import RecordingRow, Store

REMEMBERED_PROBES = 32
_MOST_CACHED = 1024
_TOPIC = "probes"
_LENGTH = struct.Struct("<I")


class Originals:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._details: dict[str, BeatDetail | None] = {}

    def holder(self, probe: ReplayProbe, names: Iterable[str]) -> str | None:
        """Return the first of `names` who has a stored recording that `probe` is a copy of."""
        for name in names:
            with self._store.reading():
                person = self._store.find(name_key(name))
                rows = [] if person is None else self._store.recordings(person.id)
                details = [self._detail(row) for row in rows]
            if any(each is not None and probe.is_copy_of(each) for each in details):
                return name
        return None

    def _detail(self, row: RecordingRow) -> BeatDetail | None:
        from ecgfast.signal.path import process

        if row.digest not in self._details:
            if len(self._details) >= _MOST_CACHED:
                del self._details[next(iter(self._details))]
            kept = self._store.kept(row)
            try:
                self._details[row.digest] = beat_detail(process(kept.unpack()))
            except EcgError:
                self._details[row.digest] = None
        return self._details[row.digest]

    def _recent(self, person: int) -> list[bytes]:
        note, start, found = self._store.note(person, _TOPIC) or b"", 0, []
        while start < len(note):
            stop = start + _LENGTH.size + _LENGTH.unpack_from(note, start)[0]
            found.append(note[start + _LENGTH.size : stop])
            start = stop
        return found

    def was_accepted(self, probe: ReplayProbe, person: int) -> bool:
        return any(probe.is_copy_of(BeatDetail.from_bytes(each)) for each in self._recent(person))

    def remember(self, probe: ReplayProbe, person: int) -> None:
        recent = [*self._recent(person), probe.detail.to_bytes()][-REMEMBERED_PROBES:]
        self._store.set_note(person, _TOPIC, b"".join(_LENGTH.pack(len(x)) + x for x in recent))
