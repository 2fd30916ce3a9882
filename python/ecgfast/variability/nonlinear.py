"""Detrended fluctuation analysis and sample entropy."""

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.variability.intervals import Flags

# Peng's box sizes, in beats.
SHORT_BOXES, LONG_BOXES = range(4, 17), range(16, 65)
_TOLERANCE = 0.2
# Matching every template with every other takes a time that grows with the square of their number.
_MOST_EXACT, _SAMPLED = 5000, 2000
_TEMPLATES_AT_ONCE = 16


def fluctuation_slope(nn: Floats, boxes: range) -> float:
    """Return DFA's exponent, with a line fitted in each box and no overlap between boxes."""
    walk, variances = np.cumsum(nn - nn.mean()), []
    for size in boxes:
        rows = walk[: len(walk) - len(walk) % size].reshape(-1, size)
        rows = rows - rows[:, :1]
        ramp = np.arange(size) - (size - 1) / 2
        level, slope = rows @ np.ones(size), rows @ ramp
        left = np.vdot(rows, rows) - level @ level / size - slope @ slope / (ramp @ ramp)
        variances.append(max(left / rows.size, 1e-12))
    return float(np.polyfit(np.log(boxes), np.log(variances), 1)[0] / 2)


def sample_entropy(nn: Floats, follows: Flags) -> float:
    """Return SampEn for runs of two intervals that match within a fifth of the SD.

    No run spans a break. With no match of three, this gives the highest value that the runs could.
    """
    tolerance = _TOLERANCE * nn.std(ddof=1)
    starts = np.flatnonzero(follows[1:-1] & follows[2:])
    starts = starts[np.argsort(nn[starts], kind="stable")]
    first, second, third = nn[starts], nn[starts + 1], nn[starts + 2]
    chosen = np.arange(len(starts))
    if len(starts) > _MOST_EXACT:
        chosen = ((np.arange(_SAMPLED) + 0.5) * len(starts) / _SAMPLED).astype(np.intp)
    # Each template matches itself.
    twos = threes = -len(chosen)
    for at in range(0, len(chosen), _TEMPLATES_AT_ONCE):
        some = chosen[at : at + _TEMPLATES_AT_ONCE, None]
        reach = first[some[[0, -1], 0]] + [-1.001 * tolerance, 1.001 * tolerance]
        near = slice(*np.searchsorted(first, reach))
        alike = _within(first[near], first[some], tolerance)
        alike &= _within(second[near], second[some], tolerance)
        twos += int(np.count_nonzero(alike))
        threes += int(np.count_nonzero(alike & _within(third[near], third[some], tolerance)))
    return float(np.log(max(twos, 2) / max(threes, 2)))


def _within(values: Floats, centres: Floats, tolerance: float) -> Flags:
    return (values >= centres - tolerance) & (values <= centres + tolerance)
