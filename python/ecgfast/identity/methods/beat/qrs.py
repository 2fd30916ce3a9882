"""Compares QRS complexes by how each is expected to vary.

A wider QRS or another filter moves each person's complex in another direction, so one covariance
for everybody would have to ignore all those directions. Here each complex gets its own.
"""

from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.identity.methods.beat import changes
from ecgfast.identity.methods.beat.shapes import GRID, GRID_RATE, NOISE, WAVE
from ecgfast.models.runtime import Float32, Perceptron

# Noise is judged from few beats and is rarely stationary, so it is taken at twice its amplitude.
_NOISE_ALLOWANCE = 4.0
_GAIN, _AXIS_TURN = 0.5, 0.06
#: No two complexes count as closer than this squared distance.
LEAST_DISTANCE = 5.0


class Quadrics(NamedTuple):
    """A squared Mahalanobis distance (x - c)ᵀP(x - c), spread out as `forms` · `monomials`.

    Comparing many complexes with many others is then one matrix product.
    """

    forms: Float32
    monomials: Float32


class QrsMetric:
    """`residual` is the covariance within a person that the known changes do not explain."""

    def __init__(self, residual: Floats | None = None) -> None:
        basis = _basis()
        size = basis.shape[1]
        known = changes.body_changes() | changes.device_changes()
        causes = np.array([_GAIN * changes.LEVELLING, *known.values()]) @ basis
        noises = basis.T @ changes.noise_covariances() @ basis
        self._projected = _times(basis)
        self._levelled = _times(changes.LEVELLING)
        self._moves = _times(np.hstack(list(causes)))
        # A turn of the heart's axis trades R against S: one grows as the other shrinks.
        self._turn = _times(_AXIS_TURN * changes.QRS_PART[:, None] * basis)
        self._noise = _times(_NOISE_ALLOWANCE * noises.reshape(len(noises), -1))
        self._residual = np.zeros((size, size)) if residual is None else residual.astype(float)
        # Whitening keeps the terms of a spread-out distance small enough for float32.
        spread = self._residual + np.eye(size) * 1e-3
        self._colouring = np.linalg.cholesky(spread)
        self._whitening = np.linalg.inv(self._colouring)
        self._rows, self._columns = np.tril_indices(size + 1)
        self._triangle = self._rows * (size + 1) + self._columns
        self._repeats = np.where(self._rows == self._columns, 1, 2).astype(np.float32)

    def gaussians(self, shapes: Floats) -> tuple[Floats, Floats]:
        """Return each QRS as a unit vector, and its covariance from one day to another."""
        waves, size = shapes[:, WAVE].astype(np.float32), len(self._residual)
        points = self._projected(waves).astype(np.float64)
        power = np.vecdot(points, points)[:, None] + 1e-12
        moves = (self._moves(waves), self._turn(np.abs(self._levelled(waves))))
        each = np.concatenate(moves, axis=1, dtype=np.float64).reshape(len(waves), -1, size)
        total = each.mT @ each + self._noise(shapes[:, NOISE]).reshape(-1, size, size)
        return points / np.sqrt(power), total / power[..., None] + self._residual

    def quadrics(self, shapes: Floats) -> Quadrics:
        centres, covariances = self.gaussians(shapes)
        precisions = self._colouring.T @ np.linalg.solve(covariances, self._colouring[None])
        points = np.ones((len(shapes), len(self._residual) + 1), np.float32)
        points[:, :-1] = centres = np.vecdot(centres[:, None], self._whitening)
        weighed = np.vecdot(precisions, centres[:, None])
        forms = np.empty((*points.shape, points.shape[1]), np.float32)
        forms[:, :-1, :-1], forms[:, -1, :-1] = precisions, -weighed
        forms[:, -1, -1] = np.vecdot(weighed, centres) + LEAST_DISTANCE
        return Quadrics(
            forms.reshape(len(forms), -1).take(self._triangle, axis=1) * self._repeats,
            points.take(self._rows, axis=1) * points.take(self._columns, axis=1),
        )


def _times(matrix: Floats) -> Perceptron:
    return Perceptron([(matrix, np.zeros(matrix.shape[1]))])


def _basis() -> Floats:
    """Spans every sample of the QRS and a wider point after it, but not their offset."""
    samples = np.eye(len(GRID))[:, np.isin(np.rint(GRID * GRID_RATE), np.arange(-7, 9))]
    after = np.exp(-0.5 * ((GRID - 0.095) / 0.009) ** 2)
    return np.linalg.qr(np.diff(np.column_stack([samples, after / after.sum()]), axis=1))[0]
