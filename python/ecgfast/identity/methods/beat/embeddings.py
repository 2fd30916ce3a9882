"""How close beats are: the logarithm of how much likelier they are of one person than of two."""

from typing import NamedTuple

import numpy as np

from ecgfast.identity.methods.beat.networks import by_part
from ecgfast.identity.methods.beat.qrs import LEAST_DISTANCE, Quadrics
from ecgfast.models.runtime import Float32, Perceptron

_QRS_WEIGHT = 2.0


class EncodedBeats(NamedTuple):
    codes: Float32
    qrs: Quadrics


class Embeddings:
    """Beats laid out for others to be compared with. Without `qrs`, only the networks compare."""

    def __init__(self, sharpness: float, codes: Float32, qrs: Quadrics | None = None) -> None:
        self._sharpness, self._quality_offsets = sharpness, codes[:, -1].copy()
        self._parts = [_part_distances(part).packed.apply for part in by_part(codes)]
        zeros = np.zeros(len(codes))
        self._qrs = [Perceptron([(each.T, zeros)]) for each in qrs or ()]

    def closeness(self, beats: EncodedBeats) -> Float32:
        """Return a row for each of `beats`.

        Distances count by their logarithm, as a heavy-tailed law has it: some days differ far more
        than most.
        """
        parts = np.ascontiguousarray(by_part(beats.codes))
        product = self._parts[0](parts[0])
        for distances, part in zip(self._parts[1:], parts[1:], strict=True):
            product *= distances(part)
        closeness = np.log(product, out=product)
        closeness *= -self._sharpness
        closeness += self._quality_offsets
        closeness += beats.codes[:, -1:]
        if self._qrs:
            by_theirs, by_own = self._qrs[0](beats.qrs.monomials), self._qrs[1](beats.qrs.forms)
            both = np.maximum(by_theirs, LEAST_DISTANCE) * np.maximum(by_own, LEAST_DISTANCE)
            closeness -= _QRS_WEIGHT * np.log(both)
        return closeness


def _part_distances(part: Float32) -> Perceptron:
    """One minus the cosine of two directions, plus both uncertainties, as one linear layer."""
    weights = -part.T
    weights[-1] = 1
    return Perceptron([(weights, 1 + part[:, -1])])
