"""Findings as episodes in time, and which of them should not wait."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats

# Every finding, the most pressing first.
FINDING_NAMES = {
    "vf": "ventricular fibrillation",
    "vt": "ventricular tachycardia",
    "av-block": "heart block (second or third degree)",
    "ventricular-run": "run of ventricular beats",
    "af": "atrial fibrillation",
    "flutter": "atrial flutter",
    "pause": "pause",
    "svt": "supraventricular tachycardia",
    "ventricular-escape": "ventricular escape beats",
    "paced": "paced beats",
    "lbbb": "left bundle branch block",
    "rbbb": "right bundle branch block",
    "wide-qrs": "wide QRS",
    "first-degree-block": "first-degree heart block",
    "tachycardia": "fast heart rate",
    "bradycardia": "slow heart rate",
    "couplet": "two ventricular beats in a row (couplet)",
    "bigeminy": "every other beat premature (bigeminy)",
    "trigeminy": "every third beat premature (trigeminy)",
    "pvc": "premature ventricular beat",
    "pac": "premature atrial beat",
}

# docs/guides/rhythm.md gives the source of each threshold.
BRADYCARDIA_BPM = 50.0
TACHYCARDIA_BPM = 100.0
URGENT_PAUSE_SECONDS = 4.0
RUN_BEATS = 3


class Episode(NamedTuple):
    """One stretch of a recording that shows a finding.

    Attributes
    ----------
    finding : str
        A key of `FINDING_NAMES`.
    start, stop : float
        Seconds from the start of the recording.
    confidence : float
        From 0 to 1.

    Examples
    --------
    >>> from ecgfast import Episode
    >>> Episode("af", start=12.0, stop=57.5, confidence=0.96).duration
    45.5
    """

    finding: str
    start: float
    stop: float
    confidence: float

    @property
    def duration(self) -> float:
        """Length in seconds."""
        return self.stop - self.start


def urgent_among(episodes: Sequence[Episode]) -> tuple[Episode, ...]:
    """Return what should not wait: the likely first, then the most pressing, then the longest."""
    slow = [episode for episode in episodes if episode.finding == "bradycardia"]

    def is_urgent(episode: Episode) -> bool:
        if episode.finding == "av-block":
            return any(each.start < episode.stop and episode.start < each.stop for each in slow)
        if episode.finding == "pause":
            return episode.duration >= URGENT_PAUSE_SECONDS
        return episode.finding in ("vf", "vt")

    def rank(episode: Episode) -> tuple[bool, int, float]:
        # A doubtful moment of fibrillation must not stand before minutes of sure tachycardia.
        is_doubtful = episode.finding in ("vf", "vt") and episode.confidence < 0.5
        return is_doubtful, list(FINDING_NAMES).index(episode.finding), -episode.duration

    return tuple(sorted(filter(is_urgent, episodes), key=rank))


def episodes_between(finding: str, starts: Floats, stops: Floats, chances: Floats) -> list[Episode]:
    columns = (np.round(column, 3).tolist() for column in (starts, stops, chances))
    return [Episode(finding, *row) for row in zip(*columns, strict=True)]
