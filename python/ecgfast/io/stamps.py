"""Works out the rate, and where samples are missing, from time stamps or a row counter.

Stamps come in two kinds. Even ones step once a sample, give or take rounding and jitter. Bursts
repeat or crowd together, because a packet of samples was stamped as it arrived, or because the
clock is coarser than the rate.
"""

from dataclasses import dataclass, field

import numpy as np

from ecgfast.arrays import Floats, Integers
from ecgfast.io.jitter import without_packet_shifts

# A jump of more samples than this is a clock being set, not a pause in the recording.
LONGEST_GAP = 10_000_000
_SURVEYED_STEPS = 100_000
_MOST_BREAKS = 100_000
_FEWEST_BURSTS = 4
_LARGEST_PACKET = 256
# Seconds in a minute, an hour, half a day and a day: clock text leaves out what is above them.
_CLOCK_WRAPS = np.array([60.0, 3600.0, 43200.0, 86400.0])
_COUNTER_WRAPS = np.concatenate(
    [
        np.outer(2.0 ** np.arange(8, 65), [1, 1e-3, 1e-6]).ravel(),
        10.0 ** np.arange(10),
        _CLOCK_WRAPS,
    ]
)


def _none() -> Integers:
    return np.zeros(0, dtype=np.int64)


@dataclass
class Timing:
    """`period` is in the stamps' own unit, and is good to the relative error `doubt`.

    `missing[k]` samples belong ahead of the row `before[k]`; -1 is a break of unknown length.
    """

    period: float
    doubt: float = 0.0
    before: Integers = field(default_factory=_none)
    missing: Integers = field(default_factory=_none)
    wraps: int = 0


@dataclass(frozen=True)
class _Pace:
    """The usual step a sample, the step between bursts (0 if even), and the most that is usual."""

    period: float
    burst: float
    longest: float

    @property
    def furthest_back(self) -> float:
        return -max(3 * self.period, 2 * self.burst)


def evenness(stamps: Floats) -> float:
    """Return the share of steps that are forward and near the median one."""
    steps = np.diff(stamps[np.isfinite(stamps)])
    usual = np.median(steps) if len(steps) else 0
    return float(np.mean((steps > 0.45 * usual) & (steps < 2.05 * usual))) if usual > 0 else 0.0


def fill_missing(stamps: Floats) -> Floats | None:
    """Give every row a stamp. Some loggers stamp only the first sample of each packet."""
    known = np.isfinite(stamps)
    if known.all():
        return stamps
    rows = np.flatnonzero(known)
    if len(rows) < 2:
        return None
    if len(rows) < 0.7 * len(stamps):
        return stamps[rows[np.maximum(np.cumsum(known) - 1, 0)]]
    filled = np.interp(np.arange(len(stamps)), rows, stamps[rows])
    step = np.median(np.diff(filled[:_SURVEYED_STEPS]))
    filled[: rows[0]] -= step * np.arange(rows[0], 0, -1)
    filled[rows[-1] :] += step * np.arange(len(stamps) - rows[-1])
    return filled


def _mostly_waiting(steps: Floats, usual: float) -> bool:
    """Whether the even steps are only the pace at which a logger writes out each packet."""
    long = np.flatnonzero(steps > 2.05 * usual)
    if len(long) < _FEWEST_BURSTS:
        return False
    packet = np.median(np.diff(long))
    regular = len(long) * packet > len(steps) / 2
    return bool(regular and packet <= _LARGEST_PACKET and np.median(steps[long]) > packet * usual)


