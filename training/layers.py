"""Networks in JAX that compute what `ecgfast.models.runtime` does, and their stored form."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpy.random import Generator

from ecgfast.models.runtime import ACTIVATIONS, Activation, Geometry

Arrays = dict[str, np.ndarray]
LayerWeights = list[tuple[np.ndarray, np.ndarray]]
_FUNCTIONS = {"linear": lambda x: x, "relu": jax.nn.relu, "gelu": jax.nn.gelu, "tanh": jnp.tanh}


class Layer(NamedTuple):
    outputs: int
    geometry: Geometry = Geometry()


def perceptron(sizes: Sequence[int], activation: Activation = "relu") -> list[Layer]:
    """Return dense layers with these numbers of outputs."""
    return [Layer(size, Geometry(activation if at else "linear")) for at, size in enumerate(sizes)]


def residual(channels: int, dilations: Sequence[int]) -> list[Layer]:
    return [Layer(channels, Geometry("relu", 3, 1, dilation, True)) for dilation in dilations]


def first_weights(inputs: int, layers: Sequence[Layer], rng: Generator) -> LayerWeights:
    weights = []
    for outputs, geometry in layers:
        rows = geometry.taps * inputs
        gain = 0.5 if geometry.residual else 1.0 if geometry.activation == "linear" else 1.3
        matrix = rng.normal(0, gain / rows**0.5, (rows, outputs)).astype(np.float32)
        weights.append((matrix, np.zeros(outputs, np.float32)))
        inputs = outputs
    return weights


def forward(
    layers: Sequence[Layer], weights: LayerWeights, x: jax.Array, filled: jax.Array | None = None
) -> jax.Array:
    """`x` has shape (examples, rows, channels), or any shape if all the layers are dense.

    `filled` is the share of its rows that each example fills. The rest are then taken for the
    zeros that lie beyond the end of a signal.
    """
    for (_, geometry), (matrix, biases) in zip(layers, weights, strict=True):
        activation, taps, stride, dilation, is_residual = geometry
        active = _FUNCTIONS[activation](x)
        if taps == 1:
            y = active @ matrix
        else:
            if filled is not None:
                active *= (jnp.arange(x.shape[1]) + 0.5 < filled[:, None] * x.shape[1])[..., None]
            y = _windows(active, taps, stride, dilation) @ matrix
        x = x + y + biases if is_residual else y + biases
    return x


def _windows(x: jax.Array, taps: int, stride: int, dilation: int) -> jax.Array:
    """Lay each output's inputs side by side, since XLA's own convolution is slower on a CPU.

    A layer with a stride has no dilation, and a whole number of strides in its taps.
    """
    padding, rows = (taps - 1) * dilation + 1 - stride, x.shape[1] // stride
    x = jnp.pad(x, ((0, 0), (padding // 2, padding - padding // 2), (0, 0)))
    x = x[:, : x.shape[1] // stride * stride].reshape(len(x), -1, stride * x.shape[2])
    return jnp.concatenate([x[:, k * dilation :][:, :rows] for k in range(taps // stride)], axis=2)


def standardised(weights: LayerWeights, mean: np.ndarray, scale: np.ndarray) -> LayerWeights:
    """Return dense layers that take raw inputs, from ones that took `(x - mean) / scale`."""
    matrix = weights[0][0] / scale[:, None]
    return [(matrix, weights[0][1] - mean @ matrix), *weights[1:]]


def stored(
    name: str, layers: Sequence[Layer], weights: LayerWeights, dtype: type = np.float16
) -> Arrays:
    """Return the arrays that `Network.stored` reads. Tiny weights go: sums would be subnormal."""
    rows = [(ACTIVATIONS.index(layer.geometry.activation), *layer.geometry[1:]) for layer in layers]
    arrays = {f"{name}.geometry": np.array(rows, np.int16)}
    for depth, (matrix, biases) in enumerate(weights):
        arrays[f"{name}.{depth}.weights"] = np.where(np.abs(matrix) < 1e-6, 0, matrix).astype(dtype)
        arrays[f"{name}.{depth}.biases"] = np.asarray(biases, np.float32)
    return arrays
