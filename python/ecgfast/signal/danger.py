"""Where the waveform network sees ventricular tachycardia or fibrillation."""

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.signal.stretches import Stretches, joined, set_within, stretches_of
from ecgfast.signal.waveform import SLOT_SECONDS, STEPS_A_SLOT, WaveformOutputs, waveform_model

# Once begun, an episode goes on until the log odds fall this far below those that began it.
_HYSTERESIS = 2.0
_SAME_EPISODE_SECONDS = 2.0
# A tachycardia has five beats in a row at over 100 a minute.
_RUN_INTERVALS, _LONGEST_RUN_SECONDS = 4, 2.4
_CLEAR_LOG_ODDS, _RULED_OUT_LOG_ODDS = 1.0, -4.0


def rule_out_slow_rhythms(waveform: WaveformOutputs, centres: Floats) -> None:
    """Lower the odds of danger where clear beats come slowly, however wide, as paced ones do."""
    odds = waveform.label("ventricular")
    if odds.max() <= _RULED_OUT_LOG_ODDS or len(centres) <= _RUN_INTERVALS:
        return
    is_slow = waveform.steps[:, 0].reshape(-1, STEPS_A_SLOT).min(axis=1) > _CLEAR_LOG_ODDS
    runs = np.transpose([centres[:-_RUN_INTERVALS], centres[_RUN_INTERVALS:]])
    fast = runs[runs[:, 1] - runs[:, 0] < _LONGEST_RUN_SECONDS] + SLOT_SECONDS * np.array([-1, 1])
    set_within(is_slow, joined(fast.clip(0).tolist()), SLOT_SECONDS, False)
    np.minimum(odds, _RULED_OUT_LOG_ODDS, out=odds, where=is_slow)


def held_odds(odds: np.ndarray) -> np.ndarray:
    """Return the odds that hold for each slot and the next. One slot alone is a jolt's length."""
    return np.minimum(odds, np.append(odds[1:], np.float32(-np.inf)))


def dangerous_stretches(odds: np.ndarray, duration: float) -> Stretches:
    """`odds` are the network's for "ventricular", in each slot."""
    least = waveform_model().thresholds["dangerous"]
    if odds.max() <= least:
        return ()
    held, spans = held_odds(odds), stretches_of(odds > least - _HYSTERESIS, SLOT_SECONDS, duration)
    slots = [
        slice(round(start / SLOT_SECONDS), round(stop / SLOT_SECONDS) + 1) for start, stop in spans
    ]
    begun = [span for span, own in zip(spans, slots, strict=True) if held[own].max() > least]
    return joined(begun, _SAME_EPISODE_SECONDS)


def is_in_doubt(odds: np.ndarray) -> bool:
    """Whether a dangerous rhythm is too likely for the recording to be called normal, or noise."""
    least = waveform_model().thresholds["doubtful"]
    return bool(odds.max() > least and held_odds(odds).max() > least)
