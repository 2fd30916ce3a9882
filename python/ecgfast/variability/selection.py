"""Chooses the normal-to-normal intervals."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgfast.arrays import Floats
from ecgfast.errors import InputError

Flags = NDArray[np.bool_]

MIN_PAIRS = 4
NN_RANGE_MS = (250.0, 2500.0)
_MISSED_BEAT_RATIO = 1.75
_PREMATURE_RATIO = 0.8
# Of the median around it. Breathing seldom moves an interval so far, and a false beat does.
_SINUS_RATIOS = (0.7, 1.45)
# Where the median change between intervals is this part of an interval, the sinus node is not
# what times the beats.
_MAX_MEDIAN_CHANGE = 0.1
_BLOCK_BEATS = 64
# Beats that start in the sinus node, however they are then conducted.
_NORMAL_SYMBOLS = list("NLRB")
# WFDB's marks of rhythm, noise, waves and comments, which lie between beats and disturb none.
_MARK_SYMBOLS = list('+~|sT*D"=p^tu[]()@')


def sort_labels(labels: ArrayLike, beats: int) -> tuple[Flags, Flags]:
    """Return which labels are those of beats, and which of those beats are normal."""
    symbols = np.asarray(list(labels) if isinstance(labels, str) else labels)
    if symbols.shape != (beats,):
        raise InputError(f"labels must have shape ({beats},), as peaks has; got {symbols.shape}.")
    if beats and symbols.dtype.kind not in "USO":
        raise InputError(f'labels must be symbols such as "N" and "V", got {symbols.dtype}.')
    is_beat = ~np.isin(symbols.astype(str), _MARK_SYMBOLS)
    return is_beat, np.isin(symbols[is_beat].astype(str), _NORMAL_SYMBOLS)


def overlaps(stretches: Floats, starts: Floats, stops: Floats) -> Flags:
    begun = np.searchsorted(np.sort(stretches[:, 0]), stops)
    return begun > np.searchsorted(np.sort(stretches[:, 1]), starts, "right")


def normal_intervals(rr: Floats, normal: Flags | None, wanted: Flags) -> Flags:
    around = np.lib.stride_tricks.sliding_window_view(np.pad(rr, 4, mode="reflect"), 9)
    usual = np.sort(around, axis=1)[:, 4]
    kept = wanted & (rr >= NN_RANGE_MS[0]) & (rr <= NN_RANGE_MS[1])
    kept &= rr < _MISSED_BEAT_RATIO * usual
    if normal is not None:
        kept &= normal[:-1] & normal[1:]
        return _without_artefacts(rr / usual, kept & ~_irregular(rr, kept))
    # Judged first: taking out its early beats would make fibrillation look steadier than it is.
    kept &= ~_irregular(rr, kept)
    before, after = around[:, 3], around[:, 5]
    early = (rr < _PREMATURE_RATIO * before) & (rr < _PREMATURE_RATIO * np.maximum(after, usual))
    return _without_artefacts(rr / usual, kept & ~early & ~np.append(False, early[:-1]))


def _without_artefacts(ratios: Floats, kept: Flags) -> Flags:
    """One false beat among 30 can multiply RMSSD by five, and a label does not rule it out."""
    short = kept & (ratios < _SINUS_RATIOS[0])
    # Either end of a short interval may be the false beat, so both of its neighbours go too.
    spoilt = np.convolve(short, np.ones(3, bool), "same")
    return kept & ~spoilt & (ratios <= _SINUS_RATIOS[1])


def _irregular(rr: Floats, kept: Flags) -> Flags:
    """Flag each block of beats whose intervals jump about."""
    changes = np.abs(np.diff(rr)) / (0.5 * (rr[:-1] + rr[1:]))
    pairs = np.flatnonzero(kept[:-1] & kept[1:])
    if len(pairs) < MIN_PAIRS:
        return np.zeros(len(rr), dtype=bool)
    size = min(_BLOCK_BEATS, len(pairs))
    firsts = np.minimum(np.arange(0, len(pairs), size), len(pairs) - size)
    jumpy = np.median(changes[pairs[firsts[:, None] + np.arange(size)]], axis=1)
    block = np.searchsorted(pairs[firsts[1:]], np.arange(len(rr)), "right")
    return (jumpy > _MAX_MEDIAN_CHANGE)[block]
