"""Heart rate over a long recording, in a bounded number of points."""

from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.rhythm.holter import RATE_SECONDS
from ecgfast.signal.stretches import Stretches, touches


class RateTrend(NamedTuple):
    """Beats a minute around each of `times`: the mean, and its slowest and fastest 10 s.

    A stretch that is mostly unreadable is NaN.
    """

    times: Floats
    mean: Floats
    low: Floats
    high: Floats


def rate_trend(beats: Floats, duration: float, unreadable: Stretches, points: int) -> RateTrend:
    """`beats` are in seconds, in order."""
    windows = max(round(duration / RATE_SECONDS), 1)
    edges = np.linspace(0, duration, windows + 1)
    known = ~touches(unreadable, beats[:-1], beats[1:])
    counts, seconds = (
        np.diff(np.interp(edges, beats, np.append(0, np.cumsum(part))))
        if len(beats)
        else np.zeros(windows)
        for part in (known, known * np.diff(beats))
    )
    enough = seconds > 0.5 * duration / windows
    rates = np.where(enough, 60 * counts / np.maximum(seconds, 1e-9), np.nan)
    firsts = np.arange(0, windows, -(-windows // points))
    low, high = np.fmin.reduceat(rates, firsts), np.fmax.reduceat(rates, firsts)
    counts, seconds = (np.add.reduceat(part * enough, firsts) for part in (counts, seconds))
    mean = np.where(seconds > 0, 60 * counts / np.maximum(seconds, 1e-9), np.nan)
    return RateTrend((edges[firsts] + edges[np.append(firsts[1:], windows)]) / 2, mean, low, high)
