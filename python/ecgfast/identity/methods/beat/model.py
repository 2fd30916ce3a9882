"""The learned parameters, as the core's encoder and search take them."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from ecgfast import _core
from ecgfast.identity.method import Rows, Templates
from ecgfast.identity.methods.beat.shapes import BANDS, PARTS
from ecgfast.models import load_model
from ecgfast.models.runtime import Network

INPUTS = (
    *(f"{name}: samples {part.start} to {part.stop}" for name, part in PARTS.items()),
    *(f"noise from {low} to {high} Hz" for low, high in BANDS),
    "pace",
    "height",
)
PART_LAYERS = ("whitening", "network", "shortcut")
QRS_MAPS = ("of_wave", "turn", "noise")
MOST_PEERS = 256


class Scoring(NamedTuple):
    """The steps from closeness to a false-match rate. See rust/core/src/identity/calibration.rs."""

    sharpness: float
    qrs_weight: float
    decade: float
    shrinkage: float
    few_peers: float
    same_person: float
    knee: float
    leak: float
    height_weight: float
    height_scale: float
    levels: np.ndarray
    knots: np.ndarray
    most_peers: int = MOST_PEERS

    @classmethod
    def stored(cls, arrays: Mapping[str, np.ndarray]) -> "Scoring":
        fields = (arrays[name] for name in cls._fields if name != "most_peers")
        return cls(*(each if each.ndim else each.item() for each in fields))  # type: ignore[arg-type]


class Model(NamedTuple):
    """One set of parameters.

    search_power : a search among N people gives a stranger N to this power of tries
    owner_scores : what owners scored on a later day, in a row each for 1, 6 and 12 leads
    references : the shapes of other people, in twelve leads each
    """

    encoder: "_core.BeatEncoder"
    calibration: Scoring
    search_power: float
    owner_scores: Rows
    references: Rows

    @classmethod
    def stored(cls, arrays: Mapping[str, np.ndarray]) -> "Model":
        power, calibration = float(arrays["search_power"]), Scoring.stored(arrays)
        others = arrays["owner_scores"], arrays["references"]
        return cls(encoder_of(arrays), calibration, power, *others)


def encoder_of(arrays: Mapping[str, np.ndarray]) -> "_core.BeatEncoder":
    def networks(prefix: str, names: tuple[str, ...]) -> "list[_core.PackedNetwork]":
        return [Network.stored(arrays, f"{prefix}.{name}").packed for name in names]

    parts = [(span.start, span.stop, networks(part, PART_LAYERS)) for part, span in PARTS.items()]
    metric = networks("metric", QRS_MAPS), arrays["metric.residual"]
    weights = float(arrays["sharpness"]), float(arrays["qrs_weight"])
    return _core.BeatEncoder(parts, *metric, *weights, arrays["cohort"])


def population_of(templates: Templates, calibration: Scoring) -> "_core.BeatPopulation":
    return _core.BeatPopulation(templates.rows, templates.bounds.tolist(), calibration)


@cache
def shipped_model() -> Model:
    return Model.stored(load_model("matcher", INPUTS).arrays)
