"""Learns the axes on which the card compares average beats, and where strangers lie on them."""

import numpy as np

from training.card.matcher import AXES, MODEL, POINTS, QRS_END, QRS_START, Model, Reading
from training.card.readings import unit_shapes

AXIS_SCALE = 4096
# Chosen on the 70 ECG-ID people who have no later day, and so are never probes.
AMBULATORY_WEIGHT = 0.3
RIDGE = 0.1


def _within(groups: list[np.ndarray]) -> np.ndarray:
    """Return the covariance within a person, with each person weighing the same."""
    return np.mean([np.cov(shapes.T) for shapes in groups if len(shapes) > 1], axis=0)


def _warps(shapes: np.ndarray) -> np.ndarray:
    """Return the covariance of changes that one sitting does not show: waves shift and scale."""
    point = np.arange(POINTS)
    p_wave, t_wave = point < QRS_START, point >= QRS_END
    qrs = ~p_wave & ~t_wave
    slope = np.gradient(shapes, axis=1)
    changes = [
        0.2 * shapes * t_wave,
        0.6 * slope * t_wave,
        0.2 * shapes * p_wave,
        0.4 * slope * p_wave,
        0.1 * slope * qrs,
        0.1 * np.minimum(shapes, 0) * qrs,
    ]
    return np.asarray(sum(change.T @ change for change in changes) / len(shapes))


def _aligned(readings: list[Reading], towards: np.ndarray) -> np.ndarray:
    shapes = unit_shapes(readings)
    return -shapes if len(shapes) and shapes.mean(axis=0) @ towards < 0 else shapes


def learn_axes(people: list[list[Reading]], ambulatory: list[list[Reading]]) -> Model:
    """Whiten by the variation within a person, and keep the axes on which people differ most."""
    upright = unit_shapes([reading for readings in people for reading in readings]).mean(axis=0)
    groups = [shapes for readings in people if len(shapes := _aligned(readings, upright))]
    means = np.array([shapes.mean(axis=0) for shapes in groups])
    within = _within(groups) + _warps(means)
    within += AMBULATORY_WEIGHT * _within([unit_shapes(readings) for readings in ambulatory])
    within += RIDGE * np.trace(within) / POINTS * np.eye(POINTS)

    variances, vectors = np.linalg.eigh(within)
    whiten = vectors.T / np.sqrt(variances)[:, None]
    _, vectors = np.linalg.eigh(np.cov(whiten @ means.T))
    axes = vectors[:, ::-1][:, :AXES].T @ whiten
    # An eigenvector's sign is arbitrary; fixing it makes the output the same everywhere.
    axes *= np.sign(axes[np.arange(AXES), np.abs(axes).argmax(axis=1)])[:, None]
    axes *= (AXIS_SCALE - AXES) / np.linalg.norm(axes, 2)

    model = np.zeros(1, MODEL)
    model["axes"] = np.rint(axes)
    cohort = means @ axes.T
    upright = cohort.mean(axis=0)
    model["people"] = len(cohort)
    model["upright"] = np.rint(upright)
    model["cohort"][0, : len(cohort)] = np.rint(cohort * np.sign(cohort @ upright)[:, None])
    return model
