"""A person's template: a row for each distinct shape that their recordings show."""

from collections.abc import Sequence

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.identity.method import Rows
from ecgfast.identity.methods.beat.model import Model
from ecgfast.identity.methods.beat.networks import CODE_SIZE
from ecgfast.identity.methods.beat.shapes import SHAPE, WAVE, normalised, to_shapes, upright

CODE = slice(SHAPE.stop, SHAPE.stop + CODE_SIZE)
COHORT_MEAN, SHAPE_PENALTY = CODE.stop, CODE.stop + 1

_SAME_SHAPE = 0.85
_MOST_ROWS = 4
_RARER_SHAPE_WEIGHT = 0.25


def shape_weights(count: int) -> Floats:
    """Return how much each of a recording's shapes counts; the first is its usual one."""
    return np.where(np.arange(count) == 0, 1.0, _RARER_SHAPE_WEIGHT)


def shape_penalties(weights: Floats) -> Floats:
    """Each shape is one more chance for a stranger, so shapes share the false-match rate."""
    return np.log10(weights.sum() / weights)


def build_template(model: Model, recordings: Sequence[Rows]) -> Rows:
    """Average the shapes that recur from one recording to the next, and keep the others apart."""
    sums: list[Floats] = []
    weights: list[float] = []
    for features in recordings:
        shapes = to_shapes(features)
        taken: list[int] = []
        for shape, weight in zip(shapes, shape_weights(len(shapes)), strict=True):
            fits = np.array([s[WAVE] @ shape[WAVE] / np.linalg.norm(s[WAVE]) for s in sums])
            fits[taken] = 0
            if np.any(np.abs(fits) >= _SAME_SHAPE):
                row = int(np.abs(fits).argmax())
                shape[WAVE] *= np.sign(fits[row])
                sums[row] += weight * shape
                weights[row] += weight
            else:
                row = len(sums)
                sums.append(weight * shape)
                weights.append(weight)
            taken.append(row)
    kept = np.argsort(np.negative(weights), kind="stable")[:_MOST_ROWS]
    totals = np.array(weights)[kept]
    means = upright(normalised(np.array(sums)[kept] / totals[:, None]))
    return template_rows(model, means, shape_penalties(totals))


def template_rows(model: Model, shapes: Floats, shape_penalty: Floats) -> Rows:
    probe = model.probe(shapes)
    columns = (shapes, probe.beats.codes[probe.starts], model.cohort_means(probe), shape_penalty)
    return np.column_stack(columns).astype(np.float32)
