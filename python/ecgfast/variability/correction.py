"""Replaces artefacts by interpolated intervals, and takes slow trends out."""

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.variability.intervals import BeatIntervals, Flags
from ecgfast.variability.spectrum import RATE, without_long_gaps

# Longer runs would be invented rather than corrected.
_MOST_REPLACED_SECONDS = 6.0
# Tarvainen's lambda. At 4 Hz it leaves half of the power at 0.035 Hz.
_SMOOTHNESS = 500.0


def interpolated(
    intervals: BeatIntervals, kept: Flags, replaceable: Flags
) -> tuple[Floats, Floats, Flags, int]:
    """Fill each short run of `replaceable` intervals with as many usual ones as fit in its time.

    Returns the intervals and their times, which of them follow the one before with no break, and
    how many were replaced. So a missed beat becomes two intervals, and a false one is merged.
    """
    places = np.flatnonzero(kept)
    nn, ends = intervals.ms[kept], intervals.times[kept]
    barriers = np.cumsum(intervals.after_gap | ~(kept | replaceable))[places]
    between, seconds = np.diff(places) - 1, intervals.starts[places[1:]] - ends[:-1]
    joined = (np.diff(barriers) == 0) & (seconds <= _MOST_REPLACED_SECONDS)
    fitting = np.rint(2000 * seconds / (nn[:-1] + nn[1:])).clip(1)
    added = np.where(joined & (between > 0), fitting, 0).astype(np.intp)
    old = np.append(0, np.cumsum(added + 1))
    new = np.arange(old[-1] + 1)
    follows = np.append(False, np.repeat(joined, added + 1))
    return np.interp(new, old, nn), np.interp(new, old, ends), follows, int(between[joined].sum())


def detrended(nn: Floats, ends: Floats, method: str) -> Floats:
    """Return the intervals without their trend, around the same mean."""
    if method == "linear":
        trend = np.polynomial.Polynomial.fit(ends, nn, 1)(ends)
    else:
        ends = without_long_gaps(ends)
        grid = np.arange(0, ends[-1] + 3 / RATE, 1 / RATE)
        trend = np.interp(ends, grid, _smoothed(np.interp(grid, ends, nn)))
    return nn - trend + trend.mean()


def _smoothed(series: Floats) -> Floats:
    """Smoothness priors: solve (I + lambda² D'D) trend = series, with D the second difference."""
    from scipy.linalg import solveh_banded

    rows, bands = np.ones(len(series) - 2), np.zeros((3, len(series)))
    for band, products in zip(bands, ([1, 4, 1], [-2, -2], [1]), strict=True):
        diagonal = _SMOOTHNESS**2 * np.convolve(rows, products)
        band[: len(diagonal)] = diagonal
    bands[0] += 1
    return series.mean() + solveh_banded(bands, series - series.mean(), lower=True)
