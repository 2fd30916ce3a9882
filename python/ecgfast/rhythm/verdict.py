"""The one word for a recording: normal, af, other or unreadable."""

from typing import Literal, NamedTuple

import numpy as np

from ecgfast.models.runtime import sigmoid
from ecgfast.rhythm.evidence import VERDICT_SLOTS, Evidence
from ecgfast.rhythm.findings import RhythmFindings
from ecgfast.rhythm.model import RhythmModel
from ecgfast.signal._refusals import NOISE_OR_DANGEROUS, SEEK_HELP
from ecgfast.signal.danger import is_in_doubt
from ecgfast.signal.stretches import running_mean

Rhythm = Literal["normal", "af", "other", "unreadable"]
RHYTHMS: tuple[Rhythm, ...] = ("normal", "af", "other", "unreadable")

REASONS = {
    "noisy": "the recording is too disturbed to name its rhythm. "
    "Rest the arms, keep still, and record again.",
    "paced": "the beats look as if a pacemaker drives them, and ecgfast cannot judge those.",
    "unfamiliar": "the recording does not look like a normal rhythm, "
    "but shows none of the findings that ecgfast can name.",
    "noise-or-dangerous": NOISE_OR_DANGEROUS.reason,
    "doubtful-stretch": "a part of the recording may be noise, or a dangerous rhythm: ecgfast "
    f"cannot tell which. {SEEK_HELP}",
}
# Flutter with a steady block is as even as a normal rhythm, and too rare to be named readily.
_MOST_CHANCE_OF_FLUTTER = 0.01
_WHATEVER_THE_NOISE = ("vf", "vt", "pause")


class RhythmVerdict(NamedTuple):
    """`code` is a key of `REASONS`, where the episodes do not explain the rhythm."""

    rhythm: Rhythm
    confidence: float
    code: str | None = None


def other_odds(evidence: Evidence) -> float:
    """Return the network's log odds that the usual half minute is neither normal nor af."""
    odds = np.exp(evidence.label("other").astype(np.float64).clip(-9, 9))
    window = len(odds) if len(odds) <= 2 * VERDICT_SLOTS + 1 else VERDICT_SLOTS
    return float(np.median(np.log(running_mean(odds, window, evidence.trust))[:: window // 2 + 1]))


def verdict_of(evidence: Evidence, found: RhythmFindings, model: RhythmModel) -> RhythmVerdict:
    scales, episodes = model.calibrations, found.episodes
    names = {episode.finding for episode in episodes}
    doubt = is_in_doubt(evidence.label("ventricular")) and names.isdisjoint(("vf", "vt"))
    # A finding counts wherever it shows, but "normal" must speak for most that is readable.
    trust = evidence.trust
    is_judged = found.judged.any() if episodes else found.judged @ trust >= trust.sum() / 2
    if not is_judged and names.isdisjoint(_WHATEVER_THE_NOISE):
        chance = float(sigmoid(scales["noisy"](evidence.noisy)).mean())
        return RhythmVerdict("unreadable", chance, "noise-or-dangerous" if doubt else "noisy")
    code = "paced" if "paced" in names else "doubtful-stretch" if doubt and not episodes else None
    if "af" in names:
        return RhythmVerdict("af", max(e.confidence for e in episodes if e.finding == "af"), code)
    odds = float(scales["other"](np.array(other_odds(evidence))))
    chance = float(sigmoid(np.array(odds)))
    if episodes or code:
        return RhythmVerdict("other", max([chance, *(each.confidence for each in episodes)]), code)
    flutter = sigmoid(scales["flutter"](evidence.label("flutter") @ trust / trust.sum()))
    if odds > scales["other"].threshold or flutter > _MOST_CHANCE_OF_FLUTTER:
        return RhythmVerdict("other", chance, "unfamiliar")
    return RhythmVerdict("normal", 1 - chance)
