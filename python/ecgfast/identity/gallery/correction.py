"""Checking the threshold on a gallery's own people, and raising it if too many of them pass.

A correction is a factor of at most 1, by which every false-match rate is multiplied before the
method turns it into a threshold. So it suits any method, and can only make a gallery stricter.
"""

import json
import math
from dataclasses import replace

import numpy as np

from ecgfast.errors import GalleryError
from ecgfast.identity.false_matches import FalseMatches, measure_false_matches
from ecgfast.identity.gallery.roster import Roster
from ecgfast.identity.match import Searcher
from ecgfast.identity.method import Rows
from ecgfast.identity.storage.names import name_key
from ecgfast.identity.storage.signals import ENROLMENT
from ecgfast.identity.storage.store import EVERYONE, Store

#: A rate is measured only on claims enough for this many to pass. Fewer would fit chance.
LEAST_EXPECTED = 10
_MOST_CLAIMANTS, _FEWEST_CLAIMANTS = 500, 20
_MOST_CLAIMS = 2_000_000
_FACTORS = 2.0 ** (-np.arange(41) / 4)
_TOPIC = "correction"


def read_factor(store: Store) -> float:
    note = store.note(EVERYONE, _TOPIC)
    return 1.0 if note is None else json.loads(note)["factor"]


def write_factor(store: Store, factor: float) -> None:
    store.set_note(
        EVERYONE, _TOPIC, json.dumps({"factor": factor}).encode() if factor < 1 else None
    )


def claimants(store: Store, roster: Roster, searcher: Searcher) -> dict[str, list[Rows]]:
    """Return the enrolments' features, oldest first, of people spread through the gallery."""
    people = len(searcher.names)
    affordable = max(_MOST_CLAIMS // max(people, 1), _FEWEST_CLAIMANTS)
    tried, found = min(people, _MOST_CLAIMANTS, affordable), {}
    for place in range(tried):
        name = searcher.names[place * people // tried]
        person = store.find(name_key(name))
        features = {} if person is None else roster.features(person.id)
        usable = [rows for row, rows in features.items() if row.kind == ENROLMENT and rows.size]
        if usable:
            found[name] = usable
    return found


def _latest(store: Store, roster: Roster, searcher: Searcher) -> list[tuple[str, Rows]]:
    return [(name, each[-1]) for name, each in claimants(store, roster, searcher).items()]


def false_matches(store: Store, roster: Roster, fmr: float) -> FalseMatches:
    """Measure the rate as `verify` judges, with the correction that is in force."""
    searcher = roster.searcher()
    probes = _latest(store, roster, searcher)
    return replace(measure_false_matches(searcher, probes, fmr=fmr * read_factor(store)), fmr=fmr)


def fit_factor(store: Store, roster: Roster, fmr: float) -> float:
    """Return the largest factor at which at most `fmr` of the people's false claims pass."""
    searcher = roster.searcher()
    probes = _latest(store, roster, searcher)
    allowed = fmr * len(probes) * (len(searcher.names) - 1)
    if allowed < LEAST_EXPECTED:
        raise GalleryError(
            f"measuring a rate of {fmr:g} takes {math.ceil(LEAST_EXPECTED / fmr):,} false claims, "
            f"and these people give {round(allowed / fmr):,}. Enrol more, or give a higher rate.",
            code="too-few-people",
        )
    thresholds = [searcher.threshold(fmr * float(factor)) for factor in _FACTORS]
    passed = np.zeros(len(_FACTORS), dtype=np.int64)
    for owner, features in probes:
        scores = np.sort(np.delete(searcher.scores(features), searcher.places[owner]))
        passed += len(scores) - np.searchsorted(scores, thresholds)
    if not (holds := passed <= allowed).any():
        raise GalleryError(
            "no threshold keeps these people apart, so some may be enrolled under several names. "
            "See the closest pairs: ecgfast gallery check",
            code="cannot-correct",
        )
    return float(_FACTORS[holds.argmax()])
