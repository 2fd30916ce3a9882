"""Chooses how evidence is weighed, and measures the result, on people the networks never saw."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ecgfast.identity.match import DEFAULT_FMR, SEARCH_FMR
from ecgfast.identity.method import Rows, Templates
from ecgfast.identity.methods.beat.model import Model, Scoring, encoder_of
from ecgfast.identity.methods.beat.search import BeatIndex
from ecgfast.identity.methods.beat.templates import one_way_up
from ecgfast.leads import STANDARD_LEADS
from training.layers import Arrays
from training.matcher.tables import Encoded, Records, Table, features_of, joined
from training.recipe import Settings

LEAD_SETS = {"lead I": range(1), "six limb leads": range(6), "twelve leads": range(12)}
# A change in one of these needs the evidence computed anew.
_BEFORE_JOINING = ("qrs_weight", "shrinkage")
_RAREST_RATE = 1e-4
_OWNER_QUANTILES = np.linspace(0.01, 0.99, 50)


class Split(NamedTuple):
    """The records that enrol, those of other days, and for each of those its owner's column."""

    enrolled: np.ndarray
    probes: np.ndarray
    owners: np.ndarray

    @property
    def is_own(self) -> np.ndarray:
        return self.owners[:, None] == np.arange(len(self.enrolled))


def splits(records: Records) -> Iterator[Split]:
    """Enrol each person's first record, and then their last."""
    people, days = records.labels.people, records.labels.days
    for order in (np.arange(len(people)), np.arange(len(people))[::-1]):
        enrolled = order[np.unique(people[order], return_index=True)[1]]
        owners = np.searchsorted(people[enrolled], people)
        probes = np.flatnonzero(days != days[enrolled][owners])
        yield Split(enrolled, probes, owners[probes])


def tune(arrays: Arrays, start: Scoring, records: Records, choices: Settings) -> Scoring:
    """Take each setting in turn, twice over, at its best among `choices`."""
    best, trials = start, list(splits(records))
    known: dict[tuple[float, ...], list[list[Table]]] = {}

    def merit(calibration: Scoring) -> float:
        if (key := tuple(getattr(calibration, name) for name in _BEFORE_JOINING)) not in known:
            encoder = encoder_of(arrays | {"qrs_weight": np.array(calibration.qrs_weight)})
            leads = [Encoded.of(encoder, each) for each in records.shapes.swapaxes(0, 1)]
            known[key] = [
                [Table.of(x.where(s.probes), x.where(s.enrolled), calibration) for x in leads]
                for s in trials
            ]
        return sum(_merit(*pair, calibration) for pair in zip(known[key], trials, strict=True))

    for name in [*choices] * 2:
        best = max((best._replace(**{name: value}) for value in choices[name]), key=merit)
    return best


def _merit(tables: list[Table], split: Split, calibration: Scoring) -> float:
    """How many decades of strangers the owners are ahead of, over the usual sets of leads."""

    def decades(chosen: Sequence[Table]) -> float:
        evidence = joined(chosen, calibration, millivolts=True)
        strangers = np.sort(evidence[~split.is_own])
        rates = 1 - np.searchsorted(strangers, evidence[split.is_own]) / len(strangers)
        return float(-np.log10(rates + _RAREST_RATE).mean())

    wrong = Table(*(np.roll(each, len(each) // 2, axis=0) for each in tables[-1]))
    together = [*(tables[: len(leads)] for leads in LEAD_SETS.values()), [*tables[:2], wrong]]
    return sum(map(decades, together)) + sum(decades([each]) for each in tables) / len(tables)


def validate(model: Model, records: Records) -> tuple[dict[str, float], Rows]:
    """Return figures for each of `LEAD_SETS`, and quantiles of the owners' winning scores."""
    leads = [Encoded.of(model.encoder, records.shapes[:, k]) for k in range(len(STANDARD_LEADS))]
    figures, owner_scores = dict[str, float](), []
    for title, chosen in LEAD_SETS.items():
        features = features_of(leads[: len(chosen)])
        found = [_outcomes(model, features, split) for split in splits(records)]
        outcomes = {name: np.concatenate([each[name] for each in found]) for name in found[0]}
        owner_scores.append(np.quantile(outcomes.pop("score"), _OWNER_QUANTILES))
        figures |= {f"{title}, {name}": float(each.mean()) for name, each in outcomes.items()}
    return figures, np.array(owner_scores, np.float32)


def _outcomes(model: Model, features: list[Rows], split: Split) -> dict[str, np.ndarray]:
    index = BeatIndex(model, Templates.stack([one_way_up(features[k]) for k in split.enrolled]))
    scores = index.score_table([features[k] for k in split.probes])
    own, others = scores[split.is_own], np.where(split.is_own, -np.inf, scores).max(axis=1)
    to_name = index.search_threshold(features[0], SEARCH_FMR, len(split.enrolled))
    clear = np.where(own > others + index.tie_margin, own, 0)
    return {
        "score": clear,
        "rank-1": own > others,
        "owners passed": own >= index.threshold(DEFAULT_FMR),
        "strangers passed": scores[~split.is_own] >= index.threshold(DEFAULT_FMR),
        "members named": clear >= to_name,
        "strangers named": others >= to_name,
    }
