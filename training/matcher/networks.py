"""Trains the part networks together to pick each beat's partner out of a group."""

from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpy.random import Generator

from ecgfast.identity.methods.beat.shapes import DIRECTION_SIZE, NOISE, PACE, PARTS, WAVE
from training.layers import Arrays, Layer, LayerWeights, first_weights, forward, perceptron, stored
from training.loop import fit
from training.matcher.pairs import PairMaker
from training.recipe import Settings

_WHITENING_FLOOR = 2e-5
# Standard deviations to a unit, for size, each band's noise, and pace.
_CONTEXT_UNITS = np.array([1, 3, 3, 3, 3, 3, 3, 1.5])
# The outputs start at a useful uncertainty, and at the quality offset that goes with it.
_UNCERTAINTY_GAIN, _FIRST_UNCERTAINTY, _OFFSET_GAIN = 0.5, 0.25, 0.6
_OUTPUTS = DIRECTION_SIZE + 2
_SHORTCUT = perceptron([_OUTPUTS])
# As in `ecgfast.embed`.
_LEAST_UNCERTAINTY = 0.05

Weights = dict[str, Any]


class Described(NamedTuple):
    directions: jax.Array
    uncertainty: jax.Array
    quality_offset: jax.Array


def fit_networks(maker: PairMaker, settings: Settings, rng: Generator) -> Arrays:
    sample = np.array([shapes for shapes, _ in islice(maker, 32)])
    whitening = {part: whitening_of(part, sample.reshape(-1, sample.shape[-1])) for part in PARTS}
    layers = perceptron([*settings["hidden"], _OUTPUTS], "gelu")
    weights = fit(
        partial(_loss, whitening, layers, settings["dot_product_weight"]),
        starting_weights(whitening, layers, rng),
        maker,
        **settings["loop"],
    )
    return exported(whitening, layers, weights)


def _raw_inputs(part: str, shapes: Any) -> jax.Array:
    """A part's samples at unit length, and its size, noise and pace in logarithms."""
    wave = shapes[..., WAVE][..., PARTS[part]]
    wave = wave - wave.mean(axis=-1, keepdims=True)
    power = (wave * wave).sum(axis=-1, keepdims=True) + 1e-3
    noise = jnp.log(shapes[..., NOISE] / power + 1e-7)
    columns = [wave / jnp.sqrt(power), jnp.log(power), noise, shapes[..., PACE, None]]
    return jnp.concatenate(columns, axis=-1)


def whitening_of(part: str, shapes: np.ndarray) -> LayerWeights:
    inputs = np.asarray(jax.jit(_raw_inputs, static_argnums=0)(part, shapes))
    size = inputs.shape[1] - len(_CONTEXT_UNITS)
    variances, axes = np.linalg.eigh(np.cov(inputs[:, :size].T))
    matrix = np.zeros((inputs.shape[1],) * 2, np.float32)
    matrix[:size, :size] = axes / np.sqrt(variances + _WHITENING_FLOOR)
    matrix[size:, size:] = np.diag(1 / ((inputs[:, size:].std(axis=0) + 0.01) * _CONTEXT_UNITS))
    return [(matrix, -inputs.mean(axis=0) @ matrix)]


def starting_weights(whitening: Weights, layers: list[Layer], rng: Generator) -> Weights:
    weights: Weights = {"log_sharpness": np.float32(1.1), "log_dot_gain": np.float32(2.5)}
    for part, ((matrix, _),) in whitening.items():
        weights[part] = [
            [(gain * w, b) for w, b in first_weights(len(matrix), each, rng)]
            for each, gain in ((layers, 0.55), (_SHORTCUT, 0.3))
        ]
    return weights


