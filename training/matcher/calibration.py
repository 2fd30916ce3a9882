"""Measures the evidence that strangers reach, for every count of leads, in the worst population."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ecgfast import _core
from ecgfast.arrays import Floats
from ecgfast.identity.match import DEFAULT_FMR, SEARCH_FMR
from ecgfast.identity.method import Rows, Templates
from ecgfast.identity.methods.beat.model import Scoring, population_of
from ecgfast.identity.methods.beat.shapes import upright
from ecgfast.identity.methods.beat.templates import one_way_up
from ecgfast.leads import CHEST_LEADS, STANDARD_LEADS
from training.matcher.changes import low_pass
from training.matcher.examples import Examples
from training.matcher.pairs import Recorder
from training.matcher.tables import Encoded, Records, Table, features_of, joined
from training.recipe import Settings

RATES = np.array([0.5, 0.1, 0.01, 1e-3, 1e-4, 1e-5])
COUNTS = 7
#: Any unit or millivolts, limb leads, chest leads, without peers or with many, and rate.
KNOTS_SHAPE = (2, COUNTS, COUNTS, 2, len(RATES))
# Neighbours in these orders are the most alike, and so add least to one another.
_LIMBS = [STANDARD_LEADS.index(name) for name in ("aVL", "I", "aVR", "II", "aVF", "III")]
_CHEST = [STANDARD_LEADS.index(name) for name in CHEST_LEADS]
_V5 = STANDARD_LEADS.index("V5")
_FEWEST_EXPECTED = 10


class Strangers(NamedTuple):
    """One recording of each of many people, by lead.

    PTB-XL has some people under two numbers, and their pairs would fill the rarest rates.
    `surely_two` marks the pairs that differ in sex or well in age, whatever their beats.
    """

    leads: dict[int, Encoded]
    surely_two: np.ndarray

    @property
    def has_every_lead(self) -> bool:
        return len(self.leads) == len(STANDARD_LEADS)


def populations(
    examples: Examples, encoder: "_core.BeatEncoder", settings: Settings, rng: Generator
) -> dict[str, Strangers]:
    """The healthy are more alike than patients, most of all one age and sex on one device."""

    def some(records: Records, leads: list[int], device: Recorder | None = None) -> Strangers:
        chosen, labels = records.where(rng.permutation(len(records.shapes))[: settings["people"]])
        apart = np.abs(labels.ages[:, None] - labels.ages) > settings["years_apart"]
        shapes = {
            k: upright(device.record(chosen[:, k])) if device else chosen[:, k] for k in leads
        }
        return Strangers(
            {k: Encoded.of(encoder, each) for k, each in shapes.items()},
            apart | (labels.female[:, None] != labels.female),
        )

    every, few = _LIMBS + _CHEST, [*_LIMBS, _V5]
    whole, partial = (Records.of(examples, leads).one_each() for leads in (every, few))
    young = partial.where(partial.labels.healthy & (partial.labels.ages < settings["young_below"]))
    found = {
        "patients": some(whole, every),
        "healthy patients": some(whole.where(whole.labels.healthy), every),
        "held out": some(partial.where(partial.labels.held_out), few),
        "young": some(young, few),
    }
    smoothing, noise_gains = low_pass(settings["corner_hz"], 4)
    # Recordings twice as long as PTB-XL's leave half the noise, and strangers come closer.
    device = Recorder(smoothing, noise_gains / 2)
    youngest = young.where(young.labels.ages < settings["youngest_below"])
    for sex, chosen in (("women", youngest.labels.female), ("men", ~youngest.labels.female)):
        found[f"the youngest {sex}"] = some(youngest.where(chosen), few, device)
    return found


def _lead_sets(strangers: Strangers, limb: int, chest: int) -> set[tuple[int, ...]]:
    chests = [lead for lead in _CHEST if lead in strangers.leads]
    if limb + chest == 1:
        return {(lead,) for lead in (_LIMBS if limb else chests)}
    if not limb + chest > 0 or chest > len(chests):
        return set()
    return {(*_LIMBS[::step][:limb], *chests[::-step][:chest]) for step in (1, -1)}


def fit_knots(groups: list[Strangers], calibration: Scoring, deviations: float) -> Rows:
    reached = defaultdict(list)
    for strangers, peers in product(groups, (0, 1)):
        setting = calibration._replace(most_peers=peers * calibration.most_peers)
        tables = {lead: Table.of(each, each, setting) for lead, each in strangers.leads.items()}
        for millivolts, limb, chest in product((0, 1), range(COUNTS), range(COUNTS)):
            for leads in _lead_sets(strangers, limb, chest):
                evidence = joined([tables[k] for k in leads], setting, millivolts=bool(millivolts))
                row = _reached(evidence, strangers, deviations)
                reached[millivolts, limb, chest, peers].append((strangers.has_every_lead, row))
    knots, lift = np.zeros(KNOTS_SHAPE), np.zeros(KNOTS_SHAPE)
    for cell, found in reached.items():
        rows = _completed(np.array([row for _, row in found]))
        knots[cell] = rows.max(axis=0)
        lift[cell] = knots[cell] - rows[[whole for whole, _ in found]].max(axis=0)
    # Few of the young have all chest leads. They are taken to add as much there as with one.
    knots[:, :, 2:] += lift[:, :, 1:2]
    # Channels with no standard name count as one lead of either kind.
    knots[:, 0, 0] = np.maximum(knots[:, 1, 0], knots[:, 0, 1])
    # A lone lead with no label counts as I, but may as well be a chest strap's.
    knots[:, 1, 0] = (knots[:, 1, 0] + knots[:, 0, 0]) / 2
    knots = np.maximum.accumulate(knots, axis=-1) + 1e-2 * np.arange(len(RATES))
    return knots.reshape(-1, len(RATES)).astype(np.float32)


def _reached(evidence: Rows, strangers: Strangers, deviations: float) -> Floats:
    """Return the evidence at each of `RATES`, or NaN where there are too few pairs to tell.

    Rare rates rest on a few pairs of look-alikes, so their count is taken at its upper bound.
    """
    every, sure = evidence[~np.eye(len(evidence), dtype=bool)], evidence[strangers.surely_two]
    every.sort()
    sure.sort()
    found = []
    for rate in RATES.tolist():
        pairs = every if rate >= DEFAULT_FMR else sure
        count = (math.sqrt(rate * len(pairs) + deviations**2 / 2) - deviations / math.sqrt(2)) ** 2
        found.append(pairs[-1 - int(count)] if rate * len(pairs) >= _FEWEST_EXPECTED else np.nan)
    return np.array(found)


def _completed(rows: Floats) -> Floats:
    """Give a population too small for a rate the others' step to it, or else its own last step."""
    steps = np.diff(rows, axis=1)
    for column in range(1, steps.shape[1]):
        missing = np.isnan(steps[:, column])
        known = steps[:, column - 1] if missing.all() else steps[~missing, column].mean()
        steps[:, column] = np.where(missing, known, steps[:, column])
    return np.cumsum(np.column_stack([rows[:, 0], steps]), axis=1)


