"""A person's template: a row for each distinct shape that their recordings show in each lead."""

from collections.abc import Sequence

import numpy as np

from ecgfast.identity.method import Rows
from ecgfast.identity.methods.beat.model import Model
from ecgfast.identity.methods.beat.shapes import (
    LEAD,
    MILLIVOLTS,
    PENALTY,
    SHAPE,
    SIGN,
    SIZE,
    TURNED,
    WAVE,
    normalised,
    upright,
)

_SAME_SHAPE = 0.85
_MOST_ROWS = 4


def one_way_up(embeddings: Rows) -> Rows:
    return embeddings[embeddings[:, TURNED] == 0]


def build_template(model: Model, recordings: Sequence[Rows]) -> Rows:
    if len(recordings) == 1:
        return one_way_up(recordings[0])
    each = [one_way_up(features)[:, SHAPE] for features in recordings]
    leads = np.unique(np.concatenate([shapes[:, LEAD] for shapes in each]))
    merged = [_merged([shapes[shapes[:, LEAD] == lead] for shapes in each]) for lead in leads]
    return one_way_up(model.encoder.encode(np.concatenate(merged)))


def _merged(recordings: list[Rows]) -> Rows:
    """Average the shapes of one lead that recur between recordings, and keep the others apart."""
    sums: list[Rows] = []
    weights: list[float] = []
    for shapes in filter(len, recordings):
        taken: list[int] = []
        # Each shape is one more chance for a stranger, so shapes share the false-match rate.
        for shape, weight in zip(
            shapes, 10 ** (shapes[0, PENALTY] - shapes[:, PENALTY]), strict=True
        ):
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
    totals = np.array(weights, np.float32)[kept]
    means = normalised(np.array(sums)[kept] / totals[:, None])
    usual = np.array([shapes[0] for shapes in recordings if len(shapes)])
    millivolts = usual[:, MILLIVOLTS].max()
    means[:, SIZE] = np.median(usual[usual[:, MILLIVOLTS] == millivolts, SIZE])
    means[:, [LEAD, SIGN, MILLIVOLTS]] = usual[0, LEAD], 1, millivolts
    means[:, PENALTY] = np.log10(totals.sum() / totals)
    return upright(means)
