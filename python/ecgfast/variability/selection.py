"""Tells the normal-to-normal intervals from ectopic beats, artefacts and fibrillation."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgfast.arrays import Floats
from ecgfast.variability.intervals import BeatIntervals, Flags

MIN_PAIRS = 4
NN_RANGE_MS = (250.0, 2500.0)
# An interval is set against the lower and upper thirds of its neighbours, and not their median,
# so that the limits widen with the swing of breathing.
_NEIGHBOURS = 17
_SINUS_RATIOS = (0.7, 1.45)
# Breathing lengthens the intervals over several beats, and a missed beat at once.
_ABRUPT_RATIO = 1.35
# Of the median: for an abrupt interval, and for any.
_MISSED_BEAT_RATIOS = (1.75, 1.9)
# An unlabelled beat is premature if it is early by this many median changes, within the margins.
_PREMATURE_CHANGES = 5
_PREMATURE_MARGINS = (0.11, 0.22)
_DIP_RATIO = 0.75
# The median change between intervals, as a part of one. Only breathing takes a sinus rhythm past
# the first, and nothing takes it past the second.
_STEADY_CHANGE, _MOST_CHANGE = 0.1, 0.25
_BLOCK_BEATS = 64
# In standard errors. One block of fibrillation in a hundred passes by chance.
_SWING_SCORE, _DRIFT_SCORE = 2.5, 3.6


def overlaps(stretches: Floats, starts: Floats, stops: Floats) -> Flags:
    begun = np.searchsorted(np.sort(stretches[:, 0]), stops)
    return begun > np.searchsorted(np.sort(stretches[:, 1]), starts + 1e-9, "right")


def find_artefacts(intervals: BeatIntervals, wanted: Flags) -> tuple[Flags, Flags]:
    """Flag the intervals that are not normal-to-normal, and the stretches that are irregular."""
    rr, middle = intervals.ms, _NEIGHBOURS // 2
    around = sliding_window_view(np.pad(rr, middle, mode="reflect"), _NEIGHBOURS)
    before, after = around[:, middle - 1], around[:, middle + 1]
    low, usual, high = np.sort(around, axis=1)[
        :, [_NEIGHBOURS // 3, middle, -1 - _NEIGHBOURS // 3]
    ].T
    abrupt = rr > _ABRUPT_RATIO * np.minimum(before, after)
    odd = (rr > NN_RANGE_MS[1]) | (rr > np.where(abrupt, *_MISSED_BEAT_RATIOS) * usual)
    if intervals.normal is not None:
        odd |= ~intervals.normal
    # Judged now: taking out its early beats would make fibrillation look steadier than it is.
    change, irregular = _judge_blocks(rr, wanted & ~odd)
    if intervals.normal is None:
        margin = np.clip(_PREMATURE_CHANGES * change, *_PREMATURE_MARGINS)
        early = (rr < (1 - margin) * before) & (rr < (1 - 0.7 * margin) * low)
        # In bigeminy the lower third is itself premature, but breathing never dips for one beat.
        early |= rr < _DIP_RATIO * np.minimum(before, after)
        quick = rr < (1 - margin) * usual
        # The later beats of a short run are no earlier than its first.
        for _ in range(_NEIGHBOURS // 3):
            early[1:] |= early[:-1] & quick[1:]
        odd |= early | np.append(False, early[:-1])
    # One false beat among 30 can multiply RMSSD by five, and a label does not rule it out.
    # Either end of a short interval may be that beat, so both of its neighbours go too.
    short = (rr < NN_RANGE_MS[0]) | (~odd & (rr < _SINUS_RATIOS[0] * low))
    odd |= np.convolve(short, np.ones(3, bool), "same")
    return odd | (abrupt & (rr > _SINUS_RATIOS[1] * high)), irregular


def _judge_blocks(rr: Floats, usable: Flags) -> tuple[Floats, Flags]:
    """For each interval: the median change in its block, and whether that block jumps about."""
    pairs = np.flatnonzero(usable[:-1] & usable[1:])
    if len(pairs) < MIN_PAIRS:
        return np.full(len(rr), _STEADY_CHANGE), np.zeros(len(rr), dtype=bool)
    size = min(_BLOCK_BEATS, len(pairs))
    firsts = np.minimum(np.arange(0, len(pairs), size), len(pairs) - size)
    places = pairs[firsts[:, None] + np.arange(size)]
    earlier, later = rr[places], rr[places + 1]
    change = np.median(2 * np.abs(later - earlier) / (later + earlier), axis=1)
    jumpy = change > _STEADY_CHANGE
    if (doubtful := jumpy & (change <= _MOST_CHANGE)).any():
        jumpy[doubtful] = ~_swings(earlier[doubtful])
    block = np.searchsorted(pairs[firsts[1:]], np.arange(len(rr)), "right")
    return change[block], jumpy[block]


def _swings(blocks: Floats) -> Flags:
    """Whether each row rises and falls in waves, by its partial autocorrelation at two beats.

    In fibrillation one interval says next to nothing of the next. Ranks keep a few artefacts from
    deciding, and a negative first lag, which is the mark of ectopic beats, earns nothing.
    """
    size = blocks.shape[1]
    ranks = blocks.argsort(axis=1, kind="stable").argsort(axis=1) - (size - 1) / 2
    first, second = (
        np.mean(ranks[:, lag:] * ranks[:, :-lag], 1) / ranks[0].var() for lag in (1, 2)
    )
    explained = np.clip(first, 0, 0.99) ** 2
    waves = (second - explained) / (1 - explained) < -_SWING_SCORE / np.sqrt(size)
    # A slow change of rate hides the waves, but ties each interval to the next just as well.
    return waves | (first > _DRIFT_SCORE / np.sqrt(size))
