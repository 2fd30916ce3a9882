"""Whether `update=True` follows a person over the days, and whether it lets strangers in."""

import warnings
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

from ecgfast.datasets.corpora import PtbxlRecord
from ecgfast.errors import EcgWarning, GalleryError, SignalQualityError
from ecgfast.evaluation.identity.trials import Progress
from ecgfast.evaluation.metrics import Rate, share
from ecgfast.identity import Gallery, Match
from ecgfast.identity.match import DEFAULT_FMR
from ecgfast.recording import Recording

POLICIES = ("first day only", "update=True", "every earlier day enrolled")
_FEWEST_DAYS, _STRANGERS = 3, 8


def days_of(records: Iterable[PtbxlRecord]) -> dict[str, list[Recording]]:
    """Return lead I of each day's first record, for people who came on three days or more."""
    people: dict[int, dict[str, PtbxlRecord]] = defaultdict(dict)
    for record in sorted(records, key=lambda record: (record.time, record.number)):
        people[record.person].setdefault(record.day, record)
    return {
        str(person): [record.read() for record in days.values()]
        for person, days in sorted(people.items())
        if len(days) >= _FEWEST_DAYS
    }


def evaluate_updating(
    people: dict[str, list[Recording]], *, progress: Progress | None = None
) -> dict[str, dict[str, Rate]]:
    """Each person claims their name day by day. Before each claim, some of the others do."""
    tables, names = {}, list(people)
    for done, policy in enumerate(POLICIES):
        outcomes: dict[str, list[tuple[bool, str]]] = defaultdict(list)
        with Gallery(":memory:") as gallery, warnings.catch_warnings():
            warnings.simplefilter("ignore", EcgWarning)
            for name, days in people.items():
                _enrol(gallery, name, days[0])
            for place, name in enumerate(names):
                others = (names[place + 1 :] + names[:place])[:_STRANGERS]
                for trial, outcome in _follow(gallery, name, people, others, policy):
                    outcomes[trial].append((outcome, name))
                if progress is not None:
                    progress(done * len(names) + place + 1, len(POLICIES) * len(names))
        tables[policy] = {trial: share(*zip(*x, strict=True)) for trial, x in outcomes.items()}
    return tables


def _follow(
    gallery: Gallery, name: str, people: dict[str, list[Recording]], others: list[str], policy: str
) -> Iterable[tuple[str, bool]]:
    update = policy == POLICIES[1]
    for day, recording in enumerate(people[name][1:], 1):
        for other in others:
            theirs = people[other][day % len(people[other])]
            if (match := _claim(gallery, name, theirs, update)) is not None:
                yield "strangers passed", match.accepted
                yield "strangers who joined the template", match.updated
        match = _claim(gallery, name, recording, update)
        if day >= _FEWEST_DAYS - 1:
            yield f"owners passed from the third day, at {DEFAULT_FMR:g}", bool(match)
            strict = match is not None and match.score >= match.threshold + 1
            yield f"owners passed from the third day, at {DEFAULT_FMR / 10:g}", strict
        if policy == POLICIES[2]:
            _enrol(gallery, name, recording)


def _enrol(gallery: Gallery, name: str, recording: Recording) -> None:
    with suppress(SignalQualityError):
        gallery.enroll(name, recording, warn=False)


def _claim(gallery: Gallery, name: str, recording: Recording, update: bool) -> Match | None:
    try:
        return gallery.verify(name, recording, update=update)
    except (SignalQualityError, GalleryError):
        return None