def _galleries(
    groups: list[Strangers], calibration: Scoring, size: int, settings: Settings
) -> Iterator[Floats]:
    """Yield outsiders' scores in many galleries of `size`, for each population and set of leads."""
    for strangers, count in product(groups, (1, len(_LIMBS))):
        features = features_of([strangers.leads[lead] for lead in range(count)])
        rng, rows = np.random.default_rng(size), []
        for _ in range(settings["galleries"]):
            order = rng.permutation(len(features))
            people = Templates.stack([one_way_up(features[k]) for k in order[:size]])
            search = population_of(people, calibration).search(people.rows, people.bounds.tolist())
            outsiders = order[size:][: settings["outsiders"]]
            rows += [search.scores(features[k], 0, len(people)) for k in outsiders]
        yield np.array(rows)


def fit_few_peers(groups: list[Strangers], calibration: Scoring, settings: Settings) -> float:
    """Return the least of the choices at which small galleries keep to the default rate."""
    for choice in settings["few_peers"]:
        tried = calibration._replace(few_peers=choice)
        tables = (
            x for size in settings["sizes"] for x in _galleries(groups, tried, size, settings)
        )
        if all(np.mean(x >= -math.log10(DEFAULT_FMR)) <= DEFAULT_FMR for x in tables):
            break
    return float(choice)


def fit_search_power(groups: list[Strangers], calibration: Scoring, settings: Settings) -> float:
    """Return the power of a gallery's size that gives a stranger's tries, at worst."""
    size = max(settings["sizes"])
    best = (scores.max(axis=1) for scores in _galleries(groups, calibration, size, settings))
    tries = -math.log1p(-SEARCH_FMR) * 10 ** max(np.quantile(x, 1 - SEARCH_FMR) for x in best)
    return float(np.clip(math.log(tries, size), 0, 1))