def _pace(steps: Floats) -> _Pace | None:
    steps = steps[:_SURVEYED_STEPS]
    usual = float(np.median(steps))
    even = (steps > 0.45 * usual) & (steps < 2.05 * usual)
    steady = usual > 0 and even.mean() > 0.8 and np.mean(steps < 0.45 * usual) < 0.02
    if steady and not _mostly_waiting(steps, usual):
        # Stamps that step by their last digit step by two now and then, with nothing lost.
        coarse = abs(np.log10(usual) - round(np.log10(usual))) < 1e-3
        reach = 2.05 if coarse else 1.6
        period = float(steps[even & (steps < reach * usual)].mean())
        return _Pace(period, 0.0, reach * period)
    forward = np.sort(steps[steps > 0])
    if len(forward) < _FEWEST_BURSTS or np.mean(steps < 0) > 0.25:
        return None
    burst = float(forward[-min(max(3, len(steps) // 500), len(forward) // 2)])
    period = float(steps[np.abs(steps) <= 1.75 * burst].mean())
    return _Pace(period, burst, 1.75 * burst) if period > 0 else None


def _mend(stamps: Floats, steps: Floats, odd: Integers, pace: _Pace, is_clock: bool) -> int:
    """Undo single garbled stamps and wraps, in `steps`. Return the number of wraps."""
    pairs = odd[:-1][np.diff(odd) == 1]
    both = steps[pairs] + steps[pairs + 1]
    garbled = (steps[pairs] * steps[pairs + 1] < 0) & (both >= 0) & (both <= 2 * pace.longest)
    steps[pairs[garbled]] = steps[pairs[garbled] + 1] = both[garbled] / 2
    wraps = 0
    for row in odd[steps[odd] < pace.furthest_back]:
        moduli = _CLOCK_WRAPS if is_clock else _COUNTER_WRAPS[stamps[row] < _COUNTER_WRAPS]
        across = steps[row] + moduli
        # Only a wrap as rare as midnight or 2³² is believed when samples were lost across it.
        rare = (moduli == 86400) | (moduli == 2**32)
        fits = (across > 0) & (across <= np.where(rare, moduli / 100, 0) + pace.longest)
        if fits.any():
            steps[row] = across[fits].min()
            wraps += 1
    return wraps


def _lasting_delay(steps: Floats, row: int, pace: _Pace) -> float:
    """Return how much of a long step the next stamps never make up: a late sample is no gap."""
    excess = steps[row] - pace.period
    reach = int(min(4096, max(32, 3 * max(excess, pace.burst) / pace.period)))
    after = steps[row + 1 : row + 1 + reach]
    delays = np.cumsum(np.where(after < pace.furthest_back, 0, after - pace.period))
    early = 0.0 if pace.burst or row == 0 else steps[row - 1] - pace.period
    made_up = delays.min(initial=0) + (early if pace.furthest_back < early < 0 else 0)
    return float(excess + made_up)


def _burst_period(steps: Floats, breaks: Integers, pace: _Pace) -> tuple[float, float] | None:
    """Fit one slope through the first sample of every burst, with an offset for each stretch."""
    firsts = np.flatnonzero(steps > pace.burst / 4)
    stretch = np.searchsorted(breaks, firsts, side="right")
    times = np.cumsum(steps)[firsts]
    counts = np.maximum(np.bincount(stretch), 1)
    rows = firsts - (np.bincount(stretch, firsts) / counts)[stretch]
    times -= (np.bincount(stretch, times) / counts)[stretch]
    if len(firsts) < _FEWEST_BURSTS or not (spread := rows @ rows) > 0:
        return None
    period = float(rows @ times / spread)
    error = np.std(times - period * rows) / np.sqrt(spread)
    return (period, float(3 * error / period)) if period > 0 else None


def time_stamps(stamps: Floats, *, is_clock: bool) -> Timing | None:
    """Return the timing that finite `stamps` show, or None if they do not advance steadily."""
    if len(stamps) < 2:
        return None
    steps, shift = without_packet_shifts(np.diff(stamps))
    if (pace := _pace(steps)) is None:
        return None
    odd = np.flatnonzero((steps > pace.longest) | (steps < pace.furthest_back))
    if len(odd) > min(_MOST_BREAKS, len(steps) // 4 + 1):
        return None
    wraps = _mend(stamps, steps, odd, pace, is_clock)
    least = max(0.6 * pace.period, 0.5 * pace.burst)
    lost = {}
    for row in odd.tolist():
        if not pace.furthest_back <= steps[row] <= LONGEST_GAP * pace.period:
            lost[row] = -1.0
        elif steps[row] > pace.longest and (delay := _lasting_delay(steps, row, pace)) > least:
            lost[row] = delay if pace.burst or delay < steps[row] / 2 else steps[row] - pace.period
    breaks = np.array(list(lost), dtype=np.int64)
    delays = np.array(list(lost.values()))
    if pace.burst:
        steps[breaks] = pace.burst
        fitted = _burst_period(steps, breaks, pace)
        if fitted is None:
            return None
        period, doubt = fitted
    else:
        # The span, not the median step: whole milliseconds at 128 Hz mostly step by 8.
        steps[breaks] = 0
        span = float(steps.sum())
        if not span > 0:
            return None
        period = span / (len(steps) - len(breaks))
        jitter = float(np.quantile(np.abs(steps[:_SURVEYED_STEPS] - period), 0.9))
        doubt = 2 * max(jitter, shift) * (len(breaks) + 1) ** 0.5 / span
    missing = np.where(delays < 0, -1, np.rint((delays + pace.period) / period - 1).clip(1))
    return Timing(period, doubt, breaks + 1, missing.astype(np.int64), 0 if is_clock else wraps)


def is_counter(values: Floats) -> bool:
    """Whether `values` count rows in ones, perhaps wrapping round."""
    values = values[np.isfinite(values)]
    whole = len(values) > 2 and bool(np.all(values == np.rint(values)))
    return whole and bool(np.mean(np.diff(values) == 1) >= 0.85)


def count_rows(counter: Floats) -> Timing:
    """Return the rows that a counter skips. One that wraps shows a loss only modulo its range."""
    steps = np.diff(counter)
    odd = np.flatnonzero((steps != 1) & (steps != 0) & np.isfinite(steps))
    # Two odd steps in a row that cancel are one garbled count.
    pairs = odd[:-1][np.diff(odd) == 1]
    pairs = pairs[steps[pairs] + steps[pairs + 1] == 2]
    odd = np.setdiff1d(odd, np.concatenate((pairs, pairs + 1)))
    skipped = steps[odd] - 1
    back = odd[skipped < 0]
    if len(back):
        modulus = counter[back].max() - counter[back + 1].min() + 1
        skipped = np.where(skipped < 0, skipped + modulus, skipped)
    real = (skipped >= 1) & (skipped <= LONGEST_GAP) & (odd > 0) & (odd < len(steps) - 1)
    return Timing(1.0, before=odd[real] + 1, missing=skipped[real].astype(np.int64))
