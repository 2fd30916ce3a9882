"""The one runtime for all networks. Unlike BLAS, it never starts a thread."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgfast import _core
from ecgfast.errors import InputError

Float32 = NDArray[np.float32]
Activation = Literal["linear", "relu", "gelu", "tanh"]
ACTIVATIONS: tuple[Activation, ...] = ("linear", "relu", "gelu", "tanh")


class Geometry(NamedTuple):
    """A layer gives `convolution(activation(x))`, plus `x` if it is residual.

    Its input is padded with zeros, so that each `stride` rows give one. "gelu" is the
    approximation by tanh, as in JAX. With one tap the layer is dense.
    """

    activation: Activation = "relu"
    taps: int = 1
    stride: int = 1
    dilation: int = 1
    residual: bool = False


class Network:
    """Layers of (weights, biases, geometry). Weights have a row for each input of each tap."""

    def __init__(self, layers: Sequence[tuple[ArrayLike, ArrayLike, Geometry]]) -> None:
        packed = [(_as_float32(w), _as_float32(b), *geometry) for w, b, geometry in layers]
        for weights, biases, *_ in packed:
            if weights.ndim != 2 or biases.shape != weights.shape[1:]:
                raise InputError(
                    f"a layer needs weights of shape (inputs, outputs) and biases of shape "
                    f"(outputs,), got {weights.shape} and {biases.shape}."
                )
        self.packed = _core.PackedNetwork(packed)
        self.inputs, self.outputs = len(packed[0][0]) // layers[0][2].taps, len(packed[-1][1])

    @classmethod
    def stored(cls, arrays: Mapping[str, np.ndarray], name: str) -> "Network":
        """Return the network that `training.layers.stored` put among a model's arrays."""
        layers = []
        for depth, (kind, *sizes, residual) in enumerate(arrays[f"{name}.geometry"].tolist()):
            weights, biases = (arrays[f"{name}.{depth}.{part}"] for part in ("weights", "biases"))
            taps, stride, dilation = sizes
            geometry = Geometry(ACTIVATIONS[kind], taps, stride, dilation, bool(residual))
            layers.append((weights, biases, geometry))
        return Network(layers)

    def __call__(self, x: ArrayLike) -> Float32:
        """Return the rows of outputs for `x` of shape (rows, inputs)."""
        return self.packed.apply(_as_float32(x))


def softmax(scores: np.ndarray) -> np.ndarray:
    powers = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return powers / powers.sum(axis=-1, keepdims=True)


def log_odds(chances: np.ndarray) -> np.ndarray:
    return np.log((chances + 1e-3) / (1.001 - chances))


def sigmoid(scores: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(scores / 2)


def matmul(a: ArrayLike, b: ArrayLike) -> Float32:
    """Return `a @ b` in float32, for `a` of shape (..., k) and `b` of shape (k, n) or (k,).

    Examples
    --------
    >>> from ecgfast.models.runtime import matmul
    >>> matmul([[1, 2], [3, 4]], [10, 1]).tolist()
    [12.0, 34.0]
    """
    left, right = _as_float32(a), _as_float32(b)
    if right.ndim > 2 or left.shape[-1] != len(right):
        raise InputError(f"cannot multiply shape {left.shape} by shape {right.shape}.")
    shape = left.shape[:-1] + right.shape[1:]
    if not (left.size and right.size):
        return np.zeros(shape, np.float32)
    return _core.matmul(left.reshape(-1, len(right)), right.reshape(len(right), -1)).reshape(shape)


def _as_float32(x: ArrayLike) -> Float32:
    array = np.ascontiguousarray(x, dtype=np.float32)
    return array if array.flags.aligned else array.copy()
