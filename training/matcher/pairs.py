"""Pairs of beats of one person: from two real days, or with another's change of day laid on."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ecgfast.arrays import Floats
from ecgfast.identity.method import Rows
from ecgfast.identity.methods.beat.shapes import BANDS, GRID, NOISE, PACE, WAVE, flipped, normalised
from ecgfast.leads import STANDARD_LEADS
from training.matcher import changes
from training.matcher.examples import Examples
from training.recipe import Settings

# Two days less alike than this are taken for a wrong label or a swapped electrode.
_LEAST_COSINE = 0.5
_BANK, _FILTERS_A_GROUP = 512, 32


class Pool(NamedTuple):
    """Rows of examples, or pairs of rows, each with its chance of being drawn."""

    rows: np.ndarray
    cumulative: Floats

    @classmethod
    def of(cls, rows: np.ndarray, weights: Floats) -> "Pool":
        return cls(rows, np.cumsum(weights / weights.sum())[:-1])

    def draw(self, count: int, rng: Generator) -> np.ndarray:
        return self.rows[np.searchsorted(self.cumulative, rng.random(count))]


def real_pairs(examples: Examples) -> tuple[np.ndarray, Floats]:
    """Return the rows of every ordered pair of days of one person and view, and their weights."""
    sources, days = defaultdict(list), examples.days.tolist()
    for row in np.flatnonzero(examples.returning).tolist():
        sources[examples.people[row], examples.views[row]].append(row)
    found, weights = [], []
    for rows in sources.values():
        pairs = [(a, b) for a, b in permutations(rows, 2) if days[a] != days[b]]
        found += pairs
        weights += [len(rows) ** 0.5 / len(pairs) for _ in pairs]
    table = np.array(found)
    kept = np.abs(np.vecdot(*examples.shapes[table.T, WAVE])) > _LEAST_COSINE
    return table[kept], np.array(weights)[kept]


def same_way_up(shapes: Rows, pairs: np.ndarray) -> tuple[Rows, Rows]:
    first, second = shapes[pairs.T]
    return first, flipped(second, np.vecdot(first[:, WAVE], second[:, WAVE]) < 0)


def random_filters(causes: dict[str, Floats], spread: float, count: int, rng: Generator) -> Rows:
    """Return matrices that each change a wave by a random amount of every cause."""
    amounts = rng.normal(0, spread, (count, len(causes)))
    return (np.eye(len(GRID)) + np.tensordot(amounts, [*causes.values()], 1)).astype(np.float32)


class Recorder(NamedTuple):
    """A made-up device: what it does to a wave, and to the noise in each band."""

    filter: np.ndarray
    noise_gains: Floats

    @classmethod
    def random(cls, rng: Generator) -> "Recorder":
        """Half of them cut off within the band, as many handheld recorders and monitors do."""
        corner_hz = rng.uniform(25, 45) if rng.random() < 0.5 else 1000
        smoothing, gains = changes.low_pass(corner_hz, int(rng.integers(2, 6)))
        mild = random_filters(changes.device_changes(), 0.6, 1, rng)[0]
        return cls((mild @ smoothing).astype(np.float32), gains * rng.lognormal(-0.2, 0.5))

    def record(self, shapes: Rows) -> Rows:
        changed = shapes.copy()
        changed[:, WAVE] = shapes[:, WAVE] @ self.filter
        changed[:, NOISE] *= self.noise_gains
        return normalised(changed)


class PairMaker:
    """Each group of pairs is of one lead and one device, or those would pass for a person's."""

    def __init__(self, examples: Examples, settings: Settings, rng: Generator) -> None:
        self._shapes, self._people = examples.shapes, examples.people
        self._settings, self._rng = settings, rng
        pairs, weights = real_pairs(examples)
        self.real, leads = Pool.of(pairs, weights), examples.leads
        liked = np.where(examples.healthy, settings["healthy_weight"], 1.0)
        self._pools = []
        for lead in range(len(STANDARD_LEADS)):
            paired = leads[pairs[:, 0]] == lead
            single = np.flatnonzero(examples.unmixed & (leads == lead))
            self._pools.append(
                (Pool.of(pairs[paired], weights[paired]), Pool.of(single, liked[single]))
            )
        self._own = random_filters(changes.body_changes(), settings["body_spread"], _BANK, rng)
        self._own @= random_filters(changes.device_changes(), settings["device_spread"], _BANK, rng)
        self._recorders = [Recorder.random(rng) for _ in range(_BANK // 4)]
        self._noise_levels = examples.shapes[examples.handheld, NOISE]
        noises = [
            rng.multivariate_normal(np.zeros(len(GRID)), band, 4 * _BANK, method="eigh")
            for band in changes.noise_covariances()
        ]
        self._noises = np.array(noises, np.float32)

    def __iter__(self) -> Iterator[tuple[Rows, np.ndarray]]:
        """Yield shapes as (day, group, pair, column), and whose they are as (group, pair).

        The first group is of lead I, which watches and handheld recorders have.
        """
        while True:
            others = self._rng.integers(1, len(STANDARD_LEADS), self._settings["groups"] - 1)
            groups, people = zip(*map(self._group, [0, *others]), strict=True)
            yield np.stack(groups, axis=1), np.array(people, np.int32)

    def _group(self, lead: int) -> tuple[Rows, np.ndarray]:
        rng, settings, (paired, single) = self._rng, self._settings, self._pools[lead]
        real = paired.draw(settings["real_pairs"], rng)
        alone = single.draw(settings["made_pairs"], rng)
        rows = np.vstack([real, np.column_stack([alone, alone])])
        first, second = same_way_up(self._shapes, rows)
        # A change of day is borrowed from someone whose beat is similar, so that it is plausible.
        before, after = same_way_up(self._shapes, paired.draw(settings["donors"], rng))
        change = (after - before)[(first[:, WAVE] @ before[:, WAVE].T).argmax(axis=1)]
        change[:, NOISE] = 0
        amounts = np.append(rng.uniform(0, 1, len(real)), rng.uniform(0.6, 1.4, len(alone)))
        second += amounts[:, None] * change
        pairs = np.array([first, second])
        pairs = np.where(rng.random((len(rows), 1)) < 0.5, pairs, pairs[::-1])
        recorded = self._recorded(np.concatenate(pairs))
        return recorded.reshape(pairs.shape), self._people[rows[:, 0]]

    def _recorded(self, shapes: Rows) -> Rows:
        rng, count, size = self._rng, len(shapes), len(GRID)
        waves, order = shapes[:, WAVE], rng.permutation(count)
        own = self._own[rng.integers(_BANK, size=_FILTERS_A_GROUP)]
        waves[order] = (waves[order].reshape(len(own), -1, size) @ own).reshape(count, size)
        levels = self._noise_levels[rng.integers(len(self._noise_levels), size=count)]
        levels *= self._settings["most_noise_gain"] * rng.random((count, 1)) ** 2
        drawn = rng.integers(self._noises.shape[1], size=(count, len(BANDS)))
        waves += (np.sqrt(levels)[:, None] @ self._noises[np.arange(len(BANDS)), drawn])[:, 0]
        shapes[:, NOISE] += levels
        # Patients lie at rest, but a watch is also used after the stairs.
        shapes[:, PACE] += rng.normal(0, np.where(rng.random(count) < 0.12, 0.3, 0.05))
        return self._recorders[rng.integers(len(self._recorders))].record(shapes)
