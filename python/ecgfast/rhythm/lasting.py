"""The findings that the waveform network names: rhythms and conduction that last a while."""

import math
from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.models.runtime import sigmoid
from ecgfast.rhythm.evidence import BEAT_ODDS, VERDICT_SLOTS, Evidence
from ecgfast.rhythm.intervals import Intervals
from ecgfast.rhythm.model import FindingScale
from ecgfast.signal.stretches import Flags, running_mean, runs
from ecgfast.signal.waveform import SLOT_SECONDS

# The slots over which each is judged. Those that take 25 are judged once in a handheld recording.
WINDOW_SLOTS = {
    **dict.fromkeys(["af", "flutter", "lbbb", "rbbb", "wide-qrs"], 25),
    **{"first-degree-block": 38, "paced": 13, "av-block": 9, "ventricular-escape": 7, "svt": 9},
}
BUNDLE_BLOCKS = ("lbbb", "rbbb")
_WIDEST_LOG_ODDS = 7.0
# A day has thousands of windows, so one of them must be clearer than a strip's only one,
# unless the finding holds in this share of them.
_CAUTION = 0.3
_SUSTAINED_SHARE = 0.2


class Lasting(NamedTuple):
    """A row for each slot."""

    holds: Flags
    chances: Floats


def waveform_odds(finding: str, evidence: Evidence) -> np.ndarray:
    return np.minimum(np.maximum(evidence.label(finding), -_WIDEST_LOG_ODDS), _WIDEST_LOG_ODDS)


def witness(finding: str, evidence: Evidence, intervals: Intervals) -> Floats | float:
    """Return what speaks for a finding beside the waveform network: its beats, and an interval."""
    read = evidence.is_read
    if finding not in BEAT_ODDS or not read.any():
        return 0.0
    slots = (np.arange(len(evidence.labels)) + 0.5) * SLOT_SECONDS
    odds = np.interp(slots, evidence.times[read], evidence.beat(finding)[read])
    if finding == "first-degree-block" and intervals.pr is not None:
        odds += min(max((intervals.pr - 200) / 20, -3), 2)
    if finding in BUNDLE_BLOCKS and intervals.qrs is not None:
        # A narrow usual beat says nothing against a block that comes and goes.
        odds += min(max((intervals.qrs - 120) / 15, 0), 1.5)
    return odds


def window_of(finding: str, slots: int) -> int:
    window = WINDOW_SLOTS[finding]
    return slots if window >= 25 and slots <= 2 * VERDICT_SLOTS + 1 else window


def find_lasting(
    finding: str, evidence: Evidence, trust: Floats, intervals: Intervals, scale: FindingScale
) -> Lasting | None:
    """Return None if the finding holds nowhere."""
    each = scale(waveform_odds(finding, evidence), witness(finding, evidence, intervals))
    if finding in BUNDLE_BLOCKS and len(each) > 2 * VERDICT_SLOTS + 1:
        # The threshold was fitted on the limb leads of strips. A Holter's leads are others, so
        # there the networks' own even odds decide.
        scale = scale._replace(threshold=min(scale.threshold, scale.intercept))
    if each.max() <= scale.threshold:
        return None
    window = window_of(finding, len(each))
    odds = running_mean(each, window, trust)
    holds = odds > scale.threshold
    clear = scale.threshold + _CAUTION * math.log(max(len(each) / (2 * VERDICT_SLOTS), 1))
    if holds.mean() > _SUSTAINED_SHARE:
        clear = scale.threshold
    is_seen = running_mean(trust, window) > 0.2
    for first, last in zip(*runs(holds), strict=True):
        span = slice(first, last + 1)
        holds[span] = np.any(is_seen[span] & (odds[span] > clear))
    return Lasting(holds, sigmoid(odds)) if holds.any() else None
