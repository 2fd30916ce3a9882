"""Fits the `beat` method's parameters to some people's examples."""

from collections.abc import Iterator

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.identity.methods.beat.changes import low_pass
from ecgfast.identity.methods.beat.model import Model, excess, s_norm
from ecgfast.identity.methods.beat.qrs import QrsMetric
from ecgfast.identity.methods.beat.search import MOST_PEERS
from ecgfast.identity.methods.beat.shapes import NOISE, upright
from training.identity.examples import TRUE_LEADS, Examples
from training.identity.networks import fit_networks
from training.identity.pairs import PairMaker, RealPairs, Recorder

STEPS = 2500
_MOST_NOISE = 4e-4
_RESIDUAL_PAIRS, _RESIDUAL_SHARE, _RIDGE = 2500, 0.3, 0.03
_HANDHELD_COHORT, _CLINICAL_COHORT = 576, 192
_STRANGERS = 2500
# Common settings of a recorder's muscle filter.
_CORNERS_HZ = (30, 35, 40)
RATES = np.array([0.5, 0.1, 0.01, 1e-3, 1e-4, 1e-5])
# Rare rates rest on a few look-alikes, so strangers are taken to pass this much more often there.
CAUTION = np.where(RATES < 0.01, 1.5, 1)
# Young people are more alike still than PTB-XL's healthy, who are mostly middle-aged.
_MARGIN_CAUTION = 1.25


def fit(examples: Examples, steps: int = STEPS) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(0)
    examples = examples.where(examples.shapes[:, NOISE].sum(axis=1) < _MOST_NOISE)
    maker = PairMaker(examples, rng)
    arrays = fit_networks(maker, steps, rng) | {"residual": _residual(maker.real, rng)}
    return calibrate(arrays, examples)


def calibrate(arrays: dict[str, np.ndarray], examples: Examples) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(1)
    cohort, members = _cohort(examples, rng)
    model = Model(arrays | {"cohort": cohort})
    others = examples.where(~np.isin(examples.people, members))
    checked, unchecked = np.max([_reached(model, each) for each in _populations(others, rng)], 0)
    tail = np.array([checked, -np.log10(CAUTION * RATES)], np.float32)
    margin = _MARGIN_CAUTION * (unchecked - checked)[RATES == 0.01].item()
    return arrays | {"cohort": cohort, "tail": tail, "margin": np.float32(margin)}


def _residual(pairs: RealPairs, rng: np.random.Generator) -> Floats:
    """What the known changes leave of two days' gap, by expectation-maximisation.

    Large gaps count less, and only a share is kept: most of it is illness, not the passing days.
    """
    metric, chosen = QrsMetric(), rng.choice(len(pairs.first), _RESIDUAL_PAIRS, p=pairs.chances)
    points, known = metric.gaussians(pairs.first[chosen])
    gaps, size = points - metric.gaussians(pairs.second[chosen])[0], points.shape[1]
    residual = 0.2 * gaps.T @ gaps / len(gaps)
    for _ in range(4):
        precisions = np.linalg.inv(known + residual)
        weighed = np.vecdot(precisions, gaps[:, None])
        distances = np.vecdot(weighed, gaps)
        weights = size / np.maximum(distances, 0.3 * np.median(distances))
        expected = weighed @ residual
        unexplained = residual - residual @ precisions.mean(axis=0) @ residual
        residual = (expected.T * weights) @ expected / len(gaps) + unexplained
    residual += _RIDGE * np.diag(residual).mean() * np.eye(size)
    return (_RESIDUAL_SHARE * residual).astype(np.float32)


def _cohort(examples: Examples, rng: np.random.Generator) -> tuple[Floats, np.ndarray]:
    """Return healthy beats, each through another made-up device, and whose they are."""
    usable = examples.healthy & (examples.leads < TRUE_LEADS)
    handheld = rng.permutation(np.flatnonzero(usable & examples.handheld))[:_HANDHELD_COHORT]
    clinical = rng.permutation(np.flatnonzero(usable & ~examples.handheld))[:_CLINICAL_COHORT]
    cohort = examples.where(np.concatenate([handheld, clinical]))
    shapes = [Recorder.random(rng).record(shape[None]) for shape in cohort.shapes]
    return upright(np.vstack(shapes)), cohort.people


def _populations(examples: Examples, rng: np.random.Generator) -> Iterator[Floats]:
    """Yield a beat of each of many people: patients, the healthy, and the healthy on one device."""

    def one_each(chosen: np.ndarray) -> Floats:
        group = examples.where(chosen & ~examples.handheld)
        firsts = np.unique(group.people, return_index=True)[1]
        return group.shapes[rng.permutation(firsts)[:_STRANGERS]].astype(np.float64)

    for lead in range(TRUE_LEADS):
        yield one_each(examples.leads == lead)
        yield one_each(examples.healthy & (examples.leads == lead))
    for corner_hz in _CORNERS_HZ:
        smoothing, noise_gains = low_pass(corner_hz, 4)
        # Recordings twice as long as PTB-XL's leave half the noise, and strangers come closer.
        recorder = Recorder(smoothing, noise_gains / 2)
        yield upright(recorder.record(one_each(examples.healthy & (examples.leads == 0))))


def _reached(model: Model, shapes: Floats) -> Floats:
    """The evidence that strangers reach at each of `RATES`: with a gallery's check, and without."""
    probe = model.probe(shapes)
    cohort_means, closeness = model.cohort_means(probe), probe.closeness(model.embeddings(shapes))
    unchecked = s_norm(closeness, cohort_means, cohort_means)
    checked = unchecked - excess(closeness[:, :MOST_PEERS], cohort_means)[:, None]
    strangers = ~np.eye(len(shapes), dtype=bool)
    return np.array([np.quantile(each[strangers], 1 - RATES) for each in (checked, unchecked)])
