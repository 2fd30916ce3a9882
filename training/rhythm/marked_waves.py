"""Averaged beats of LUDB's leads, and of mixtures of them, with the cardiologists' boundaries."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.datasets.corpora import LudbRecord
from ecgfast.evaluation.rhythm.intervals import LEADS, marked_beats, median_intervals
from ecgfast.recording import Recording
from ecgfast.signal.averaging import TIMES, AverageBeat
from ecgfast.signal.path import Processed, process

_MIXTURES = 18
_IN_QRS = np.abs(TIMES) < 0.09
_LAGS = np.arange(-50, 51) / 1000
_MIN_CORRELATION = 0.85


class MarkedBeat(NamedTuple):
    """`boundaries` are on the beat's own clock, and NaN for a wave that most beats lack."""

    record: int
    lead: str
    beat: AverageBeat
    boundaries: Floats
    intervals: Floats


def marked_averages(record: LudbRecord) -> Iterator[MarkedBeat]:
    rng = np.random.default_rng(record.number)
    leads = [record.read(lead) for lead in LEADS]
    fs = leads[0].fs
    marks = [marked_beats(record, lead, fs) for lead in LEADS]
    signals = np.array([lead.signal / np.std(np.diff(lead.signal)) for lead in leads])
    for view in range(len(LEADS) + _MIXTURES):
        weights = np.eye(len(LEADS))[view % len(LEADS)]
        if view >= len(LEADS):
            weights = weights + rng.uniform(-0.5, 0.8, len(LEADS)) * (1 - weights)
        processed = process(Recording(weights @ signals, fs))
        if not processed.averages:
            continue
        beat = processed.averages[0]
        each = np.array([_on_the_average(processed, beat, rows) for rows in marks])
        # A mixture's boundary lies between its leads', nearest to that of the largest part.
        shares = weights[:, None] ** 2 * np.isfinite(each)
        boundaries = np.nansum(shares * each, axis=0) / np.maximum(shares.sum(axis=0), 1e-9)
        boundaries[np.isnan(each[view % len(LEADS)])] = np.nan
        if np.isfinite(boundaries[2:4]).all():
            name = LEADS[view] if view < len(LEADS) else "mixed"
            intervals = median_intervals(marks[view % len(LEADS)])
            yield MarkedBeat(record.number, name, beat, boundaries, intervals)


def _on_the_average(processed: Processed, beat: AverageBeat, marks: Floats) -> Floats:
    """Lay each marked beat of the same shape over the average, and take the median boundaries."""
    model = np.diff(beat.wave[_IN_QRS])
    rows = []
    for row in marks[np.isfinite(marks[:, 2:4]).all(axis=1)]:
        centres = row[2:4].mean() + _LAGS
        slopes = np.diff(processed.conditioned.cut(centres, TIMES[_IN_QRS]))
        fit = slopes @ model / (np.linalg.norm(slopes, axis=1) * np.linalg.norm(model))
        if fit.max() > _MIN_CORRELATION:
            rows.append(row - centres[fit.argmax()])
    columns = [column[np.isfinite(column)] for column in np.reshape(rows, (-1, 5)).T]
    return np.array([np.median(c) if len(c) > 0.4 * len(rows) else np.nan for c in columns])
