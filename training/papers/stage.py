"""Fits the papers' gallery methods, and tabulates the eyes that their window methods learn from."""

import numpy as np

from ecgfast.evaluation.rhythm.scores import DS1
from ecgfast.identity.methods.papers.calibration import EVERYONE, FOLDS, fold_of
from ecgfast.models.papers import INPUTS
from training.papers.fitting import METHODS, calibrate, false_match_rate
from training.papers.people import describe_people, list_people
from training.papers.window_eyes import tabulate_eyes
from training.recipe import Settings, Trained

CHECKED_RATE = 0.01


def train(settings: Settings) -> Trained:
    recordings, records = list_people(settings["every"])
    databases = sorted({person.partition("/")[0] for person in recordings})
    windowed = DS1[:: settings["every"]]
    arrays, figures = tabulate_eyes(windowed), {}
    for method, people in zip(METHODS, describe_people(recordings, METHODS), strict=True):
        for key in (EVERYONE, *(f"without-{fold}" for fold in range(FOLDS))):
            learned = calibrate(method, {p: f for p, f in people.items() if fold_of(p) != key})
            for name, values in vars(learned).items():
                arrays[f"{method.name}.{key}.{name}"] = values.astype(np.float32)
        # A user's device and people are new, so each database is tried on the others' constants.
        rates = []
        for database in databases:
            theirs = {p: f for p, f in people.items() if p.startswith(database)}
            variant = method(calibrate(method, {p: people[p] for p in people if p not in theirs}))
            rates.append(false_match_rate(variant, theirs, CHECKED_RATE))
        figures[f"{method.name}, most false matches at 1% on a database left out"] = max(rates)
    return Trained(arrays, INPUTS, [*records, *(f"mitdb/{n}" for n in windowed)], (), figures)
