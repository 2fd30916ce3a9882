"""Tells a heart that has stopped from an electrode that has let go."""

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.recording import Recording
from ecgfast.signal.stretches import Flags, Stretches, stretches_of
from ecgfast.signal.waveform import SLOT_SECONDS, STEP_SECONDS

PAUSE_SECONDS = 3.0

# A pause is taken to reach the beat beside it, if the network's stretch ends this near.
_NEAR_SECONDS = 1.6
# A still line is a pause even if the network is in some doubt, since its samples are checked too.
_LEAST_LOG_ODDS = -1.5
_BEFORE_SECONDS = 6.0
# In heights of the beats before.
_MOST_SWING = 0.6
_MOST_GROWTH_OF_HISS = 3.0


def long_gaps(beats: Floats, duration: float) -> Stretches:
    """Return where no beat comes for as long as a pause lasts, at either end too."""
    edges = np.concatenate([[0], beats, [duration]])
    long = np.flatnonzero(edges[1:] - edges[:-1] > PAUSE_SECONDS).tolist()
    return tuple((float(edges[at]), float(edges[at + 1])) for at in long)


def pauses_among(gaps: Stretches, odds: np.ndarray, dead: Flags, rec: Recording) -> Stretches:
    """`odds` are the network's for a pause in each slot, and `dead` flags flat or lost steps."""
    found = []
    for start, stop in gaps:
        first = int(start / SLOT_SECONDS)
        is_quiet = odds[first : int(stop / SLOT_SECONDS) + 1] > _LEAST_LOG_ODDS
        for span in stretches_of(is_quiet, SLOT_SECONDS, np.inf):
            begin, end = (first * SLOT_SECONDS + time for time in span)
            begin = start if begin - start < _NEAR_SECONDS else begin
            end = stop if stop - end < _NEAR_SECONDS else end
            # Before the first beat, the electrodes may simply not have been on yet.
            is_long = begin > 0 and end - begin > PAUSE_SECONDS
            is_alive = not dead[int(begin / STEP_SECONDS) : int(end / STEP_SECONDS)].any()
            if is_long and is_alive and _is_calm(rec, begin, end):
                found.append((round(begin, 3), round(end, 3)))
    return tuple(found)


@np.errstate(over="ignore", invalid="ignore")
def _is_calm(rec: Recording, start: float, stop: float) -> bool:
    """The network sees neither hum nor a slow swing, which a loose electrode or overload brings."""
    before, inside = (
        rec.signal[round(max(first, 0) * rec.fs) : round(last * rec.fs)]
        for first, last in ((start - _BEFORE_SECONDS, start + 0.1), (start + 0.7, stop - 0.4))
    )
    before, inside = before[np.isfinite(before)], inside[np.isfinite(inside)]
    if min(len(before), len(inside)) < 2:
        return False
    hiss_before, hiss = (np.abs(np.diff(x)).mean() for x in (before, inside))
    height = np.median([np.ptp(part) for part in np.array_split(before, min(len(before), 2))])
    swing = np.abs(np.quantile(inside, [0.05, 0.95]) - np.median(before)).max()
    return bool(hiss <= _MOST_GROWTH_OF_HISS * hiss_before and swing <= _MOST_SWING * height)
