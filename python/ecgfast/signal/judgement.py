"""Judges whether a recording is an ECG, and which of its beats and stretches can be relied on."""

import math
from typing import NamedTuple

import numpy as np

from ecgfast import _core
from ecgfast.arrays import Floats
from ecgfast.signal.danger import dangerous_stretches, is_in_doubt
from ecgfast.signal.detection import Detection
from ecgfast.signal.pauses import PAUSE_SECONDS, long_gaps, pauses_among
from ecgfast.signal.stretches import (
    Flags,
    Stretches,
    running_mean,
    runs,
    set_within,
    stretches_of,
    touches,
)
from ecgfast.signal.waveform import (
    KINDS,
    STEP_SECONDS,
    STEPS_A_SLOT,
    WaveformOutputs,
    beat_steps,
    waveform_model,
)

_FEWEST_SECONDS, _SHARE_OF_SHORT = 4.0, 0.6
# About 15 s, over which the kind of signal is judged.
_KIND_SLOTS = 19
# A clear stretch counts as at least this share of a recording, however long that is.
_LEAST_SHARE = 0.05
# Below these log odds of being an ECG, a stretch is unreadable however each beat in it looks.
_HOPELESS_LOG_ODDS = -4.0
_FLAWLESS_LOG_ODDS = 5.0
# A doubtful ECG must at least have sure beats. Of those kept back, one in a thousand has neither.
_SURE_ECG_LOG_ODDS, _SURE_BEAT_LOG_ODDS = 4.0, 3.5
# In steps: the shortest stretch that counts as unreadable, as readable, and the reach of a beat.
_FEWEST_UNREADABLE, _FEWEST_READABLE, _BEAT_STEPS = 3, 8, np.arange(-2, 4)


class Judgement(NamedTuple):
    kind: str  # one of `KINDS`
    good: Flags
    faint: Flags
    readable: Flags
    """For each step."""
    unreadable: Stretches
    pauses: Stretches
    dangerous: Stretches
    is_in_doubt: bool
    readable_share: float
    heart_rate: float
    score: float


def ecg_log_odds(kinds: np.ndarray) -> Floats:
    """`kinds` has a row of the network's scores for each stretch."""
    return -np.log(np.exp(kinds[:, 1:] - kinds[:, :1]).sum(axis=1))


def likeliest_ecg(waveform: WaveformOutputs) -> tuple[float, Floats, Floats]:
    """Return the log odds of the best stretch, those around each slot, and the mean scores."""
    kinds = running_mean(waveform.kinds, _KIND_SLOTS)
    odds = ecg_log_odds(kinds)
    # The best stretch may be luck, the more so the fewer of the others are like it.
    best, least_share = odds.max(), min(max(_KIND_SLOTS / 2 / len(odds), _LEAST_SHARE), 1)
    return best + math.log(max(np.exp(odds - best).mean(), least_share)), odds, kinds


def _readable_steps(waveform: WaveformOutputs, odds: Floats, dead: Flags) -> Flags:
    readable = waveform.steps[: len(dead), 0] > 0
    if odds.min() < _HOPELESS_LOG_ODDS:
        around = np.arange(len(odds)) + _KIND_SLOTS // 2 * np.array([[-1], [0], [1]])
        has_hope = odds.take(around, mode="clip").max(axis=0) > _HOPELESS_LOG_ODDS
        readable &= has_hope.repeat(STEPS_A_SLOT)[: len(dead)]
    if not readable.all():
        for value, fewest in ((False, _FEWEST_UNREADABLE), (True, _FEWEST_READABLE)):
            first, last = runs(readable == value)
            for at in np.flatnonzero(last + 1 - first < fewest).tolist():
                readable[first[at] : last[at] + 1] = not value
    return readable & ~dead


def _heart_rate(times: Floats, unreadable: Stretches) -> float:
    """A pause is left out, unless there are only pauses."""
    intervals = (times[1:] - times[:-1])[~touches(unreadable, times[:-1], times[1:])]
    usual = intervals[intervals <= PAUSE_SECONDS]
    intervals = usual if len(usual) else intervals
    return 60 * len(intervals) / float(intervals.sum()) if len(intervals) else math.nan


def _is_sure(ecg_odds: float, beat_odds: np.ndarray) -> bool:
    return ecg_odds > _SURE_ECG_LOG_ODDS or bool(np.median(beat_odds) > _SURE_BEAT_LOG_ODDS)


def judge(detection: Detection) -> Judgement:
    rec, waveform = detection.recording, detection.waveform
    best, odds, kinds = likeliest_ecg(waveform)
    dead = _core.dead_steps(rec.signal, rec.fs)[: len(waveform.steps)]
    readable = _readable_steps(waveform, odds, dead)
    steps, times = beat_steps(detection.centres, len(dead)), detection.peaks / rec.fs
    clarity, faint = waveform.steps[steps, 0], waveform.steps[steps, 1] < 0

    danger = waveform.label("ventricular")
    dangerous = dangerous_stretches(danger, rec.duration)
    pauses: Stretches = ()
    if gaps := long_gaps(times[~faint], rec.duration):
        pauses = pauses_among(gaps, waveform.label("pause"), dead, rec)
        # Any other gap hides beats, or lacks them for a reason that cannot be seen.
        inner = tuple((a + 0.45 * (a > 0), b - 0.3 * (b < rec.duration)) for a, b in gaps)
        set_within(readable, inner, STEP_SECONDS, False)
        set_within(readable, pauses, STEP_SECONDS, True)
    unreadable = stretches_of(~readable, STEP_SECONDS, rec.duration)
    good = ~faint
    if unreadable or dangerous:
        good &= readable.take(steps[:, None] + _BEAT_STEPS, mode="clip").all(axis=1)
        good &= ~touches(dangerous, times, times)

    seconds = rec.duration - sum(stop - start for start, stop in unreadable)
    heart_rate = _heart_rate(times[~faint], unreadable)
    is_enough = seconds >= min(_FEWEST_SECONDS, _SHARE_OF_SHORT * rec.duration) and good.sum() > 1
    kind, share, score = "ecg", seconds / rec.duration, 0.0
    if best <= waveform_model().thresholds["ecg"]:
        kind = KINDS[1 + kinds[:, 1:].mean(axis=0).argmax()]
    elif not (is_enough and heart_rate > 0 and _is_sure(best, waveform.steps[steps[good], 1])):
        kind = "noise"
    else:
        score = share * float(np.minimum(clarity[good] / _FLAWLESS_LOG_ODDS, 1).mean())
    found = unreadable, pauses, dangerous, is_in_doubt(danger), share, heart_rate, max(score, 0)
    return Judgement("noise" if kind == "noisy ecg" else kind, good, faint, readable, *found)
