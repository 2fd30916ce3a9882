"""Fits the finer distance between two QRS complexes.

A tall, notched complex changes in other ways than a small, smooth one, so each gets a covariance of
its own: from the known changes of body and device, from its noise, and from a fitted remainder.
"""

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.identity.method import Rows
from ecgfast.identity.methods.beat.model import QRS_MAPS
from ecgfast.identity.methods.beat.shapes import GRID, GRID_RATE, NOISE, WAVE
from training.layers import Arrays, perceptron, stored
from training.matcher import changes
from training.recipe import Settings

# Noise is judged from few beats and is rarely stationary, so it is taken at twice its amplitude.
_NOISE_ALLOWANCE = 4.0
_GAIN, _AXIS_TURN = 0.5, 0.06
_ROUNDS, _RIDGE = 4, 0.03


def _basis() -> Floats:
    """Spans every sample of the QRS and a wider point after it, but not their offset."""
    samples = np.eye(len(GRID))[:, np.isin(np.rint(GRID * GRID_RATE), np.arange(-7, 9))]
    after = np.exp(-0.5 * ((GRID - 0.095) / 0.009) ** 2)
    return np.linalg.qr(np.diff(np.column_stack([samples, after / after.sum()]), axis=1))[0]


_BASIS = _basis()
_KNOWN = changes.body_changes() | changes.device_changes()
_CAUSES = np.array([_GAIN * changes.LEVELLING, *_KNOWN.values()]) @ _BASIS
# A turn of the heart's axis trades R against S: one grows as the other shrinks.
_TURN = _AXIS_TURN * changes.QRS_PART[:, None] * _BASIS
_NOISES = _NOISE_ALLOWANCE * _BASIS.T @ changes.noise_covariances() @ _BASIS


def gaussians(shapes: Rows) -> tuple[Floats, Floats]:
    """Return each QRS as a unit vector, and its covariance under the known changes."""
    waves = shapes[:, WAVE].astype(np.float64)
    points = waves @ _BASIS
    power = np.vecdot(points, points)[:, None] + 1e-12
    moves = np.stack([*(waves @ _CAUSES), np.abs(waves @ changes.LEVELLING) @ _TURN], axis=1)
    total = moves.mT @ moves + np.tensordot(shapes[:, NOISE], _NOISES, 1)
    return points / np.sqrt(power), total / power[..., None]


def fit_residual(first: Rows, second: Rows, settings: Settings) -> Floats:
    """Return what the known changes leave of two days' gap, by expectation-maximisation.

    Large gaps count less, and only a share is kept: most of it is illness, not the passing days.
    """
    points, known = gaussians(first)
    gaps, size = points - gaussians(second)[0], points.shape[1]
    residual = 0.2 * gaps.T @ gaps / len(gaps)
    for _ in range(_ROUNDS):
        precisions = np.linalg.inv(known + residual)
        weighed = np.vecdot(precisions, gaps[:, None])
        distances = np.vecdot(weighed, gaps)
        weights = size / np.maximum(distances, 0.3 * np.median(distances))
        expected = weighed @ residual
        unexplained = residual - residual @ precisions.mean(axis=0) @ residual
        residual = (expected.T * weights) @ expected / len(gaps) + unexplained
    residual += _RIDGE * np.diag(residual).mean() * np.eye(size)
    return settings["residual_share"] * residual


def stored_metric(residual: Floats) -> Arrays:
    """Whitening keeps the terms of a spread-out distance small enough for float32."""
    white = np.linalg.inv(np.linalg.cholesky(residual + 1e-3 * np.eye(len(residual)))).T
    maps = (
        np.hstack([_BASIS, _BASIS @ white, changes.LEVELLING, *(_CAUSES @ white)]),
        _TURN @ white,
        (white.T @ _NOISES @ white).reshape(len(_NOISES), -1),
    )
    arrays = {"metric.residual": (white.T @ residual @ white).astype(np.float32)}
    for name, matrix in zip(QRS_MAPS, maps, strict=True):
        layers, weights = perceptron(matrix.shape[1:]), [(matrix, np.zeros(matrix.shape[1]))]
        arrays |= stored(f"metric.{name}", layers, weights, np.float32)
    return arrays
