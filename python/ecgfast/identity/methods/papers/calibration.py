"""The learned constants of the papers' methods."""

import math
from dataclasses import dataclass

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.models.papers import RATES, papers_model

FOLDS = 3
EVERYONE = "all"
# A new group of people can be more alike than any in training, so the aim is half the rate asked.
_MARGIN = 0.5


@dataclass(frozen=True, eq=False)
class Calibration:
    """Each feature's weight, and the distance within which strangers fall at each of `RATES`."""

    weights: Floats
    distances: Floats

    def distance_at(self, rate: float) -> float:
        """Return a distance within which strangers fall at `rate` or less.

        Rates below the first were not measured. There the curve goes on as the power law that it
        follows from 1% to 0.1%, as it would for points spread evenly around a template.
        """
        rates, distances = np.log(RATES), np.log(self.distances)
        wanted = math.log(max(rate * _MARGIN, 1e-300))
        slope = (distances[2] - distances[0]) / (rates[2] - rates[0])
        return math.exp(np.interp(wanted, rates, distances) + slope * min(wanted - rates[0], 0))


def fold_of(person: str) -> str:
    """Return the key of the constants that were learned without `person`, such as "ecgid/7"."""
    database, _, number = person.partition("/")
    if database not in ("ecgid", "mitdb", "svdb") or not number.isdecimal():
        return EVERYONE
    # MIT-BIH's records 201 and 202 are of one person.
    return f"without-{(201 if person == 'mitdb/202' else int(number)) % FOLDS}"


def load(method: str, key: str = EVERYONE) -> Calibration:
    arrays = papers_model().arrays
    weights, distances = (arrays[f"{method}.{key}.{name}"] for name in ("weights", "distances"))
    return Calibration(weights.astype(np.float64), distances.astype(np.float64))
