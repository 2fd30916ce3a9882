"""Places intervals in time by the stamps beside them, and so finds the gaps."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgfast.arrays import Floats
from ecgfast.errors import ReadError
from ecgfast.variability.reading.headings import stated_seconds
from ecgfast.variability.reading.text import ListColumn

_UNITS = (1.0, 1e-3, 1e-6, 1e-9)
_EXACT_SECONDS = 0.012
# A stamp beyond this is a date, and not a time since the start.
_LONGEST_ELAPSED = 1e7
_HALF_DAY = 43_200.0
# A strap sends a packet each second. A late one is soon made up for, and a lost one never is.
_LEAST_LOSS_SECONDS = 1.5
_CATCH_UP_BEATS = 30


def unwrapped(column: ListColumn) -> Floats:
    """Return a column's stamps, with a clock carried past midnight, or past 12:59."""
    if not column.is_clock:
        return column.values
    stamps, known = column.values.copy(), np.isfinite(column.values)
    steps = np.diff(stamps[known])
    if not np.mean(steps < 0) > 0.5:
        stamps[known] += np.append(
            0, np.cumsum(np.where(steps < -3600, steps % _HALF_DAY - steps, 0))
        )
    return stamps


def from_start(seconds: Floats, first: float, *, is_clock: bool) -> Floats:
    """Dates and clock times are counted from `first`. Elapsed times stay as they are."""
    return seconds - first if is_clock or abs(first) > _LONGEST_ELAPSED else seconds


def seconds_of(column: ListColumn, stamps: Floats, ms: Floats) -> Floats | None:
    """Return `stamps` in the unit that makes them span the intervals, or None if none does."""
    known = np.flatnonzero(np.isfinite(stamps))
    if len(known) < 2:
        return None
    if unit := stated_seconds(column.label, column.unit):
        return stamps * unit
    ratio = 1000 * np.ptp(stamps[known]) / ms[known[0] + 1 : known[-1] + 1].sum()
    return next((stamps * unit for unit in _UNITS if 0.1 <= ratio * unit < 100), None)


def interval_ends(
    ms: Floats, summed: Floats, stamps: Floats, *, is_clock: bool
) -> tuple[Floats, list[str]]:
    """Return the second at which each interval ends, and what the user should know.

    `summed` is where each would end if there were no stamps.
    """
    seconds = ms / 1000
    # A stamp may be that of the beat which ends its interval, or of the one which starts it.
    misses = [np.diff(ends) - seconds[1:] for ends in (stamps, stamps + seconds)]
    matches = [np.mean(np.abs(miss) < _EXACT_SECONDS) for miss in misses]
    errors = [np.median(np.abs(miss)) for miss in misses]
    best = int(errors[1] < errors[0])
    ends = stamps + best * seconds
    if (
        matches[best] > 0.3
        and (misses[best] > -2 * _EXACT_SECONDS).all()
        and (np.diff(ends) > 0).all()
    ):
        return from_start(ends, ends[0] - seconds[0], is_clock=is_clock), []
    return _by_arrival(summed, stamps, is_clock)


def _by_arrival(ends: Floats, stamps: Floats, is_clock: bool) -> tuple[Floats, list[str]]:
    """Coarse stamps, or those of a phone that was sent several beats at once, show only losses."""
    known = np.flatnonzero(np.isfinite(stamps))
    steps = np.diff(stamps[known])
    slack = _LEAST_LOSS_SECONDS * max(1.0, np.median(steps[steps > 0]) if steps.max() > 0 else 0)
    if (back := np.flatnonzero(steps < -2 * slack)).size:
        raise ReadError(
            f"has times that go backwards after {known[back[0]] + 1:,} intervals. If it holds "
            f"several recordings, save each in a file of its own."
        )
    lag = np.pad(stamps[known] - ends[known], (0, _CATCH_UP_BEATS - 1), mode="edge")
    jumps = np.diff(sliding_window_view(lag, _CATCH_UP_BEATS).min(axis=1))
    lost = np.zeros(len(ends))
    lost[known[1:]] = np.where(jumps > slack, jumps, 0)
    ends = ends + np.cumsum(lost)
    own, stamped = ends[known[-1]] - ends[known[0]], stamps[known[-1]] - stamps[known[0]]
    disagreement = (
        f"has intervals that add up to {own:,.0f} s, but times that span {stamped:,.0f} s"
    )
    if own > 1.1 * stamped + 2 * slack:
        raise ReadError(f"{disagreement}. Export one row for each beat, with no resampling.")
    notes = [f"{disagreement}, so beats may be missing."] * bool(stamped > 1.02 * own + 2 * slack)
    start = stamps[known[0]] - ends[known[0]]
    return ends + (0 if is_clock or not slack < start < _LONGEST_ELAPSED else start), notes
