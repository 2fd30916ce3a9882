"""`Gallery`: the public face of this package. It checks arguments and hands the work on."""

import functools
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Concatenate, NamedTuple, ParamSpec, Self, TypeVar

from numpy.typing import ArrayLike

from ecgfast.arrays import as_count, as_real
from ecgfast.errors import EcgWarning, GalleryError, InputError
from ecgfast.identity.describe import Description
from ecgfast.identity.false_matches import FalseMatches
from ecgfast.identity.gallery import attempts, correction
from ecgfast.identity.gallery.attempts import AttemptLimit
from ecgfast.identity.gallery.cautions import EnrolmentChecker, EnrolmentWarning
from ecgfast.identity.gallery.copies import Originals, remembered
from ecgfast.identity.gallery.deciding import Decider
from ecgfast.identity.gallery.importing import Existing, Progress, import_people
from ecgfast.identity.gallery.intake import describe_each, label_each
from ecgfast.identity.gallery.naming import Naming, measure_naming
from ecgfast.identity.gallery.roster import Roster, warn_of_unusable
from ecgfast.identity.gallery.session_claim import SessionClaim
from ecgfast.identity.gallery.turns import Turns
from ecgfast.identity.match import DEFAULT_FMR, Match, check_fmr, check_search_fmr
from ecgfast.identity.methods import DEFAULT_METHOD, check_method_name, get_method
from ecgfast.identity.session import Session
from ecgfast.identity.sources import describe_attempts
from ecgfast.identity.storage.database import LEADS_VERSION, MEMORY, Database
from ecgfast.identity.storage.exchange import Export, is_encrypted_export, read_export, write_export
from ecgfast.identity.storage.keys import Key, as_secret
from ecgfast.identity.storage.location import StrPath, checked_path
from ecgfast.identity.storage.names import name_key
from ecgfast.identity.storage.opening import agree_on_method, move_under_key, open_store
from ecgfast.identity.storage.signals import ENROLMENT, StoredSignal, short_id
from ecgfast.identity.storage.store import PersonRow, Store
from ecgfast.leads import Leads
from ecgfast.quoting import quoted, shorten
from ecgfast.recording import Recording

Enrollable = Recording | Mapping[str, Recording] | ArrayLike | StrPath | bytes | IO[bytes]

