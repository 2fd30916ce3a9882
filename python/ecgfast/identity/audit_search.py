"""Each recording's closest others in an archive, with scores that are false-match rates.

Vectors are compared a block of rows at a time, and only the best few pairs of each row are kept.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats, Integers
from ecgfast.identity.method import Rows
from ecgfast.leads import STANDARD_LEADS

_NEAREST = 8
_BLOCK_PAIRS = 4_000_000
_CHUNK = 1024
_MOST_PEERS = 512
_NEAREST_SHARE = 0.1
# With this many peers, what they show counts as much as the margin.
_HALF_TRUST_PEERS = 5
_MARGIN = 0.5
# Strangers' scores spread less over many leads than over one, by about this power of the count.
_LEADS_POWER = 0.25
_LEAST_DISTANCE = 0.1
_LEVELS = np.array([0.001, 0.05, 0.15, 0.3, 0.5, 0.75, 1, 1.5, 2, 2.5, 3])
_BITS = 1 << np.arange(len(STANDARD_LEADS))


class Pairs(NamedTuple):
    """Rows of the archive. A score is -log10 of the rate at which two strangers reach it."""

    first: Integers
    second: Integers
    scores: Floats


def closest_pairs(
    vectors: Rows, labels: Integers, cohort: Rows, progress: Callable[[int, int], None]
) -> Pairs:
    """Pair each row with its closest few of the same label, and of other labels.

    Rows that share no lead are never paired. `vectors` is overwritten.
    """
    archive, strangers = _by_lead(vectors), _by_lead(cohort.copy())
    first, second = _shortlist(archive, labels, strangers, progress)
    masks = archive.any(axis=2) @ _BITS
    shared, scores = masks[first] & masks[second], np.empty(len(first))
    for mask in np.unique(shared):
        chosen = shared == mask
        scorer = _Scorer(archive, labels, strangers, np.flatnonzero(mask & _BITS))
        scores[chosen] = scorer.scores(first[chosen], second[chosen])
    return Pairs(first, second, scores)


def _by_lead(vectors: Rows) -> Rows:
    """Return (rows, leads, size), with each lead that is present at length 1."""
    leads = vectors.reshape(len(vectors), len(STANDARD_LEADS), -1)
    leads /= np.maximum(np.sqrt(np.vecdot(leads, leads)), 1e-30)[..., None]
    return leads


def _shortlist(
    archive: Rows, labels: Integers, strangers: Rows, progress: Callable[[int, int], None]
) -> tuple[Integers, Integers]:
    present = np.asarray(archive.any(axis=2), np.float32)
    centre = strangers.mean(axis=0)
    # How close each lead is to a stranger's, of which each side of a pair gives up half.
    usual = np.vecdot(archive, centre) - present * np.vecdot(centre, centre) / 2
    flat, found = archive.reshape(len(archive), -1), []
    size = max(_BLOCK_PAIRS // len(archive), 1)
    for start in range(0, len(archive), size):
        rows = slice(start, start + size)
        table = flat[rows] @ flat.T - usual[rows] @ present.T - present[rows] @ usual.T
        shared = present[rows] @ present.T
        table /= np.maximum(shared, 1) ** (1 - _LEADS_POWER)
        table[shared == 0] = -np.inf
        np.fill_diagonal(table[:, start:], -np.inf)
        namesakes = labels[rows, None] == labels
        for row, (scores, same) in enumerate(zip(table, namesakes, strict=True), start):
            own = np.flatnonzero(same)
            own = own[_best(scores[own])]
            scores[same] = -np.inf
            found.append(row * len(archive) + np.concatenate([own, _best(scores)]))
        progress(min(start + size, len(archive)), len(archive))
    first, second = np.divmod(np.concatenate(found), len(archive))
    once = np.unique(np.minimum(first, second) * len(archive) + np.maximum(first, second))
    return np.divmod(once, len(archive))


def _best(scores: Rows) -> Integers:
    places = np.argpartition(scores, -min(_NEAREST, len(scores)))[-_NEAREST:]
    return places[np.isfinite(scores[places])]


class _Scorer:
    """Scores pairs on one set of leads.

    The cohort shows how close strangers come. A common beat is close to many people, so each side's
    closeness to its nearest strangers is taken off (adaptive s-norm). Those are the archive's own
    where it has enough, since one device makes people more alike.
    """

    def __init__(self, archive: Rows, labels: Integers, strangers: Rows, leads: Integers) -> None:
        self._archive, self._labels, self._leads = archive, labels, leads
        self._cohort = self._joined(strangers, np.arange(len(strangers)))
        table = _closeness(self._cohort @ self._cohort.T)
        np.fill_diagonal(table, -np.inf)
        nearest = _mean_of_nearest(table)
        evidence = (table - (nearest[:, None] + nearest) / 2)[np.triu_indices(len(table), 1)]
        self._knots = np.quantile(evidence, 1 - 10**-_LEVELS)
        self._margin = _MARGIN * evidence.std()

    def scores(self, first: Integers, second: Integers) -> Floats:
        rows, places = np.unique([first, second], return_inverse=True)
        evidence = -self._offsets(rows)[places.reshape(2, -1)].mean(axis=0)
        for start in range(0, len(first), _CHUNK):
            part = slice(start, start + _CHUNK)
            a, b = (self._joined(self._archive, side[part]) for side in (first, second))
            evidence[part] += _closeness(np.vecdot(a, b))
        slope = (_LEVELS[-1] - _LEVELS[-4]) / (self._knots[-1] - self._knots[-4])
        beyond = slope * np.maximum(evidence - self._knots[-1], 0)
        return np.asarray(np.interp(evidence, self._knots, _LEVELS) + beyond)

    def _offsets(self, rows: Integers) -> Floats:
        peers = self._peers()
        theirs, found = self._joined(self._archive, peers), []
        for part in np.split(rows, range(_CHUNK, len(rows), _CHUNK)):
            own = self._joined(self._archive, part)
            to_cohort = _mean_of_nearest(_closeness(own @ self._cohort.T))
            table = _closeness(own @ theirs.T)
            # A peer far closer than strangers come is the same person, whatever the label says.
            same = table > (to_cohort + self._margin + self._knots[-1])[:, None]
            table[same | (self._labels[part, None] == self._labels[peers])] = -np.inf
            count = np.isfinite(table).sum(axis=1)
            trust = count / (count + _HALF_TRUST_PEERS)
            found.append(trust * _mean_of_nearest(table) + (1 - trust) * (to_cohort + self._margin))
        return np.concatenate(found)

    def _peers(self) -> Integers:
        step = max(len(self._archive) // (8 * _MOST_PEERS), 1)
        rows = step * np.flatnonzero(self._archive[::step, self._leads, 0].all(axis=1))
        count = min(len(rows), _MOST_PEERS)
        return rows[np.arange(count) * len(rows) // max(count, 1)]

    def _joined(self, vectors: Rows, rows: Integers) -> Rows:
        chosen = vectors[rows[:, None], self._leads] / np.float32(np.sqrt(len(self._leads)))
        return chosen.reshape(len(rows), len(self._leads) * vectors.shape[2])


def _closeness(cosines: Rows) -> Rows:
    return -np.log(1 + _LEAST_DISTANCE - cosines)


def _mean_of_nearest(table: Rows) -> Floats:
    """Return the mean of the highest tenth of each row's finite values, or 0 if it has none."""
    counts = np.ceil(_NEAREST_SHARE * np.isfinite(table).sum(axis=1))
    taken = np.arange(table.shape[1], 0, -1) <= counts[:, None]
    return np.asarray(np.where(taken, np.sort(table), 0).sum(axis=1) / np.maximum(counts, 1))
