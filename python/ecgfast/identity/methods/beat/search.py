"""Scores a probe against a gallery: everyone in a small one, a shortlist in a large one."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ecgfast.arrays import Floats, Integers
from ecgfast.identity.method import Index, Rows, Scores, Templates, best_places, per_comparison
from ecgfast.identity.methods.beat.model import Model, population_of
from ecgfast.identity.methods.beat.shapes import LEAD, MILLIVOLTS, SHAPE
from ecgfast.identity.selecting import LEAD_NAMES

if TYPE_CHECKING:
    from ecgfast import _core

SMALL_GALLERY_ROWS = 4096
SHORTLIST = 64

# With the arms' electrodes swapped, I turns over, aVF stays, and these pairs change places.
_SWAPS = {"II": "III", "III": "II", "aVR": "aVL", "aVL": "aVR"}
_SWAPPED = np.array([LEAD_NAMES.index(_SWAPS.get(name, name)) for name in LEAD_NAMES], np.float32)
_MOVED = {LEAD_NAMES.index(name) for name in _SWAPS}
# That second reading gets a twentieth of the false-match rate.
_SWAP_PENALTY = 1.3

_FEWEST_TRIED, _MOST_TRIED, _MOST_COMPARISONS = 8, 400, 2_000_000
# A threshold is read from this share of the people: those whom another comes closest to.
_TAIL_SHARE = 0.15
# The model's own law counts as much as this many pairs of look-alikes.
_PRIOR_PAIRS = 1.0
# Owners' scores were measured in a large gallery. A small one assumes the worst, and gives less.
_FEWEST_FOR_OUTLOOK = 30


class BeatIndex(Index):
    """A score is -log10 of the rate at which a stranger reaches it, on the leads that both have."""

    tie_margin = 0.2

    def __init__(self, model: Model, templates: Templates) -> None:
        self._model, self._templates = model, templates
        self._small = len(templates.rows) <= SMALL_GALLERY_ROWS
        self._population = population_of(templates, model.calibration)
        self._crowding: dict[tuple[object, ...], float] = {}

    def scores(self, probe: Rows) -> Floats:
        return _scores(self._everyone, probe, 0, len(self._templates))

    def closest(self, probe: Rows, count: int) -> tuple[Integers, Scores]:
        if self._small:
            return super().closest(probe, count)
        rough = _scores(self._rough, probe, 0, len(self._templates))
        people = np.sort(best_places(rough, max(count, SHORTLIST)))
        theirs = Templates.stack([self._templates[person] for person in people])
        scores = _scores(self._search(theirs), probe, 0, len(people))
        order = best_places(scores, count)
        return people[order], scores[order]

    def score(self, probe: Rows, person: int) -> float:
        if self._small:
            return float(_scores(self._everyone, probe, person, person + 1)[0])
        alone = self._search(Templates.stack([self._templates[person]]))
        return float(_scores(alone, probe, 0, 1)[0])

    def threshold(self, fmr: float, people: int = 1) -> float:
        return -math.log10(per_comparison(fmr, people))

    def search_threshold(self, probe: Rows, fmr: float, people: int) -> float:
        """Whoever resembles one person resembles several, so N people are fewer than N tries.

        How many fewer is learned, and then corrected by how close the enrolled come to each other.
        """
        key = (probe[:, MILLIVOLTS].all(), *np.unique(probe[:, LEAD]).tolist())
        if key not in self._crowding:
            self._crowding[key] = self._measure_crowding(key[1:], millivolts=bool(key[0]))
        tries = max(self._crowding[key] * people**self._model.search_power, 1)
        return -math.log10(-math.expm1(math.log1p(-fmr) / tries))

    def join(self, attempts: Scores) -> Scores:
        """Between the mean and the best. Alike attempts score as one does, so the rate holds."""
        best = attempts.max(axis=0)
        return best + 2 * np.log10(np.mean(10 ** ((attempts - best) / 2), axis=0))

    def expected_share(self, probe: Rows, threshold: float) -> float:
        if len(self._templates) < _FEWEST_FOR_OUTLOOK:
            return math.nan
        leads = len(np.unique(probe[:, LEAD]))
        reached = (self._model.owner_scores >= threshold).mean(axis=1)
        return float(np.interp(leads, (1, 6, 12), reached))

    def _measure_crowding(self, leads: Sequence[object], *, millivolts: bool) -> float:
        """Return how many times as often as the law says a person has a look-alike here."""
        templates, best = self._templates, []
        count = min(len(templates), _MOST_TRIED, _MOST_COMPARISONS // (len(templates) * len(leads)))
        if count < _FEWEST_TRIED:
            return 1.0
        for person in (np.arange(count) * len(templates) // count).tolist():
            shapes = templates[person][:, SHAPE]
            if len(shapes := shapes[np.isin(shapes[:, LEAD], np.array(leads))]):
                shapes[:, MILLIVOLTS] *= millivolts
                probe = self._model.encoder.encode(shapes)
                places, scores = self.closest(probe, 2)
                best.append(scores[places != person][0])
        if not best:
            return 1.0
        # Under the law these are exponential with a mean of 1. Only the smallest are counted.
        expected = np.sort(10 ** -np.array(best)) * (len(templates) - 1) ** self._model.search_power
        counted = math.ceil(_TAIL_SHARE * len(best))
        exposure = np.minimum(expected, expected[counted - 1]).sum()
        # Look-alikes come in pairs. Their count is taken one standard error high.
        pairs = _PRIOR_PAIRS + counted / 2
        return float((pairs + math.sqrt(pairs)) / (_PRIOR_PAIRS + exposure / 2))

    @cached_property
    def _everyone(self) -> "_core.BeatSearch":
        return self._search(self._templates)

    @cached_property
    def _rough(self) -> "_core.BeatSearch":
        return self._search(self._templates, rough=True)

    def _search(self, people: Templates, *, rough: bool = False) -> "_core.BeatSearch":
        return self._population.search(people.rows, people.bounds.tolist(), rough)


def _scores(search: "_core.BeatSearch", probe: Rows, start: int, stop: int) -> Floats:
    probe = np.ascontiguousarray(probe, np.float32)
    scores = search.scores(probe, start, stop)
    if len(probe) >= len(_MOVED) and _MOVED.issubset(probe[:, LEAD].tolist()):
        swapped = probe.copy()
        swapped[:, LEAD] = _SWAPPED[probe[:, LEAD].astype(int)]
        scores = np.maximum(scores, search.scores(swapped, start, stop) - _SWAP_PENALTY)
    return scores