# Up to this size, reading the whole file costs too little to notice.
_CHECKED_ON_OPENING = 32 << 20

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def _in_turn(
    method: "Callable[Concatenate[Gallery, _Arguments], _Result]",
) -> "Callable[Concatenate[Gallery, _Arguments], _Result]":
    """A new key renumbers every row, so it waits for calls under way, and others wait for it."""

    @functools.wraps(method)
    def waiting(self: "Gallery", /, *given: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        with self._turns:
            return method(self, *given, **named)

    return waiting


class Person(NamedTuple):
    """Someone enrolled. `added` and `changed` are ISO 8601 times in UTC.

    Examples
    --------
    >>> from ecgfast import Gallery, simulate
    >>> gallery = Gallery(":memory:")
    >>> _ = gallery.enroll("first", simulate(1))
    >>> gallery.person("first")[:3]
    ('first', 1, 0)
    """

    name: str
    enrolments: int
    updates: int
    added: str
    changed: str


class StoredRecording(NamedTuple):
    """One of a person's recordings. `kind` is "enrolment" or "update"; `id` survives an export.

    Examples
    --------
    >>> from ecgfast import Gallery, simulate
    >>> gallery = Gallery(":memory:")
    >>> _ = gallery.enroll("first", simulate(1))
    >>> gallery.list_recordings("first")[0].kind
    'enrolment'
    """

    id: str
    kind: str
    added: str
    seconds: float
    fs: float
    lead: str | None


class Gallery:
    """Enrolled people in one SQLite file, which threads and processes may share.

    Parameters
    ----------
    path : path, or ":memory:"
    method : str, optional
        How a new gallery matches; "beat" by default. An existing one knows its method, and naming
        another is an error.
    create : bool
        Whether to make the gallery if there is none.
    key : str, bytes or Path, optional
        A passphrase, or the `Path` of a key file. A new gallery is encrypted with it. An existing
        one must be: with a key, a plain file is refused.

    Examples
    --------
    >>> from ecgfast import Gallery, simulate
    >>> with Gallery("people.db", key="a long passphrase") as gallery:
    ...     gallery.enroll("first", simulate(1))
    ...     gallery.identify(simulate(1, day=1)).name
    1
    'first'
    """

    def __init__(
        self,
        path: StrPath,
        *,
        method: str | None = None,
        create: bool = True,
        key: Key | None = None,
    ) -> None:
        wanted = None if method is None else check_method_name(method)
        self._turns = Turns()
        self._secret = None if key is None else as_secret(key)
        self._database = Database(None if path == MEMORY else checked_path(path), create=create)
        try:
            new_method = (wanted or DEFAULT_METHOD) if create else None
            store = open_store(self._database, self._secret, new_method)
            if self._database.size() <= _CHECKED_ON_OPENING:
                store.check()
            self._method = get_method(agree_on_method(store, wanted))
        except BaseException:
            self._database.discard(lambda: False)
            raise
        self._use(store)

    def _use(self, store: Store) -> None:
        self._store = store
        self._roster = Roster(store, self._method)
        originals = Originals(store)
        self._decider = Decider(store, self._roster, self._method, originals)
        self._checker = EnrolmentChecker(store, self._roster, self._method, originals)

    @property
    def method(self) -> str:
        """The name of the method that it matches by."""
        return self._method.name

    @property
    def path(self) -> Path | None:
        """The file, or None for a gallery in memory."""
        return self._database.path

    @property
    def encrypted(self) -> bool:
        """Whether it has a key."""
        return self._secret is not None

    def enroll(
        self,
        name: str,
        recording: Enrollable | Iterable[Enrollable],
        *,
        fs: float | None = None,
        warn: bool = True,
    ) -> int:
        """Add a recording, or several, to a person who may be new. All are added or none.

        Parameters
        ----------
        name : str
        recording : Recording, Leads, array, path, bytes or file object, or a list of those
            All of a file's leads are used.
            A folder, an archive or a file of several recordings gives every one that it holds.
        fs : float, optional
            The sampling rate of an array, or of a file that states none.
        warn : bool
            Whether a recording that seems to be someone else's gives an `EnrolmentWarning`.

        Returns
        -------
        int
            How many were added. One that the person already has is not added twice.

        Examples
        --------
        >>> from ecgfast import Gallery, simulate
        >>> gallery = Gallery(":memory:")
        >>> gallery.enroll("first", [simulate(1), simulate(1, day=1)])
        2
        >>> gallery.enroll("first", simulate(1))
        0
        """
        name_key(name)
        fit, _ = describe_each(self._method, label_each(self._method, recording, fs))
        added, cautions = self._enroll(name, [each for _, each in fit], check=warn)
        for caution in cautions:
            warnings.warn(caution, stacklevel=2)
        return added

    @_in_turn
    def _enroll(
        self, name: str, descriptions: list[Description], *, check: bool = True
    ) -> tuple[int, list[EnrolmentWarning]]:
        if not descriptions:
            raise InputError("there is nothing to enrol. Give at least one recording.")
        additions = [(StoredSignal.pack(each.source, ENROLMENT), each) for each in descriptions]
        cautions = list(self._checker.cautions(name, additions)) if check else []
        with self._store.writing():
            added = self._roster.add(name, [(kept, each.features) for kept, each in additions])
        return added, cautions

    @_in_turn
    def identify(
        self,
        recording: Enrollable | Sequence[Enrollable],
        *,
        fs: float | None = None,
        top: int = 5,
        fmr: float | None = None,
        update: bool = False,
        fresh: bool = False,
    ) -> Match:
        """Say whose recording this is, with the `top` closest people.

        `fmr` is the rate at which a stranger is given any name, whatever the gallery's size.
        By default it is 0.01 for each person enrolled, and at most 0.05.
        `recording`, `update` and `fresh` are as in `verify`.

        Examples
        --------
        >>> from ecgfast import Gallery, simulate
        >>> gallery = Gallery(":memory:")
        >>> _ = gallery.enroll("first", simulate(1))
        >>> gallery.identify(simulate(1, day=1)).name
        'first'
        >>> gallery.identify(simulate(11)).code
        'no-match'
        """
        top, fmr = as_count(top, "top"), check_search_fmr(fmr)
        probes = describe_attempts(self._method, recording, fs)
        return self._decider.identify(probes, top=top, fmr=fmr, update=update, fresh=fresh)

    @_in_turn
    def verify(
        self,
        name: str,
        recording: Enrollable | Sequence[Enrollable],
        *,
        fs: float | None = None,
        fmr: float = DEFAULT_FMR,
        update: bool = False,
        fresh: bool = False,
    ) -> Match:
        """Check a claim to be `name`. `fmr` is the rate at which someone else passes.

        `recording` is a `Recording`, `Leads`, a file, or an array with its `fs`; or a list of up to
        ten attempts, which get one decision.
        With `update`, a confident match joins the template, in place of the oldest of the last few.
        With `fresh`, a copy of a stored or recently accepted recording is rejected with the code
        "replay", as is one beat repeated. That is no proof of a live person. A recording of two
        people in turn is rejected with "two-people"; without `fresh` it gives a warning.
        Under `limit_attempts`, a name that must wait raises `TooManyAttemptsError`.

        Examples
        --------
        >>> from ecgfast import Gallery, simulate
        >>> gallery = Gallery(":memory:")
        >>> _ = gallery.enroll("first", simulate(1))
        >>> gallery.verify("first", simulate(1, day=1), fresh=True).accepted
        True
        >>> gallery.verify("first", simulate(1), fresh=True).code
        'replay'
        """
        fmr = check_fmr(fmr)
        person = self._decider.claimed(name)
        probes = describe_attempts(self._method, recording, fs)
        return self._decider.verify(person, probes, fmr=fmr, update=update, fresh=fresh)

    @_in_turn
    def session(
        self, name: str, *, fmr: float = DEFAULT_FMR, count_attempts: bool = True
    ) -> Session:
        """Start following a worn sensor, to tell for how long `name` is its wearer.

        Parameters
        ----------
        fmr : float
            The rate at which someone else gets taken for the owner.
        count_attempts : bool
            Whether the limit on attempts applies. Turn it off only where nothing is granted.

        Examples
        --------
        >>> from ecgfast import Gallery, simulate
        >>> gallery = Gallery(":memory:")
        >>> _ = gallery.enroll("first", simulate(1))
        >>> session = gallery.session("first")
        >>> _ = session.push(simulate(1, day=1))
        >>> session.state
        'owner'
        """
        name = self.check_claim(name) if count_attempts else self._roster.person(name).name
        claim = SessionClaim(
            name,
            lambda: (self._store, self._roster, self._decider),
            self._turns,
            counted=count_attempts,
        )
        return Session(claim, self._method, fmr=fmr)

    @_in_turn
    def check_claim(self, name: str) -> str:
        """Raise what `verify` would for this name alone, or return it as it was enrolled.

        Examples
        --------
        >>> from ecgfast import Gallery, simulate
        >>> gallery = Gallery(":memory:")
        >>> _ = gallery.enroll("first", simulate(1))
        >>> gallery.check_claim("first")
        'first'
        """
        return self._decider.claimed(name).name

    @property
    @_in_turn
    def attempt_limit(self) -> AttemptLimit | None:
        """What `limit_attempts` set, or None."""
        return attempts.read_limit(self._store)

    @_in_turn
    def limit_attempts(
        self,
        failures: int | None = attempts.DEFAULT_FAILURES,
        *,
        delay: float = attempts.DEFAULT_DELAY,
    ) -> None:
        """Make a name wait `delay` seconds after `failures` failed claims in a row.

        Each further failure doubles the wait, up to a day. The limit and the counts are kept in the
        file, so they bind every process. `failures=None` removes the limit.

        Examples
        --------
        >>> from ecgfast import Gallery
        >>> gallery = Gallery(":memory:")
        >>> gallery.limit_attempts(3, delay=60)
        >>> gallery.attempt_limit
        AttemptLimit(failures=3, delay=60.0)
        """
        limit = None
        if failures is not None:
            delay = as_real(delay, "delay", least=0, strict=True)
            limit = AttemptLimit(as_count(failures, "failures"), min(delay, attempts.LONGEST_DELAY))
        with self._store.writing():
            attempts.write_limit(self._store, limit)

    @_in_turn
    def unlock(self, name: str) -> None:
        """Forget a name's failed claims, and so end its wait.

        Examples
        --------
        >>> from ecgfast import Gallery, simulate
        >>> gallery = Gallery(":memory:")
        >>> _ = gallery.enroll("first", simulate(1))
        >>> gallery.limit_attempts(1)
        >>> gallery.verify("first", simulate(11)).accepted
        False
        >>> gallery.unlock("first")
        >>> gallery.verify("first", simulate(1, day=1)).accepted
        True
        """
        with self._store.writing():
            attempts.clear_failures(self._store, self._roster.person(name).id)

    def encrypt(self, key: Key) -> None:
        """Encrypt a plain gallery in place, wholly or not at all.

        Examples
        --------
        >>> from ecgfast import Gallery
        >>> with Gallery("plain.db") as gallery:
        ...     gallery.encrypt("a long passphrase")
        >>> gallery.encrypted
        True
        """
        if self.encrypted:
            raise GalleryError(
                f"{self._database.label} is already encrypted. To change its key, use rekey.",
                code="already-encrypted",
            )
        self._move_under(key)

    def rekey(self, key: Key) -> None:
        """Encrypt everything anew under `key`. The old key opens only copies made before.

        Examples
        --------
        >>> from ecgfast import Gallery
        >>> with Gallery("keyed.db", key="the old passphrase") as gallery:
        ...     gallery.rekey("the new passphrase")
        >>> Gallery("keyed.db", key="the new passphrase").close()
        """
        if not self.encrypted:
            raise GalleryError(
                f"{self._database.label} has no key to change. Use encrypt.", code="not-encrypted"
            )
        self._move_under(key)

    def _move_under(self, key: Key) -> None:
        secret = as_secret(key)
        with self._turns.alone():
            self._use(move_under_key(self._store, secret))
            self._secret = secret
            self._erase()

    @_in_turn
    def remove(self, *names: str) -> None:
        """Remove people, all or none, and erase their bytes from the file.

        Examples
        --------
        >>> from ecgfast import Gallery, simulate
        >>> gallery = Gallery(":memory:")
        >>> _ = gallery.enroll("first", simulate(1))
        >>> gallery.remove("first")
        >>> "first" in gallery
        False
        """
        with self._store.writing():
            for person in {self._roster.person(name).id for name in names}:
                self._store.delete_person(person)
        self._erase()

    @_in_turn
    def remove_recording(self, name: str, *ids: str) -> int:
        """Erase recordings by their ids in `list_recordings`, all or none. Returns how many.

        With an enrolment go the person's updates, since it may be what let them in.

        Examples
        --------
        >>> from ecgfast import Gallery, simulate
        >>> gallery = Gallery(":memory:")
        >>> _ = gallery.enroll("first", simulate(1))
        >>> _ = gallery.enroll("first", simulate(1, day=1))
        >>> gallery.remove_recording("first", gallery.list_recordings("first")[-1].id)
        1
        """
        with self._store.writing():
            removed = self._roster.delete(name, ids)
        self._erase()
        return removed

    def _erase(self) -> None:
        self._use(self._store)
        try:
            self._database.rewrite()
        except GalleryError as error:
            message = f"the rows are deleted, but traces may stay until the next removal: {error}"
            warnings.warn(message, EcgWarning, stacklevel=4)

    @_in_turn
    def people(self) -> list[Person]:
        """Return everyone, in order of name.

        Examples
        --------
        >>> from ecgfast import Gallery, simulate
        >>> gallery = Gallery(":memory:")
        >>> _ = gallery.enroll("first", simulate(1))
        >>> [(each.name, each.enrolments) for each in gallery.people()]
        [('first', 1)]
        """
        return [Person(*row) for row in self._store.summary()]

    @_in_turn
    def person(self, name: str) -> Person:
        """Return one person, or raise GalleryError.

        Examples
        --------
        >>> from ecgfast import Gallery, simulate
        >>> gallery = Gallery(":memory:")
        >>> _ = gallery.enroll("first", simulate(1))
        >>> gallery.person("first").enrolments
        1
        """
        with self._store.reading():
            return Person(*self._store.summary(self._roster.person(name).id)[0])

    @_in_turn
    def names(self) -> list[str]:
        """Return the names, in order. Iterating over the gallery gives them too.

        Examples
        --------
        >>> from ecgfast import Gallery, simulate
        >>> gallery = Gallery(":memory:")
        >>> _ = gallery.enroll("first", simulate(1))
        >>> gallery.names()
        ['first']
        """
        return self._store.names()

    @_in_turn
    def recordings(self, name: str) -> list[Recording]:
        """Return what is kept of a person's enrolments, oldest first: the first lead of each.

        Examples
        --------
        >>> from ecgfast import Gallery, simulate
        >>> gallery = Gallery(":memory:")
        >>> _ = gallery.enroll("first", simulate(1))
        >>> gallery.recordings("first")[0].duration
        20.0
        """
        with self._store.reading():
            kept = self._kept(self._roster.person(name))
        return [each.unpack() for each in kept if each.kind == ENROLMENT]

    @_in_turn
    def leads(self, name: str) -> dict[str, Leads]:
        """Return every lead that is kept of a person's recordings, by their `list_recordings` ids.

        Examples
        --------
        >>> from ecgfast import Gallery, simulate
        >>> gallery = Gallery(":memory:")
        >>> _ = gallery.enroll("first", simulate(1))
        >>> list(gallery.leads("first").values())
        [Leads('I'; 20 s)]
        """
        with self._store.reading():
            kept = self._kept(self._roster.person(name))
        found = {short_id(each.digest): each.unpack_all() for each in kept}
        return {
            n: x if isinstance(x, Leads) else Leads({x.lead or "ECG": x}) for n, x in found.items()
        }

    @_in_turn
    def list_recordings(self, name: str) -> list[StoredRecording]:
        """Describe a person's enrolments and updates, oldest first.

        Examples
        --------
        >>> from ecgfast import Gallery, simulate
        >>> gallery = Gallery(":memory:")
        >>> _ = gallery.enroll("first", simulate(1))
        >>> [(each.kind, each.seconds) for each in gallery.list_recordings("first")]
        [('enrolment', 20.0)]
        """
        with self._store.reading():
            kept = self._kept(self._roster.person(name))
        return [
            StoredRecording(short_id(k.digest), k.kind, k.added, k.unpack().duration, k.fs, k.lead)
            for k in kept
        ]

    def _kept(self, person: PersonRow) -> list[StoredSignal]:
        return [self._store.kept(row) for row in self._store.recordings(person.id)]

    @_in_turn
    def check(self) -> None:
        """Read the whole file, and raise GalleryError if any of it is damaged.

        Examples
        --------
        >>> from ecgfast import Gallery, simulate
        >>> gallery = Gallery(":memory:")
        >>> _ = gallery.enroll("first", simulate(1))
        >>> gallery.check()
        """
        self._store.check()

    @_in_turn
    def false_matches(self, *, fmr: float = DEFAULT_FMR) -> FalseMatches:
        """Measure how often the enrolled pass as one another, on up to 500 people's recordings.

        Examples
        --------
        >>> from ecgfast import Gallery, simulate
        >>> gallery = Gallery(":memory:")
        >>> _ = gallery.enroll("first", simulate(1))
        >>> _ = gallery.enroll("second", simulate(11))
        >>> found = gallery.false_matches()
        >>> found.passed, found.comparisons
        (0, 2)
        """
        return correction.false_matches(self._store, self._roster, check_fmr(fmr))

    @_in_turn
    def naming(self, *, fmr: float | None = None) -> Naming:
        """Measure what share of the enrolled `identify` would name, on up to 500 of them.

        Examples
        --------
        >>> from ecgfast import Gallery, simulate
        >>> gallery = Gallery(":memory:")
        >>> _ = gallery.enroll("first", [simulate(1), simulate(1, day=1)])
        >>> found = gallery.naming()
        >>> found.named, found.tried
        (1, 1)
        """
        return measure_naming(self._store, self._roster, self._method, check_search_fmr(fmr))

    @_in_turn
    def correct_threshold(self, fmr: float | None = DEFAULT_FMR) -> float:
        """Raise the threshold until the enrolled pass as one another no more often than `fmr`.

        That takes 33 people at a rate of 0.01, and 101 at 0.001. The correction is kept in the
        file, and never lowers the method's own threshold. `fmr=None` removes it.

        Returns
        -------
        float
            The factor, at most 1, by which every rate that is asked for will be multiplied.

        Examples
        --------
        >>> from ecgfast import Gallery, simulate
        >>> gallery = Gallery(":memory:")
        >>> for number in range(8):
        ...     _ = gallery.enroll(f"p{number}", simulate(number, seconds=10), warn=False)
        >>> _ = gallery.correct_threshold(0.2)
        >>> gallery.false_matches(fmr=0.2).rate <= 0.2
        True
        """
        factor = 1.0
        if fmr is not None:
            factor = correction.fit_factor(self._store, self._roster, check_fmr(fmr))
        with self._store.writing():
            correction.write_factor(self._store, factor)
        return factor

    @property
    @_in_turn
    def correction(self) -> float:
        """The factor that `correct_threshold` set, or 1."""
        return correction.read_factor(self._store)

    @_in_turn
    def export(
        self, path: StrPath, *, overwrite: bool = False, key: Key | None = None, plain: bool = False
    ) -> int:
        """Write everyone to a file that only its owner can read. Returns how many people.

        It is encrypted with `key`, or else with the gallery's own unless `plain` is set.

        Examples
        --------
        >>> from ecgfast import Gallery, simulate
        >>> gallery = Gallery(":memory:")
        >>> _ = gallery.enroll("first", simulate(1))
        >>> gallery.export("backup.jsonl", key="a long passphrase")
        1
        """
        if plain and key is not None:
            raise InputError("an export is either plain or has a key. Leave one of them out.")
        secret = None if plain else self._secret if key is None else as_secret(key)
        target = self._other_file(path)
        with self._store.reading():
            everyone = self._store.everyone()
            people = ((p.name, self._kept(p), remembered(self._store, p.id)) for p in everyone)
            has_leads = self._database.version() >= LEADS_VERSION and any(
                kept.has_leads for person in everyone for kept in self._kept(person)
            )
            write_export(
                target, self.method, people, has_leads=has_leads, overwrite=overwrite, secret=secret
            )
        return len(everyone)

    @_in_turn
    def import_from(
        self,
        path: StrPath,
        *,
        existing: Existing = "refuse",
        progress: Progress | None = None,
        key: Key | None = None,
    ) -> list[str]:
        """Add the people of an export, all or none, and return the names of those who changed.

        The export may come from a gallery of another method. `existing` says what to do about a
        name that is enrolled with other recordings: "refuse", "skip", "merge" or "replace".
        An encrypted export is opened with `key`, or else with the gallery's own. A plain one is
        refused if `key` is given, and otherwise gives a warning if the gallery is encrypted.

        Examples
        --------
        >>> from ecgfast import Gallery, simulate
        >>> gallery = Gallery(":memory:")
        >>> _ = gallery.enroll("first", simulate(1))
        >>> _ = gallery.export("people.jsonl")
        >>> Gallery(":memory:", method="rbp").import_from("people.jsonl")
        ['first']
        """
        if existing not in ("refuse", "skip", "merge", "replace"):
            raise InputError(
                f"existing must be refuse, skip, merge or replace, got {quoted(existing)}."
            )
        source = self._other_file(path)
        if key is None:
            secret = self._secret if is_encrypted_export(source) else None
        else:
            secret = as_secret(key)
        export = read_export(source, secret)
        if self.encrypted and secret is None:
            warnings.warn(
                f"{shorten(source)} is not encrypted, so nothing shows who wrote it. "
                f"To refuse such exports, give key=.",
                EcgWarning,
                stacklevel=3,
            )
        return self._import(export, existing, progress)

    def _import(self, export: Export, existing: Existing, progress: Progress | None) -> list[str]:
        store, roster = self._store, self._roster
        done = import_people(store, roster, self._method, export, existing, progress)
        if done.replaced:
            self._erase()
        warn_of_unusable(done.unusable)
        return done.changed

    def _other_file(self, path: StrPath) -> Path:
        other = checked_path(path)
        if self.path is not None and os.path.exists(other) and other.samefile(self.path):  # noqa: PTH110
            raise GalleryError(
                f"{shorten(other)} is the gallery itself. Name another file.", code="same-file"
            )
        return other

    def close(self) -> None:
        """Close the file, as leaving a `with` block does. Every change is on disk already.

        Examples
        --------
        >>> from ecgfast import Gallery
        >>> Gallery("empty.db").close()
        """
        self._use(self._store)
        self._database.close()

    def _discard_if_new(self) -> None:
        self._database.discard(self._store.is_empty)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @_in_turn
    def __len__(self) -> int:
        return self._store.count()

    def __iter__(self) -> Iterator[str]:
        return iter(self.names())

    @_in_turn
    def __contains__(self, name: object) -> bool:
        try:
            key = name_key(name)
        except InputError:
            return False
        return self._store.find(key) is not None

    def __repr__(self) -> str:
        return f"Gallery({self._database.label!r}, method={self.method!r})"
