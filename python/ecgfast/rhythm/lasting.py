"""The findings that the waveform network names: rhythms and conduction that last a while."""

import math
from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.models.runtime import sigmoid
from ecgfast.rhythm.evidence import VERDICT_SLOTS, Evidence
from ecgfast.rhythm.intervals import Intervals
from ecgfast.rhythm.model import FindingScale
from ecgfast.signal.stretches import Flags, running_mean, runs
from ecgfast.signal.waveform import SLOT_SECONDS

# The slots over which each is judged. Those that take 25 are judged once in a handheld recording.
WINDOW_SLOTS = {
    **dict.fromkeys(["af", "flutter", "lbbb", "rbbb", "wide-qrs"], 25),
    **{"first-degree-block": 38, "paced": 13, "av-block": 9, "ventricular-escape": 7, "svt": 9},
}
_WIDEST_LOG_ODDS = 7.0
# A day has thousands of windows, so one of them must be clearer than a strip's only one.
_CAUTION = 0.3


class Lasting(NamedTuple):
    """A row for each slot."""

    holds: Flags
    chances: Floats


def waveform_odds(finding: str, evidence: Evidence) -> np.ndarray:
    return np.minimum(np.maximum(evidence.label(finding), -_WIDEST_LOG_ODDS), _WIDEST_LOG_ODDS)


def witness(finding: str, evidence: Evidence, intervals: Intervals) -> Floats | float:
    """Return what speaks for a finding beside the waveform network: timing, or an interval."""
    if finding == "af" and evidence.is_read.any():
        slots = (np.arange(len(evidence.labels)) + 0.5) * SLOT_SECONDS
        read = evidence.is_read
        return np.interp(slots, evidence.times[read], evidence.beat("af")[read])
    if finding == "first-degree-block" and intervals.pr is not None:
        return min(max((intervals.pr - 200) / 20, -3), 2)
    if finding in ("lbbb", "rbbb", "wide-qrs") and intervals.qrs is not None:
        return min(max((intervals.qrs - 120) / 15, -3), 2)
    return 0.0


def window_of(finding: str, slots: int) -> int:
    window = WINDOW_SLOTS[finding]
    return slots if window >= 25 and slots <= 2 * VERDICT_SLOTS + 1 else window


def find_lasting(
    finding: str, evidence: Evidence, trust: Floats, intervals: Intervals, scale: FindingScale
) -> Lasting | None:
    """Return None if the finding holds nowhere."""
    each = scale(waveform_odds(finding, evidence), witness(finding, evidence, intervals))
    if each.max() <= scale.threshold:
        return None
    window = window_of(finding, len(each))
    odds = running_mean(each, window, trust)
    holds = odds > scale.threshold
    clear = scale.threshold + _CAUTION * math.log(max(len(each) / (2 * VERDICT_SLOTS), 1))
    is_seen = running_mean(trust, window) > 0.2
    for first, last in zip(*runs(holds), strict=True):
        span = slice(first, last + 1)
        holds[span] = np.any(is_seen[span] & (odds[span] > clear))
    return Lasting(holds, sigmoid(odds)) if holds.any() else None
