"""Cuts a recording's beats into windows of up to 320 beats, within which they are compared."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecgfast import _core
from ecgfast.arrays import Floats, Integers
from ecgfast.models.runtime import matmul
from ecgfast.signal.conditioning import Conditioned, Float32
from ecgfast.signal.path import Processed
from ecgfast.signal.stretches import touches

WAVE_TIMES = np.arange(-44, 52) / 100
"""Seconds from the centre of the QRS complex, for each sample of a beat's wave."""
QRS = slice(36, 55)

# Long enough to show a patient's usual beat, short enough to follow a change of posture.
_MOST_BEATS = 320
_CONTEXT_BEATS = 16
# A longer interval is a gap in the recording, or in the positions, and not a pause.
_LONGEST_INTERVAL = 20.0
_SHORTEST_INTERVAL = 0.1
# What lies between two beats starts after the first one's QRS, and ends before the second's.
_BETWEEN_SECONDS = (0.14, 0.09)
# An electrode's pop must not outweigh every beat in an average.
_MOST_QRS_HEIGHTS = 10


class CutBeats(NamedTuple):
    """Beats in order, with all that the models need of the signal."""

    times: Floats
    intervals: Float32
    """Seconds since the beat before; NaN where that is unknown."""
    waves: Float32
    between: Float32
    """The steepest slope, the mean slope and the range of the signal since the beat before."""


def cut_beats(signal: Conditioned, times: Floats, after_gap: Integers | None = None) -> CutBeats:
    """`after_gap` lists the beats before which others may have gone unseen."""
    intervals = np.maximum(np.diff(times, prepend=np.nan), _SHORTEST_INTERVAL).astype(np.float32)
    intervals[intervals > _LONGEST_INTERVAL] = np.nan
    if after_gap is not None:
        intervals[after_gap] = np.nan
    values, (after, before) = signal.values[::2], _BETWEEN_SECONDS
    seconds = np.column_stack([times - np.nan_to_num(intervals, nan=0.8) + after, times - before])
    edges = np.clip((seconds.ravel() * signal.rate / 2).astype(np.intp), 0, len(values) - 2)
    slopes = np.abs(np.diff(values))
    between = (
        np.maximum.reduceat(slopes, edges)[::2],
        np.add.reduceat(slopes, edges)[::2] / np.maximum(np.diff(edges)[::2], 1),
        (np.maximum.reduceat(values, edges) - np.minimum.reduceat(values, edges))[::2],
    )
    return CutBeats(
        times, intervals, signal.cut(times, WAVE_TIMES), np.stack(between, axis=1, dtype=np.float32)
    )


def readable_beats(processed: Processed) -> tuple[Integers, CutBeats]:
    """Return which of the recording's peaks can be labelled, and those beats."""
    judged, peaks = processed.judgement, processed.peaks
    assert judged is not None
    times = peaks / processed.recording.fs
    # A blip taken for a beat would also hide its pause from the beats around it.
    faint = np.isin(peaks, processed.detection.peaks[judged.faint])
    readable = np.flatnonzero(~(faint | touches(judged.unreadable, times, times)))
    times = times[readable]
    after_gap = 1 + np.flatnonzero(touches(judged.unreadable, times[:-1], times[1:]))
    return readable, cut_beats(processed.conditioned, processed.centres[readable], after_gap)


@cache
def feature_places() -> dict[str, int]:
    """Return the name of each feature of a beat, with its column."""
    return {name: place for place, name in enumerate(_core.beat_feature_names())}


class BeatWindow:
    """Consecutive beats that are judged against each other.

    Attributes
    ----------
    span : slice
        Its beats among the recording's.
    own : slice
        Those of its beats that it labels. The others are context, shared with its neighbours.
    features : ndarray of shape (beats, features)
    """

    def __init__(self, beats: CutBeats, start: int, stop: int) -> None:
        self.span = slice(max(start - _CONTEXT_BEATS, 0), stop + _CONTEXT_BEATS)
        self.own = slice(start - self.span.start, stop - self.span.start)
        waves = beats.waves[self.span]
        heights = np.sort(np.ptp(np.ascontiguousarray(waves[:, QRS].T), axis=0))
        height = max(heights[len(heights) // 2], np.float32(1e-20))
        limit = _MOST_QRS_HEIGHTS * height
        self.waves = waves.clip(-limit, limit)
        self.waves /= height
        self.features, self._same_qrs, self._same_p = _core.describe_beats(
            self.waves, beats.intervals[self.span], beats.between[self.span].clip(0, limit) / height
        )

    def pooled(self, chances: Float32) -> Float32:
        """Move each beat's class probabilities toward those of the beats that look like it."""
        pooled = 0.6 * chances
        with_ones = np.column_stack([chances, np.ones(len(chances), np.float32)])
        for share, likeness in ((0.3, self._same_p), (0.1, self._same_qrs)):
            sums = matmul(likeness, with_ones)
            pooled += sums[:, :-1] * (share / sums[:, -1:])
        return pooled


def beat_windows(beats: CutBeats) -> Iterator[BeatWindow]:
    """Yield windows whose own beats are all of `beats`, in order."""
    total = len(beats.times)
    count = -(-total // _MOST_BEATS)
    for start, stop in pairwise(total * place // max(count, 1) for place in range(count + 1)):
        yield BeatWindow(beats, start, stop)