def describe_part(
    whitening: Weights, layers: list[Layer], weights: Weights, part: str, shapes: Any
) -> Described:
    ((matrix, biases),), (deep, shortcut) = whitening[part], weights[part]
    inputs = _raw_inputs(part, shapes.reshape(-1, shapes.shape[-1])) @ matrix + biases
    inputs *= jax.lax.rsqrt(1 + inputs * inputs / 16)
    outputs = forward(layers, deep, inputs) + forward(_SHORTCUT, shortcut, inputs)
    outputs = outputs.reshape(*shapes.shape[:-1], _OUTPUTS)
    directions, doubt = outputs[..., :DIRECTION_SIZE], outputs[..., DIRECTION_SIZE, None]
    return Described(
        directions * jax.lax.rsqrt((directions**2).sum(axis=-1, keepdims=True)),
        _FIRST_UNCERTAINTY * jnp.exp(_UNCERTAINTY_GAIN * doubt),
        outputs[..., -1] + _OFFSET_GAIN * doubt[..., 0],
    )


def _loss(
    whitening: Weights,
    layers: list[Layer],
    dot_product_weight: float,
    weights: Weights,
    shapes: jax.Array,
    people: jax.Array,
) -> jax.Array:
    """The cross-entropy of finding each partner: by closeness, and by a plain dot product."""
    parts = [describe_part(whitening, layers, weights, part, shapes) for part in PARTS]
    distances = jnp.ones(())
    for directions, uncertainty, _ in parts:
        ones = jnp.ones_like(uncertainty[0])
        first = jnp.concatenate([-directions[0], 1 + uncertainty[0], ones], axis=-1)
        distances *= first @ jnp.concatenate([directions[1], ones, uncertainty[1]], axis=-1).mT
    offsets = jnp.sum(jnp.array([part.quality_offset for part in parts]), axis=0)
    closeness = offsets[0, :, :, None] + offsets[1, :, None]
    closeness -= jnp.exp(weights["log_sharpness"]) * jnp.log(distances)
    vectors = jnp.concatenate(
        [p.directions * jax.lax.rsqrt(p.uncertainty + _LEAST_UNCERTAINTY) for p in parts], axis=-1
    )
    vectors *= jax.lax.rsqrt((vectors**2).sum(axis=-1, keepdims=True))
    dots = jnp.exp(weights["log_dot_gain"]) * vectors[0] @ vectors[1].mT
    return _cross_entropy(closeness, people) + dot_product_weight * _cross_entropy(dots, people)


def _cross_entropy(table: jax.Array, people: jax.Array) -> jax.Array:
    own = jnp.eye(people.shape[1], dtype=bool)
    table -= jax.lax.stop_gradient(table.max(axis=(1, 2), keepdims=True))
    odds = jnp.where((people[:, :, None] != people[:, None]) | own, jnp.exp(table) + 1e-30, 0)
    totals = jnp.log(odds.sum(axis=1)) + jnp.log(odds.sum(axis=2))
    return (totals / 2 - jnp.where(own, table, 0).sum(axis=2)).mean()


def exported(whitening: Weights, layers: list[Layer], weights: Weights) -> Arrays:
    """Fold the outputs' gains into the layers that give them."""
    gains = np.eye(_OUTPUTS, dtype=np.float32)
    gains[DIRECTION_SIZE, -2:] = _UNCERTAINTY_GAIN, _OFFSET_GAIN
    start = np.log(_FIRST_UNCERTAINTY) * (np.arange(_OUTPUTS) == DIRECTION_SIZE)
    arrays = {"sharpness": np.exp(weights["log_sharpness"])}
    for part in PARTS:
        (*deep, (matrix, biases)), ((direct, bias),) = weights[part]
        deep.append((matrix @ gains, biases @ gains + start))
        square = perceptron([len(direct)])
        arrays |= stored(f"{part}.whitening", square, whitening[part], np.float32)
        arrays |= stored(f"{part}.network", layers, deep)
        arrays |= stored(f"{part}.shortcut", _SHORTCUT, [(direct @ gains, bias @ gains)])
    return arrays
