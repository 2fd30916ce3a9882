"""Episodes of ventricular fibrillation and tachycardia, which need no beats."""

import numpy as np

from ecgfast.models.runtime import sigmoid
from ecgfast.rhythm.episodes import Episode
from ecgfast.rhythm.evidence import Evidence
from ecgfast.rhythm.model import FindingScale
from ecgfast.signal.danger import dangerous_stretches, held_odds
from ecgfast.signal.stretches import Flags, running_mean, runs, stretches_of
from ecgfast.signal.waveform import SLOT_SECONDS

# The two shade into each other. So a stretch has one name, but where some seconds of it are
# clearly the other.
_NAME_SLOTS, _CLEAR_LOG_ODDS = 13, 2.5


def _is_fibrillation(odds: np.ndarray) -> Flags:
    sign = 1 if odds.mean() > 0 else -1
    against = -sign * running_mean(odds, _NAME_SLOTS)
    is_other = against > 0
    for first, last in zip(*runs(is_other), strict=True):
        is_other[first : last + 1] = against[first : last + 1].max() > _CLEAR_LOG_ODDS
    return is_other != (sign > 0)


def dangerous_episodes(evidence: Evidence, scale: FindingScale) -> list[Episode]:
    odds, found = evidence.label("ventricular"), []
    for start, stop in dangerous_stretches(odds, evidence.duration):
        slots = slice(round(start / SLOT_SECONDS), int(np.ceil(stop / SLOT_SECONDS - 1e-6)))
        chance = round(float(sigmoid(scale(held_odds(odds[slots]).max()))), 3)
        is_vf = _is_fibrillation(evidence.label("vf")[slots])
        for finding, flags in (("vf", is_vf), ("vt", ~is_vf)):
            spans = np.round(start + np.array(stretches_of(flags, SLOT_SECONDS, stop - start)), 3)
            found += [Episode(finding, first, last, chance) for first, last in spans.tolist()]
    return sorted(found, key=lambda episode: episode.start)
