"""Where the waveform network sees ventricular tachycardia or fibrillation."""

import numpy as np

from ecgfast.signal.stretches import Stretches, joined, stretches_of
from ecgfast.signal.waveform import SLOT_SECONDS, waveform_model

# Once begun, an episode goes on until the log odds fall this far below those that began it.
_HYSTERESIS = 2.0
_SAME_EPISODE_SECONDS = 2.0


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
