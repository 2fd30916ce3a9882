"""Fits the beat network, on annotated beats and on strips whose label is for the whole.

A strip's label says which classes its beats may have, and sometimes that one of them must be
premature. Handheld recordings that were judged normal are what teaches it an artefact.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from numpy.random import Generator

from ecgfast.arrays import Floats
from ecgfast.rhythm.beat_windows import CutBeats, beat_windows, feature_places
from ecgfast.rhythm.symbols import AAMI_CLASSES
from ecgfast.signal.conditioning import Float32
from training import layers, loop
from training.recipe import Settings
from training.records import Strip
from training.rhythm.examples import Example, LabelledStrip

_VIEW_WEIGHTS = {"first lead": 1, "second lead": 0.4, "detected": 0.7, "strip": 1}
_VIEW_WEIGHTS |= {"handheld noise": 1}
# No recorded patient is young and healthy, as many users are.
_VIEW_WEIGHTS |= {"simulated vagal swings": 2, "simulated sinus arrhythmia": 1.2}
_SIMULATED_WEIGHT = 0.8
_CLASS_WEIGHTS = np.array([1, 1.6, 2, 1.5, 1])
_HANDHELD_WEIGHT, _CLINICAL_WEIGHT = 1.1, 0.3
# Labels that the network finds unlikely are discounted by this power (generalised cross-entropy).
_DOUBT = 0.3
# No feature counts for more than this many standard deviations.
_WIDEST_INPUT = 5

_ROWS, _BAGS, _CANDIDATES = 448, 64, 3
_BAG_WEIGHT = 0.7
_MIXED = ("BIGU", "TRIGU", "PRC(S)")
_S, _V = AAMI_CLASSES.index("S"), AAMI_CLASSES.index("V")


class LabelledRows(NamedTuple):
    """A row for each beat."""

    features: np.ndarray
    credit: Float32
    """For each class, how far it counts as right."""
    fibrillation: Float32
    """1 or 0, or NaN where unknown."""
    weights: Floats


def _features(beats: CutBeats) -> np.ndarray:
    return np.concatenate([p.features[p.own] for p in beat_windows(beats)], dtype=np.float16)


def _annotated_rows(examples: Sequence[Example]) -> Iterator[LabelledRows]:
    classes = [(e.classes[:, None] == list(AAMI_CLASSES)).argmax(axis=1) for e in examples]
    totals: dict[tuple[str, str], np.ndarray] = {}
    for example, own in zip(examples, classes, strict=True):
        key = example.patient, example.view
        totals[key] = totals.get(key, 0) + np.bincount(own, minlength=len(AAMI_CLASSES))
    for example, own in zip(examples, classes, strict=True):
        # A patient's thousandth ectopic beat teaches little.
        damping = np.maximum(totals[example.patient, example.view] / 150, 1) ** -0.4
        damping[0] = 0.7
        credit = np.eye(len(AAMI_CLASSES), dtype=np.float32)[own]
        yield LabelledRows(
            _features(example.beats),
            credit,
            np.where(example.rhythms == "AFL", np.nan, example.rhythms == "AFIB"),
            (_CLASS_WEIGHTS * damping)[own] * _VIEW_WEIGHTS.get(example.view, _SIMULATED_WEIGHT),
        )


def _strip_rows(strip: Strip, beats: CutBeats) -> LabelledRows:
    early = strip.has("O", "PAC", "PVC", "SVARR", "SVTAC", "PSVT", *_MIXED)
    ventricular = strip.has("O", "A", "PVC", "PACE", "3AVB", *_MIXED)
    # Q is never wrong here, but it earns less than N, so that it stays for what is no beat.
    credit = [1, early and not strip.has("AFIB"), ventricular, ventricular, 0.5]
    fibrillation = np.nan if strip.has("AFLT", "PACE", "~") else strip.has("A", "AFIB")
    weight = _HANDHELD_WEIGHT if strip.is_handheld else _CLINICAL_WEIGHT
    weight *= 0.5 if strip.has("O") else 2 if strip.has("AFIB", "SARRH") else 1
    count = len(beats.times)
    rest = (np.full(count, value) for value in (fibrillation, weight))
    return LabelledRows(_features(beats), np.tile(np.array(credit, np.float32), (count, 1)), *rest)


def _candidates(features: np.ndarray, wanted: int) -> np.ndarray:
    """Return the beats of a strip that are likeliest to be its premature one."""
    places = feature_places()
    oddness = -features[:, places["pre/near 0.75"]]
    if wanted == _V:
        oddness = 0.5 * oddness + features[:, places["qrs surprise, usual"]]
    return np.resize(np.argsort(-oddness), _CANDIDATES)


class BeatCorpus:
    """All training beats, and bags of candidates in which a premature one is `present` or not."""

    def __init__(self, examples: Sequence[Example], strips: Iterable[LabelledStrip]) -> None:
        parts = list(_annotated_rows(examples))
        passed = sum(len(part.weights) for part in parts)
        bags, wanted, present = [], [], []
        for strip, beats in strips:
            parts.append(_strip_rows(strip, beats))
            for code, place in (("PAC", _S), ("PVC", _V)):
                if strip.has(code) or not parts[-1].credit[0, place]:
                    bags.append(passed + _candidates(parts[-1].features, place))
                    wanted.append(place)
                    present.append(strip.has(code))
            passed += len(beats.times)
        self.rows = LabelledRows(*map(np.concatenate, zip(*parts, strict=True)))
        self.bags, self.wanted, self.present = map(np.array, (bags, wanted, present))


def _surprise(chance: jax.Array) -> jax.Array:
    return -((chance + 1e-6) ** _DOUBT) / _DOUBT


def _loss(
    scores: jax.Array,
    credit: jax.Array,
    fibrillation: jax.Array,
    wanted: jax.Array,
    present: jax.Array,
) -> jax.Array:
    logs = jax.nn.log_softmax(scores[:, :-1])
    chances = jnp.exp(logs)
    rows = _surprise((chances[:_ROWS] * credit).sum(axis=1)) - 0.002 * logs[:_ROWS].mean(axis=1)
    atria = optax.sigmoid_binary_cross_entropy(scores[:_ROWS, -1], jnp.nan_to_num(fibrillation))
    candidates = (chances[_ROWS:].reshape(_BAGS, _CANDIDATES, -1) * wanted[:, None]).sum(axis=2)
    likeliest = candidates.max(axis=1)
    bags = _surprise(jnp.where(present, likeliest, 1 - likeliest))
    total = (rows + 0.5 * atria * jnp.isfinite(fibrillation)).sum()
    return (total + _BAG_WEIGHT * bags.sum()) / _ROWS


def _jitter(settings: Settings) -> Float32:
    names = list(feature_places())
    outline = {name.removesuffix(" over usual") for name in names if name.endswith(" over usual")}
    personal = [
        name in (*outline, "interval", "beats")
        or name.startswith(("usual ", "noise", "swing"))
        or name.endswith(("of usual", "of late", "of family"))
        for name in names
    ]
    return np.array(
        [settings["personal_jitter" if own else "jitter"] for own in personal], np.float32
    )


def _draws(weights: Floats, shape: tuple[int, int], rng: Generator) -> np.ndarray:
    totals = np.cumsum(weights)
    drawn = np.searchsorted(totals, np.sort(rng.random(shape).ravel()) * totals[-1])
    return rng.permutation(drawn).reshape(shape)


def fit_beat_network(corpus: BeatCorpus, settings: Settings, rng: Generator) -> layers.Arrays:
    rows, steps = corpus.rows, settings["fit"]["steps"]
    bag_weights = np.where(corpus.present, np.where(corpus.wanted == _S, 12, 8), 1)
    drawn = _draws(rows.weights, (steps, _ROWS), rng), _draws(bag_weights, (steps, _BAGS), rng)
    sample = np.asarray(rows.features[drawn[0][:100].ravel()], np.float32)
    mean, scale = sample.mean(axis=0), sample.std(axis=0) + np.float32(1e-3)
    size = _ROWS + _BAGS * _CANDIDATES
    noise = _jitter(settings) * rng.standard_normal((32 * size, len(mean)), np.float32)
    network = layers.perceptron([*settings["hidden"], len(AAMI_CLASSES) + 1])

    def batches() -> Iterator[tuple[np.ndarray, ...]]:
        for own, bags in zip(*drawn, strict=True):
            features = rows.features[np.append(own, corpus.bags[bags])]
            wanted = np.eye(len(AAMI_CLASSES), dtype=np.float32)[corpus.wanted[bags]]
            targets = rows.credit[own], rows.fibrillation[own], wanted, corpus.present[bags]
            yield features, noise[rng.integers(31 * size) :][:size], *targets

    def loss(
        weights: layers.LayerWeights, x: jax.Array, blur: jax.Array, *targets: jax.Array
    ) -> jax.Array:
        inputs = ((x - mean) / scale).clip(-_WIDEST_INPUT, _WIDEST_INPUT) + blur
        return _loss(layers.forward(network, weights, inputs), *targets)

    first = layers.first_weights(len(mean), network, rng)
    weights = layers.standardised(loop.fit(loss, first, batches(), **settings["fit"]), mean, scale)
    limits = mean + _WIDEST_INPUT * scale * np.array([[-1], [1]], np.float32)
    return layers.stored("beats", network, weights, np.float32) | {"beats.limits": limits}
