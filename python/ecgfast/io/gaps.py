"""Puts the samples that a file skipped back in place, as NaN."""

from dataclasses import replace

import numpy as np

from ecgfast.arrays import Floats, Integers
from ecgfast.io.source import Samples, refuse_long_gaps

IN_TURN = "has leads that were recorded in turn. The time before each is a gap."


def with_gaps(samples: Samples, before: Integers, missing: Integers) -> Samples:
    """Return `samples` with `missing[k]` NaN ahead of the sample at `before[k]`, which ascends."""
    if len(before) == 0:
        return samples
    stored = np.concatenate(([0], before, [samples.length]))
    shifts = np.concatenate(([0], np.cumsum(missing)))
    begins, ends = stored[:-1] + shifts, stored[1:] + shifts

    def take(first: int, last: int) -> Floats:
        lows, highs = np.maximum(begins, first), np.minimum(ends, last)
        runs = np.flatnonzero(lows < highs)
        refuse_long_gaps(last - first - int((highs - lows)[runs].sum()))
        out = np.full(last - first, np.nan)
        if len(runs):
            origin = int(lows[runs[0]] - shifts[runs[0]])
            held = samples.take(origin, int(highs[runs[-1]] - shifts[runs[-1]]))
            for low, high, shift in zip(lows[runs], highs[runs], shifts[runs], strict=True):
                out[low - first : high - first] = held[low - shift - origin : high - shift - origin]
        return out

    return replace(samples, length=int(ends[-1]), take=take)


def describe_gaps(before: Integers, missing: Integers, fs: float) -> str:
    count = "a gap" if len(before) == 1 else f"{len(before)} gaps"
    where = "at" if len(before) == 1 else "in all, the first at"
    return f"has {count} of {missing.sum() / fs:.6g} s {where} {before[0] / fs:.6g} s, kept as NaN."
