"""Scores a probe against a gallery: everyone in a small one, a shortlist in a large one."""

import math
from functools import cached_property

import numpy as np

from ecgfast.arrays import Floats, Integers
from ecgfast.identity.method import Index, Rows, Scores, Templates, best_places, per_comparison
from ecgfast.identity.methods.beat.embeddings import Embeddings
from ecgfast.identity.methods.beat.model import Model, Probe, s_norm
from ecgfast.identity.methods.beat.shapes import SHAPE, to_shapes
from ecgfast.identity.methods.beat.templates import (
    CODE,
    COHORT_MEAN,
    SHAPE_PENALTY,
    shape_penalties,
    shape_weights,
)

SMALL_GALLERY_ROWS = 512
SHORTLIST = 64
MOST_PEERS = 256
_CHUNK = 4096


class BeatIndex(Index):
    """A score is -log10 of the rate at which a stranger reaches it.

    The gallery's own people check that rate: see `Model.discounts`.
    """

    tie_margin = 0.2

    def __init__(self, model: Model, templates: Templates) -> None:
        self._model, self._templates = model, templates
        self._small = len(templates.rows) <= SMALL_GALLERY_ROWS
        count = min(len(templates), MOST_PEERS)
        self._peer_rows = templates.bounds[np.arange(count) * len(templates) // count]

    def scores(self, probe: Rows) -> Floats:
        beats = self._model.probe(to_shapes(probe))
        closeness = np.concatenate([beats.closeness(each) for each in self._everyone], axis=1)
        to_peers = closeness[:, self._peer_rows]
        scores = self._calibrate(beats, closeness, to_peers, self._templates.rows)
        return np.asarray(self._templates.best(scores), dtype=np.float64)

    def closest(self, probe: Rows, count: int) -> tuple[Integers, Scores]:
        if self._small:
            return super().closest(probe, count)
        beats = self._model.probe(to_shapes(probe))
        people = self._shortlist(beats, max(count, SHORTLIST))
        theirs = Templates.stack([self._templates[person] for person in people])
        scores = np.asarray(theirs.best(self._score(beats, theirs.rows)), dtype=np.float64)
        order = best_places(scores, count)
        return people[order], scores[order]

    def score(self, probe: Rows, person: int) -> float:
        if self._small:
            return super().score(probe, person)
        beats = self._model.probe(to_shapes(probe))
        return float(self._score(beats, self._templates[person]).max())

    def threshold(self, fmr: float, people: int = 1) -> float:
        return -math.log10(per_comparison(fmr, people))

    @cached_property
    def _everyone(self) -> list[Embeddings]:
        rows = self._templates.rows
        return [
            self._embeddings(rows[start : start + _CHUNK]) for start in range(0, len(rows), _CHUNK)
        ]

    @cached_property
    def _networks_only(self) -> Embeddings:
        return Embeddings(self._model.sharpness, self._templates.rows[:, CODE])

    @cached_property
    def _peers(self) -> Embeddings:
        return self._embeddings(self._templates.rows[self._peer_rows])

    def _embeddings(self, rows: Rows) -> Embeddings:
        return self._model.embeddings(rows[:, SHAPE].astype(np.float64), rows[:, CODE])

    def _shortlist(self, beats: Probe, count: int) -> Integers:
        found = []
        for closeness in beats.closeness(self._networks_only):
            # Some people have several rows, so take more until there are enough people.
            people, wanted = np.empty(0, dtype=np.int64), count
            while len(people) < min(count, len(self._templates)):
                rows = best_places(closeness, wanted)
                people = np.unique(np.searchsorted(self._templates.bounds, rows, side="right") - 1)
                wanted += wanted // 2
            found.append(people)
        return np.unique(np.concatenate(found))

    def _score(self, beats: Probe, rows: Rows) -> Floats:
        closeness = beats.closeness(self._embeddings(rows))
        return self._calibrate(beats, closeness, beats.closeness(self._peers), rows)

    def _calibrate(self, beats: Probe, closeness: Rows, to_peers: Rows, rows: Rows) -> Floats:
        own = self._model.cohort_means(beats)
        found = s_norm(closeness, own, rows[:, COHORT_MEAN])
        found -= self._model.discounts(to_peers, own)[:, None]
        each = self._model.neg_log_fmr(found)
        if len(each) > 1:
            each = (each - shape_penalties(shape_weights(len(each)))[:, None]).max(
                axis=0, keepdims=True
            )
        return each[0] - rows[:, SHAPE_PENALTY]
