"""Warnings at enrolment: a second person under one name, and one recording under two."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ecgfast.errors import EcgWarning
from ecgfast.identity.describe import Description
from ecgfast.identity.gallery.copies import Originals
from ecgfast.identity.gallery.replay import ReplayProbe
from ecgfast.identity.gallery.roster import Roster
from ecgfast.identity.match import Searcher
from ecgfast.identity.method import Method, Rows
from ecgfast.identity.storage.names import name_key
from ecgfast.identity.storage.signals import ENROLMENT, StoredSignal, short_id
from ecgfast.identity.storage.store import Store
from ecgfast.quoting import quoted

#: A recording is unlike its name's others if this share of strangers would come as close.
UNLIKE_FMR = 0.3
_MOST_COMPARED = 16
_NEIGHBOURS = 3
_NEIGHBOUR_FMR = 0.05


class EnrolmentWarning(EcgWarning):
    """A recording was enrolled, but may be another person's.

    Attributes
    ----------
    code : str
        "second-person" if it is unlike the name's other recordings, or "shared-recording" if
        another name has it too.
    recording : str
        Its id, for `Gallery.remove_recording`.

    Examples
    --------
    >>> import warnings
    >>> from ecgfast import Gallery, simulate
    >>> gallery = Gallery(":memory:")
    >>> _ = gallery.enroll("first", simulate(1))
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     _ = gallery.enroll("second", simulate(1))
    >>> caught[0].message.code
    'shared-recording'
    """

    def __init__(self, message: str, code: str = "", recording: str = "") -> None:
        super().__init__(message)
        self.code, self.recording = code, recording


class _IndexedGroup(NamedTuple):
    templates: dict[str, Rows]
    searcher: Searcher


class EnrolmentChecker:
    """Indexing everyone anew at each enrolment would take quadratic time. So this keeps a few
    indexes of doubling size, which only suggest whose stored recordings to look at.
    """

    def __init__(self, store: Store, roster: Roster, method: Method, originals: Originals) -> None:
        self._store, self._roster, self._method = store, roster, method
        self._originals = originals
        self._groups: tuple[_IndexedGroup, ...] = ()
        self._last_person = 0

    def cautions(
        self, name: str, additions: Sequence[tuple[StoredSignal, Description]]
    ) -> Iterator[EnrolmentWarning]:
        """Check recordings that are about to be enrolled."""
        if newcomers := self._store.newer_than(self._last_person):
            self._index(self._roster.templates(newcomers))
            self._last_person = newcomers[-1].id
        person = self._store.find(name_key(name))
        stored = {} if person is None else self._roster.features(person.id)
        known = {row.digest for row in stored if row.kind == ENROLMENT}
        own = [rows for row, rows in stored.items() if row.kind == ENROLMENT and rows.size]
        is_only = person is None and len(additions) == 1
        for kept, description in additions:
            if kept.digest in known:
                continue
            known.add(kept.digest)
            others = self._neighbours(description.features, name)
            if others and (other := self._originals.holder(ReplayProbe(description.leads), others)):
                problem = f"is also enrolled as {quoted(other)}"
                yield _warning("shared-recording", name, kept, problem, is_only=is_only)
            elif own and is_unlike(self._method, description.features, own[-_MOST_COMPARED:]):
                problem = "is unlike their others, and may be another person's or another lead"
                yield _warning("second-person", name, kept, problem, is_only=False)
            else:
                own.append(description.features)
            if not is_only:
                self._index({name: self._method.template([description.features])})

    def _index(self, templates: dict[str, Rows]) -> None:
        groups = list(self._groups)
        while groups and len(groups[-1].templates) <= len(templates):
            templates = groups.pop().templates | templates
        self._groups = (*groups, _IndexedGroup(templates, self._roster.searcher_of(templates)))

    def _neighbours(self, features: Rows, name: str) -> list[str]:
        found = [
            (score, other)
            for _, searcher in self._groups
            for other, score in searcher.closest(features, _NEIGHBOURS + 1)
            if score >= searcher.threshold(_NEIGHBOUR_FMR) and name_key(other) != name_key(name)
        ]
        return list(dict.fromkeys(other for _, other in sorted(found, reverse=True)))[:_NEIGHBOURS]


def is_unlike(method: Method, features: Rows, enrolments: Sequence[Rows]) -> bool:
    alone = Searcher(method, [""], [method.template(enrolments)])
    return alone.score("", features) < alone.threshold(UNLIKE_FMR)


def _warning(
    code: str, name: str, kept: StoredSignal, problem: str, *, is_only: bool
) -> EnrolmentWarning:
    recording = short_id(kept.digest)
    remedy = "gallery remove NAME" if is_only else f"gallery remove-recording NAME {recording}"
    return EnrolmentWarning(
        f"recording {recording} of {quoted(name)} {problem}. It was enrolled, so whoever it "
        f"belongs to will pass under this name. To undo that: ecgfast {remedy}",
        code,
        recording,
    )
