"""A decision on a probe, and what it leaves in the gallery: a count, a memory, an update."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

from ecgfast.errors import EcgWarning, GalleryError
from ecgfast.identity.advice import Enrolment, Labels, advise
from ecgfast.identity.describe import Description
from ecgfast.identity.gallery import attempts
from ecgfast.identity.gallery.copies import Originals
from ecgfast.identity.gallery.correction import read_factor
from ecgfast.identity.gallery.replay import ReplayProbe, is_one_beat_repeated
from ecgfast.identity.gallery.roster import Roster
from ecgfast.identity.match import DEFAULT_FMR, Advice, Match, Searcher, search_fmr
from ecgfast.identity.method import Method
from ecgfast.identity.mixing import TWO_PEOPLE, has_two_people
from ecgfast.identity.selecting import LeadBeats
from ecgfast.identity.storage.names import name_key
from ecgfast.identity.storage.signals import UPDATE, StoredSignal
from ecgfast.identity.storage.store import PersonRow, Store
from ecgfast.quoting import quoted

# A copy is far closer to its original's owner than to anyone else, so a few people are enough.
_PEOPLE_SEARCHED_FOR_ORIGINAL = 3
_MOST_LABELS_READ = 32
_MOST_CLAIMED = 1024
_COPY = Advice("copy", "This is a copy of a recording that was used before. Record a new one.")
_REPEATED = Advice("repeated-beat", "This is one beat repeated. Record a new one.")


class Decider:
    def __init__(self, store: Store, roster: Roster, method: Method, originals: Originals) -> None:
        self._store = store
        self._roster = roster
        self._method = method
        self._originals = originals
        self._settings: tuple[object, float, attempts.AttemptLimit | None] = (None, 1.0, None)
        self._claimed: tuple[object, dict[str, PersonRow]] = (None, {})

    def settings(self) -> tuple[float, attempts.AttemptLimit | None]:
        """Return the threshold's correction and the attempt limit, read anew after any write."""
        settings, revision = self._settings, self._store.database.revision()
        if settings[0] != revision:
            with self._store.reading():
                settings = (revision, read_factor(self._store), attempts.read_limit(self._store))
            self._settings = settings
        return settings[1:]

    def claimed(self, name: str) -> PersonRow:
        """Return the person whose name is claimed, or raise if they are absent or must wait."""
        limit, (revision, known) = self.settings()[1], self._claimed
        if revision != (now := self._settings[0]) or len(known) >= _MOST_CLAIMED:
            self._claimed = (now, known := {})
        if (person := known.get(key := name_key(name))) is None:
            person = known[key] = self._roster.person(name)
        if limit:
            attempts.require_turn(self._store, person.id, limit)
        return person

    def identify(
        self,
        probes: Sequence[Description],
        *,
        top: int,
        fmr: float | None,
        update: bool,
        fresh: bool,
    ) -> Match:
        searcher, factor = self._roster.searcher(), self.settings()[0]
        rate = factor * search_fmr(fmr, len(searcher.names))
        match = searcher.identify([each.features for each in probes], fmr=rate, top=top)
        match = self._check_one_person(match, probes, searcher, factor * DEFAULT_FMR, fresh=fresh)
        if fresh and match.candidates:
            match = self._settle(match, probes, searcher, fresh=True, claim=False)
        return self._conclude(match, probes, searcher, (fmr or DEFAULT_FMR) if update else None)

    def verify(
        self,
        person: PersonRow,
        probes: Sequence[Description],
        *,
        fmr: float,
        update: bool,
        fresh: bool,
    ) -> Match:
        searcher = self._roster.searcher()
        if person.name not in searcher.places:
            self._still_enrolled(person.name)
            raise GalleryError(
                f"no recording of {quoted(person.name)} is fit for this model. Enrol a new one.",
                code="no-template",
            )
        factor, limit = self.settings()
        match = searcher.verify(person.name, [each.features for each in probes], fmr=fmr * factor)
        match = self._check_one_person(match, probes, searcher, fmr * factor, fresh=fresh)
        if fresh or limit:
            match = self._settle(match, probes, searcher, fresh=fresh, claim=True)
        return self._conclude(match, probes, searcher, fmr if update else None)

    def _check_one_person(
        self,
        match: Match,
        probes: Sequence[Description],
        searcher: Searcher,
        fmr: float,
        *,
        fresh: bool,
    ) -> Match:
        if (name := match.name) is None:
            return match
        if not any(
            has_two_people(self._method, each, searcher, name, fmr, thorough=fresh)
            for each in probes
        ):
            return match
        if fresh:
            return _refused(match, TWO_PEOPLE.code, TWO_PEOPLE)
        warnings.warn(TWO_PEOPLE.message, EcgWarning, stacklevel=5)
        return replace(match, advice=(TWO_PEOPLE,))

    def _settle(
        self,
        match: Match,
        probes: Sequence[Description],
        searcher: Searcher,
        *,
        fresh: bool,
        claim: bool,
    ) -> Match:
        """Apply the checks that remember. Probes given at once queue for the write lock."""
        name, replay_probes = match.candidates[0][0], []
        for probe in probes if fresh else ():
            replay_probes.append(ReplayProbe(probe.leads))
            near = searcher.closest(probe.features, _PEOPLE_SEARCHED_FOR_ORIGINAL)
            if is_one_beat_repeated(LeadBeats.of(probe.processed)):
                match = _refused(match, "replay", _REPEATED)
            elif self._originals.holder(replay_probes[-1], dict.fromkeys([name, *dict(near)])):
                match = _refused(match, "replay", _COPY)
        with self._store.writing():
            person = self._still_enrolled(name).id
            if limit := claim and attempts.read_limit(self._store):
                attempts.require_turn(self._store, person, limit)
            if match.code != "replay":
                if any(self._originals.was_accepted(each, person) for each in replay_probes):
                    match = _refused(match, "replay", _COPY)
                for each in replay_probes if match.accepted else ():
                    self._originals.remember(each, person)
            if limit:
                attempts.count_attempt(self._store, person, passed=match.accepted)
        return match

    def _still_enrolled(self, name: str) -> PersonRow:
        if (person := self._store.find(name_key(name))) is None:
            raise GalleryError(f"{quoted(name)} is not enrolled any more.", code="not-enrolled")
        return person

    def _conclude(
        self,
        match: Match,
        probes: Sequence[Description],
        searcher: Searcher,
        update_fmr: float | None,
    ) -> Match:
        if match.code in ("no-match", "tie"):
            name = match.candidates[0][0]
            return advise(match, probes[-1], self._enrolments(name), self._labels(name))
        # A probe that may hold two people must not join a template.
        if match.name is None or update_fmr is None or match.advice:
            return match
        name = match.name
        best = max(probes, key=lambda probe: searcher.score(name, probe.features))
        return replace(match, updated=self._adapt(name, best, searcher, update_fmr))

    def _labels(self, name: str) -> list[Labels]:
        with self._store.reading():
            person = self._store.find(name_key(name))
            rows = [] if person is None else self._store.recordings(person.id)
            # Each label comes with a whole signal, and so many recordings seldom lack a lead.
            return [self._store.kept(row).labels for row in rows if len(rows) <= _MOST_LABELS_READ]

    def _enrolments(self, name: str) -> list[Enrolment]:
        with self._store.reading():
            person = self._store.find(name_key(name))
            rows = [] if person is None else self._store.recordings(person.id)
            features = [self._store.features(row, self._method.version) for row in rows]
        # Only the day of enrolling is kept, and several files may have come from several days.
        day = rows[0].added[:10] if len(rows) == 1 else None
        return [
            Enrolment(
                self._method.heart_rate(each) if each is not None and each.size else None, day
            )
            for each in features
        ]

    def _adapt(self, name: str, probe: Description, searcher: Searcher, fmr: float) -> bool:
        strict = min(fmr, self._method.update_fmr) * read_factor(self._store)
        if searcher.closest(probe.features, 1)[0][0] != name:
            return False
        if not searcher.verify(name, probe.features, fmr=strict):
            return False
        kept = StoredSignal.pack(probe.source, UPDATE)
        with self._store.writing():
            # The enrolments alone must vouch for it too, or small steps could lead anywhere.
            person = self._store.find(name_key(name))
            if person is None or not (anchor := self._roster.anchor(person.id)).size:
                return False
            alone = Searcher(self._method, [name], [anchor])
            if not alone.verify(name, probe.features, fmr=strict):
                return False
            return bool(self._roster.add(name, [(kept, probe.features)]))


def _refused(match: Match, code: str, advice: Advice) -> Match:
    return replace(match, name=None, accepted=False, code=code, tied=(), advice=(advice,))
