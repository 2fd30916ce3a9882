"""The two kinds of learned model, stored as plain arrays: perceptrons and boosted trees."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ecgfast import _core
from ecgfast.models.runtime import Perceptron
from ecgfast.signal.conditioning import Float32

Arrays = dict[str, np.ndarray]

# No input counts for more than this many standard deviations, so odd signals cannot run away.
WIDEST_INPUT = 5


def softmax(scores: Float32) -> Float32:
    powers = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return powers / powers.sum(axis=-1, keepdims=True)


def log_odds(chances: np.ndarray) -> np.ndarray:
    return np.log((chances + 1e-3) / (1.001 - chances))


def sigmoid(scores: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(scores / 2)


@dataclass(frozen=True, repr=False)
class Ensemble:
    """Perceptrons of one shape with rectified hidden layers, whose scores are averaged.

    A layer's weights have shape (members, inputs, outputs), its biases (members, outputs).
    """

    mean: Float32
    scale: Float32
    weights: list[Float32]
    biases: list[Float32]

    def __call__(
        self, rows: Float32, doubtful: Callable[[Float32], np.ndarray] | None = None
    ) -> Float32:
        """Given `doubtful`, only the rows that it picks by the first member's scores get more."""
        values = rows - self.mean
        values *= 1 / self.scale
        values.clip(-WIDEST_INPUT, WIDEST_INPUT, out=values)
        first, *others = self._members
        scores = first(values)
        asked = slice(None) if doubtful is None else np.flatnonzero(doubtful(scores))
        if len(values := values[asked]):
            total = sum((member(values) for member in others), scores[asked])
            scores[asked] = total / len(self._members)
        return scores

    @cached_property
    def _members(self) -> list[Perceptron]:
        layers = list(zip(self.weights, self.biases, strict=True))
        return [
            Perceptron([(w[at], b[at]) for w, b in layers]) for at in range(len(self.biases[0]))
        ]

    def member(self, place: int) -> "Ensemble":
        weights, biases = (
            [a[place : place + 1] for a in part] for part in (self.weights, self.biases)
        )
        return Ensemble(self.mean, self.scale, weights, biases)

    def to_arrays(self, name: str) -> Arrays:
        arrays = {f"{name}.mean": self.mean, f"{name}.scale": self.scale}
        for layer, weights in enumerate(self.weights):
            arrays[f"{name}.weights{layer}"] = weights.astype(np.float16)
            arrays[f"{name}.biases{layer}"] = self.biases[layer]
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], name: str) -> Self:
        weights, biases = (
            [arrays[key] for key in sorted(arrays) if key.startswith(f"{name}.{part}")]
            for part in ("weights", "biases")
        )
        return cls(arrays[f"{name}.mean"], arrays[f"{name}.scale"], weights, biases)


@dataclass(frozen=True, repr=False)
class Forest:
    """Complete binary trees, a row each. Node k's children are 2k + 1 and 2k + 2.

    Successive trees add to successive entries of `baseline`, in turn.
    """

    features: np.ndarray
    thresholds: Float32
    leaves: Float32
    baseline: Float32

    def __call__(self, rows: Float32) -> Float32:
        rows = np.ascontiguousarray(rows, np.float32)
        trees = (self.features, self.thresholds, self.leaves)
        return self.baseline + _core.sum_trees(rows, *trees, len(self.baseline))

    def to_arrays(self, name: str) -> Arrays:
        arrays = {f"{name}.{part}": array for part, array in vars(self).items()}
        return arrays | {f"{name}.leaves": self.leaves.astype(np.float16)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], name: str) -> Self:
        return cls(*(arrays[f"{name}.{part}"] for part in cls.__dataclass_fields__))
