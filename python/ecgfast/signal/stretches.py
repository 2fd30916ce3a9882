"""Runs of flags, running means, and stretches of time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ecgfast.arrays import Floats, Integers

Flags = NDArray[np.bool_]
Stretches = tuple[tuple[float, float], ...]


def runs(flags: Flags, joined: Flags | None = None) -> tuple[Integers, Integers]:
    """Return the first and last place of each run of true `flags`.

    `joined` has an entry between every two flags, and a false one ends a run.
    """
    if not len(flags):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    linked = flags[:-1] & flags[1:] & (True if joined is None else joined)
    return (
        np.flatnonzero(flags & ~np.append(False, linked)),
        np.flatnonzero(flags & ~np.append(linked, False)),
    )


def means(values: np.ndarray, first: Integers, last: Integers) -> Floats:
    """Return the mean of `values` from each `first` to its `last`, inclusive."""
    sums = np.append(0, np.cumsum(values, dtype=np.float64))
    return (sums[last + 1] - sums[first]) / (last + 1 - first)


def running_mean(values: np.ndarray, window: int, weights: np.ndarray | None = None) -> Floats:
    """Return the mean around each row. Near an end, the window moves inwards to stay whole."""
    if weights is not None:
        return running_mean(values * weights, window) / running_mean(weights, window)
    count = len(values)
    if count <= window:
        return np.repeat(values.mean(axis=0, keepdims=True, dtype=np.float64), count, axis=0)
    sums = np.zeros((count + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, out=sums[1:])
    whole = (sums[window:] - sums[:-window]) / window
    return whole.take(np.arange(count) - window // 2, axis=0, mode="clip")


def stretches_of(flags: Flags, seconds: float, duration: float) -> Stretches:
    """Return the runs of true `flags`, of which each lasts `seconds`."""
    if not flags.any():
        return ()
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)) * seconds
    pairs = np.minimum(edges.round(3), duration).reshape(-1, 2).tolist()
    return tuple((start, stop) for start, stop in pairs if start < stop)


def set_within(flags: Flags, stretches: Stretches, seconds: float, value: bool) -> None:
    for start, stop in stretches:
        flags[round(start / seconds) : int(stop / seconds + 0.999)] = value


def joined(spans: Sequence[tuple[float, float]], gap: float = 0.0) -> Stretches:
    """Return `spans` in order, with those that lie within `gap` of each other made one."""
    apart: list[tuple[float, float]] = []
    for start, stop in sorted(spans):
        if apart and start <= apart[-1][1] + gap:
            apart[-1] = (apart[-1][0], max(stop, apart[-1][1]))
        else:
            apart.append((start, stop))
    return tuple(apart)


def touches(stretches: Stretches, starts: Floats, stops: Floats) -> Flags:
    """Return whether each span meets one of `stretches`, which are in order and apart."""
    if not stretches:
        return np.zeros(np.shape(starts), bool)
    edges = np.reshape(stretches, (-1, 2))
    return np.searchsorted(edges[:, 0], stops, "right") > np.searchsorted(
        edges[:, 1], starts, "right"
    )
