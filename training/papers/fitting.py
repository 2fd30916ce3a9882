"""Learns a method's weights and thresholds from people's features."""

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.identity.methods.papers.base import ClassicMethod
from ecgfast.identity.methods.papers.calibration import RATES, Calibration
from ecgfast.identity.methods.papers.eemd import EemdMethod
from ecgfast.identity.methods.papers.eyes import EyesMethod
from ecgfast.identity.methods.papers.rbp import RbpMethod
from ecgfast.identity.methods.papers.vmd import VmdMethod
from ecgfast.identity.methods.papers.waveform import WaveformMethod
from ecgfast.identity.methods.papers.wavelet import WaveletMethod
from training.papers.people import People

METHODS: tuple[type[ClassicMethod], ...] = (
    RbpMethod,
    EyesMethod,
    EemdMethod,
    VmdMethod,
    WaveformMethod,
    WaveletMethod,
)


def calibrate(method: type[ClassicMethod], people: People) -> Calibration:
    """Take, at each rate, the strictest of the databases' distances.

    People recorded on one device and lead are the likest, and a gallery is usually of that kind.
    Pooling the databases would hide that.
    """
    weights = feature_weights(people) if method.weighted else np.ones(1)
    variant = method(Calibration(weights, np.array(RATES)))
    databases: dict[str, People] = {}
    for person, features in people.items():
        databases.setdefault(person.partition("/")[0], {})[person] = features
    quantiles = [np.quantile(stranger_distances(variant, d), RATES) for d in databases.values()]
    return Calibration(weights, np.min(quantiles, axis=0))


def feature_weights(people: People) -> Floats:
    """Weigh by the inverse of a person's usual change, less where people differ by no more."""
    upright = [np.array([rows[0] for rows in features]) for features in people.values()]
    changes = np.concatenate([np.diff(rows, axis=0) for rows in upright])
    firsts = np.array([rows[0] for rows in upright])
    within = np.abs(changes).mean(axis=0)
    between = np.abs(firsts[:, None] - firsts).mean(axis=(0, 1))
    return np.clip(1 - (within / between) ** 2, 0.01, None) / within


def stranger_distances(method: ClassicMethod, people: People) -> Floats:
    """Return each recording's distance to every other person, enrolled from all of theirs."""
    templates = np.concatenate([method.template(features) for features in people.values()])
    ruler = method.ruler(templates)
    return np.concatenate(
        [
            np.delete(ruler(rows).min(axis=0), own)
            for own, features in enumerate(people.values())
            for rows in features
        ]
    )


def false_match_rate(method: ClassicMethod, people: People, rate: float) -> float:
    return float(
        np.mean(stranger_distances(method, people) <= method.calibration.distance_at(rate))
    )
