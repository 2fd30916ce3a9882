"""Trains the part networks together, with JAX, to pick each beat's partner out of a batch."""

from itertools import islice

import jax
import jax.numpy as jnp
import numpy as np
import optax

from ecgfast.identity.methods.beat.networks import (
    DIRECTION_SIZE,
    LAYERS,
    PARTS,
    part_inputs,
    softly_limited,
)
from training.identity.pairs import PAIRS, PairMaker

_HIDDEN = 96
_WHITENING_FLOOR = 2e-5
# Standard deviations to a unit, for size, each band's noise, and pace.
_CONTEXT_UNITS = np.array([1, 3, 3, 3, 3, 3, 3, 1.5])
_LEARNING_RATE, _WEIGHT_DECAY = 4e-3, 0.2
# The outputs start at a useful uncertainty, and at the quality offset that goes with it.
_UNCERTAINTY_GAIN, _FIRST_UNCERTAINTY, _OFFSET_GAIN = 0.5, 0.25, 0.6

Weights = dict[str, np.ndarray]


def fit_networks(maker: PairMaker, steps: int, rng: np.random.Generator) -> Weights:
    whitening = _whitening(np.vstack([shapes for shapes, _ in islice(maker, 16)]))
    weights = _first_weights(whitening, rng)
    schedule = optax.warmup_cosine_decay_schedule(0, _LEARNING_RATE, steps // 20, steps)
    decayed = {name: array.ndim > 1 for name, array in weights.items()}
    optimiser = optax.chain(
        optax.clip_by_global_norm(2),
        optax.adamw(schedule, b2=0.98, weight_decay=_WEIGHT_DECAY, mask=decayed),
    )

    @jax.jit
    def step(weights: Weights, state: optax.OptState, *batch: object) -> tuple:
        updates, state = optimiser.update(jax.grad(_loss)(weights, *batch), state, weights)
        return optax.apply_updates(weights, updates), state

    state = optimiser.init(weights)
    for shapes, people in islice(maker, steps):
        compared = (people[:, None] != people) | np.eye(PAIRS, dtype=bool)
        weights, state = step(weights, state, _inputs(whitening, shapes), compared)
    return whitening | _exported(jax.device_get(weights))


def _whitening(shapes: np.ndarray) -> Weights:
    arrays = {}
    for part, (wave, context) in zip(PARTS, part_inputs(shapes), strict=True):
        variances, axes = np.linalg.eigh(np.cov(wave.T))
        size, inputs = len(axes), np.hstack([wave, context])
        matrix = np.zeros((inputs.shape[1],) * 2, np.float32)
        matrix[:size, :size] = axes / np.sqrt(variances + _WHITENING_FLOOR)
        matrix[size:, size:] = np.diag(1 / ((context.std(axis=0) + 0.01) * _CONTEXT_UNITS))
        arrays[f"{part}.whitening"] = matrix
        arrays[f"{part}.whitening_bias"] = -inputs.mean(axis=0) @ matrix
    return arrays


def _inputs(whitening: Weights, shapes: np.ndarray) -> dict[str, np.ndarray]:
    return {
        part: softly_limited(_layer(whitening, f"{part}.whitening", np.hstack(inputs)))
        for part, inputs in zip(PARTS, part_inputs(shapes), strict=True)
    }


def _first_weights(whitening: Weights, rng: np.random.Generator) -> Weights:
    weights = {"log_sharpness": np.array(np.log(11 / len(PARTS) ** 0.7), np.float32)}
    for part in PARTS:
        inputs, outputs = len(whitening[f"{part}.whitening"]), DIRECTION_SIZE + 2
        sizes = [(inputs, _HIDDEN), (_HIDDEN, _HIDDEN), (_HIDDEN, outputs), (inputs, outputs)]
        for name, size, gain in zip((*LAYERS, "shortcut"), sizes, (1, 0.7, 0.5, 0.3), strict=True):
            weights[f"{part}.{name}"] = rng.normal(0, gain / size[0] ** 0.5, size).astype(
                np.float32
            )
            weights[f"{part}.{name}_bias"] = np.zeros(size[1], np.float32)
    return weights


def _layer(weights: Weights, name: str, inputs: jax.Array) -> jax.Array:
    return inputs @ weights[name] + weights[f"{name}_bias"]


def _loss(weights: Weights, inputs: dict[str, jax.Array], compared: jax.Array) -> jax.Array:
    """The cross-entropy of finding each beat's partner, by `Embeddings.closeness`."""
    distances, own_distances, quality_offsets = 1.0, 1.0, 0.0
    for part, rows in inputs.items():
        hidden = rows
        for name in LAYERS[:-1]:
            hidden = jax.nn.gelu(_layer(weights, f"{part}.{name}", hidden))
        outputs = _layer(weights, f"{part}.last", hidden) + _layer(
            weights, f"{part}.shortcut", rows
        )
        directions, doubt = outputs[:, :DIRECTION_SIZE], outputs[:, DIRECTION_SIZE, None]
        directions *= jax.lax.rsqrt((directions**2).sum(axis=1, keepdims=True))
        uncertainty = _FIRST_UNCERTAINTY * jnp.exp(_UNCERTAINTY_GAIN * doubt)
        quality_offsets += outputs[:, -1] + _OFFSET_GAIN * doubt[:, 0]
        ones = jnp.ones((PAIRS, 1))
        first = jnp.hstack([-directions[:PAIRS], 1 + uncertainty[:PAIRS], ones])
        second = jnp.hstack([directions[PAIRS:], ones, uncertainty[PAIRS:]])
        distances *= first @ second.T
        own_distances *= (first * second).sum(axis=1)
    sharpness, (first, second) = jnp.exp(weights["log_sharpness"]), jnp.split(quality_offsets, 2)
    closeness = first[:, None] + second - sharpness * jnp.log(distances)
    own = first + second - sharpness * jnp.log(own_distances)
    closeness = jnp.where(compared, closeness, -jnp.inf)
    totals = jax.nn.logsumexp(closeness, axis=0) + jax.nn.logsumexp(closeness, axis=1)
    return (totals / 2 - own).mean()


def _exported(trained: Weights) -> Weights:
    """Fold the outputs' gains into the layers that give them."""
    weights = {name: np.array(array) for name, array in trained.items()}
    for name, array in weights.items():
        if ".last" in name or ".shortcut" in name:
            array[..., -1] += _OFFSET_GAIN * array[..., DIRECTION_SIZE]
            array[..., DIRECTION_SIZE] *= _UNCERTAINTY_GAIN
        if name.endswith(".last_bias"):
            array[DIRECTION_SIZE] += np.log(_FIRST_UNCERTAINTY)
    weights["sharpness"] = np.exp(weights.pop("log_sharpness"))
    return weights
