"""Small networks that each describe one part of a beat.

A part that changed, such as a T wave that turned over, then spoils only its own description.
Each network gives a direction, how uncertain that direction is, and how rare such a part is.
"""

from collections.abc import Mapping

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.identity.methods.beat.shapes import BANDS, NOISE, PACE, WAVE
from ecgfast.models.runtime import Float32, Perceptron

#: The samples of a shape's wave that each network sees.
PARTS = {
    "whole": WAVE,
    "qrs": slice(20, 39),
    "p": slice(0, 24),
    "t": slice(33, 72),
    "q": slice(14, 30),
    "st": slice(26, 56),
}
DIRECTION_SIZE = 24
#: A code holds a direction and its uncertainty for each part, then the sum of the quality_offsets.
CODE_SIZE = len(PARTS) * (DIRECTION_SIZE + 1) + 1
LAYERS = ("first", "second", "last")
_SAMPLES = np.concatenate([np.arange(WAVE.stop)[part] for part in PARTS.values()])
_LENGTHS = np.array([part.stop - part.start for part in PARTS.values()])
_STARTS = np.cumsum(_LENGTHS) - _LENGTHS


def part_inputs(shapes: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return each part's samples at unit length, and its size, noise and pace in logarithms."""
    waves = shapes.take(_SAMPLES, axis=1)
    waves -= (np.add.reduceat(waves, _STARTS, axis=1) / _LENGTHS).repeat(_LENGTHS, axis=1)
    power = np.add.reduceat(waves * waves, _STARTS, axis=1) + 1e-3
    waves /= np.sqrt(power).repeat(_LENGTHS, axis=1)
    context = np.empty((len(PARTS), len(shapes), len(BANDS) + 2), shapes.dtype)
    context[..., 0] = np.log(power.T)
    context[..., 1:-1] = np.log(shapes[:, NOISE] / power.T[..., None] + 1e-7)
    context[..., -1] = shapes[:, PACE]
    spans = zip(_STARTS.tolist(), _LENGTHS.tolist(), context, strict=True)
    return [(waves[:, start : start + length], each) for start, length, each in spans]


def softly_limited(whitened: np.ndarray) -> np.ndarray:
    return whitened / np.sqrt(1 + whitened * whitened / 16)


class PartNetworks:
    def __init__(self, arrays: Mapping[str, np.ndarray]) -> None:
        def layer(part: str, name: str) -> tuple[np.ndarray, np.ndarray]:
            return arrays[f"{part}.{name}"], arrays[f"{part}.{name}_bias"]

        self._whitening = _side_by_side([layer(part, "whitening") for part in PARTS])
        self._shortcuts = _side_by_side([layer(part, "shortcut") for part in PARTS])
        self._networks = [
            Perceptron([layer(part, name) for name in LAYERS], activation="gelu") for part in PARTS
        ]

    def encode(self, shapes: Floats) -> Float32:
        """Return a code for each shape."""
        joined = np.concatenate([each for pair in part_inputs(shapes) for each in pair], axis=1)
        inputs, start = softly_limited(self._whitening(joined)), 0
        outputs = self._shortcuts(inputs).reshape(len(shapes), len(PARTS), -1)
        for place, network in enumerate(self._networks):
            outputs[:, place] += network(inputs[:, start : (start := start + network.inputs)])
        directions = outputs[..., :DIRECTION_SIZE]
        directions /= np.sqrt(np.vecdot(directions, directions) + 1e-12)[..., None]
        outputs[..., DIRECTION_SIZE] = np.exp(np.minimum(outputs[..., DIRECTION_SIZE], 10))
        parts, quality_offsets = outputs[..., :-1].reshape(len(shapes), -1), outputs[..., -1]
        return np.concatenate([parts, quality_offsets.sum(axis=1, keepdims=True)], axis=1)


def _side_by_side(layers: list[tuple[np.ndarray, np.ndarray]]) -> Perceptron:
    """One layer in place of several, since a call costs more than its arithmetic."""
    weights = np.zeros(np.sum([matrix.shape for matrix, _ in layers], axis=0))
    row = column = 0
    for matrix, _ in layers:
        weights[row : row + len(matrix), column : column + matrix.shape[1]] = matrix
        row, column = row + len(matrix), column + matrix.shape[1]
    return Perceptron([(weights, np.concatenate([biases for _, biases in layers]))])


def by_part(codes: Float32) -> Float32:
    """Return (parts, codes, direction and uncertainty)."""
    return codes[:, :-1].reshape(len(codes), len(PARTS), -1).transpose(1, 0, 2)
