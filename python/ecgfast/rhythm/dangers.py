"""Episodes of ventricular fibrillation and tachycardia, which need no beats."""

import numpy as np

from ecgfast.models.runtime import sigmoid
from ecgfast.rhythm.episodes import Episode
from ecgfast.rhythm.evidence import Evidence
from ecgfast.rhythm.model import FindingScale
from ecgfast.signal.danger import dangerous_stretches, held_odds
from ecgfast.signal.stretches import running_mean, stretches_of
from ecgfast.signal.waveform import SLOT_SECONDS

# The two shade into each other, so the name changes only after some seconds.
_NAME_SLOTS = 13


def dangerous_episodes(evidence: Evidence, scale: FindingScale) -> list[Episode]:
    odds, found = evidence.label("ventricular"), []
    for start, stop in dangerous_stretches(odds, evidence.duration):
        slots = slice(round(start / SLOT_SECONDS), int(np.ceil(stop / SLOT_SECONDS - 1e-6)))
        chance = round(float(sigmoid(scale(held_odds(odds[slots]).max()))), 3)
        is_vf = running_mean(evidence.label("vf")[slots], _NAME_SLOTS) > 0
        for finding, flags in (("vf", is_vf), ("vt", ~is_vf)):
            spans = np.round(start + np.array(stretches_of(flags, SLOT_SECONDS, stop - start)), 3)
            found += [Episode(finding, first, last, chance) for first, last in spans.tolist()]
    return sorted(found, key=lambda episode: episode.start)
