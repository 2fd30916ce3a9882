"""Findings as episodes in time, and the rules that name them from labelled beats."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgfast.arrays import Floats, Integers
from ecgfast.rhythm.labels import Labels
from ecgfast.rhythm.passage import CutBeats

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
PAUSE_SECONDS = 3.0
URGENT_PAUSE_SECONDS = 4.0
RUN_BEATS = 3
BIGEMINY_PAIRS = 3

# A rate is taken over the length of a resting ECG, and must then hold, so that one breath or one
# premature beat does not make an episode.
_RATE_WINDOW_SECONDS = 10.0
_SUSTAINED_SECONDS = 20.0
_SUSTAINED_SHARE = 0.6
_HALF_BEAT_SECONDS = 0.2
_LONGEST_BRIDGED_SECONDS = 30.0
# A slope this close to the next QRS's may be a beat that the detector missed, and so no pause.
_MISSED_BEAT_SLOPE = 0.7

Flags = NDArray[np.bool_]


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
    """Return the episodes that should not wait, the most pressing and then the longest first."""
    slow = [episode for episode in episodes if episode.finding == "bradycardia"]

    def is_urgent(episode: Episode) -> bool:
        if episode.finding == "av-block":
            return any(each.start < episode.stop and episode.start < each.stop for each in slow)
        if episode.finding == "pause":
            return episode.duration >= URGENT_PAUSE_SECONDS
        return episode.finding in ("vf", "vt")

    ranks = list(FINDING_NAMES)
    found = filter(is_urgent, episodes)
    return tuple(sorted(found, key=lambda each: (ranks.index(each.finding), -each.duration)))


def runs(flags: Flags, joined: Flags | None = None) -> tuple[Integers, Integers]:
    """Return the first and last place of each run of true `flags`.

    `joined` has an entry between every two flags, and a false one ends a run.
    """
    if not len(flags):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    linked = flags[:-1] & flags[1:] & (True if joined is None else joined)
    return (
        np.flatnonzero(flags & ~np.append(False, linked)),
        np.flatnonzero(flags & ~np.append(linked, False)),
    )


def means(values: Floats, first: Integers, last: Integers) -> Floats:
    """Return the mean of `values` from each `first` to its `last`, inclusive."""
    sums = np.append(0, np.cumsum(values, dtype=np.float64))
    return (sums[last + 1] - sums[first]) / (last + 1 - first)


class BeatSequence:
    """The readable beats of a recording in order, and the episodes that rules find in them."""

    def __init__(self, beats: CutBeats, labels: Labels, duration: float) -> None:
        self.times, self.duration, self.labels = beats.times, duration, labels
        self.intervals = np.diff(self.times)
        self._steepest_between = beats.between[1:, 0]
        self._waves = beats.waves
        # An artefact may have hidden a beat, so the intervals on both sides of it are unknown.
        real = labels.real > 0
        self.joined = np.isfinite(beats.intervals[1:]) & real[:-1] & real[1:]

    def episodes(
        self, finding: str, first: Integers, last: Integers, confidence: Floats
    ) -> list[Episode]:
        """Return an episode from each beat in `first` to that in `last`."""
        starts = np.maximum(self.times[first] - _HALF_BEAT_SECONDS, 0)
        stops = np.minimum(self.times[last] + _HALF_BEAT_SECONDS, self.duration)
        columns = (np.round(column, 3).tolist() for column in (starts, stops, confidence))
        return [Episode(finding, *row) for row in zip(*columns, strict=True)]

    def _labelled(self, finding: str, first: Integers, last: Integers) -> list[Episode]:
        return self.episodes(finding, first, last, means(self.labels.confidence, first, last))

    def lasting(self, finding: str, flags: Flags, chances: Floats) -> list[Episode]:
        """Return the runs of `flags`, which a short unreadable stretch does not interrupt."""
        first, last = runs(flags, self.intervals < _LONGEST_BRIDGED_SECONDS)
        return self.episodes(finding, first, last, means(chances, first, last))

    def blocks(self) -> list[Episode]:
        """Return where the conducted beats are wide. Other beats among them do not interrupt."""
        labels = self.labels
        conducted = np.flatnonzero(np.isin(labels.symbols, ["N", "L", "R"]))
        together = np.diff(self.times[conducted]) < _LONGEST_BRIDGED_SECONDS
        found = []
        for kind, finding in (("lbbb", "lbbb"), ("rbbb", "rbbb"), ("wide", "wide-qrs")):
            flags = labels.conduction[conducted] == kind
            if not flags.any():
                continue
            # Up to two odd beats in a row are taken for the same block.
            near = np.convolve(flags, np.ones(5))[2:-2] >= min(RUN_BEATS, len(flags))
            own = np.flatnonzero(flags & near)
            gaps = np.append(0, np.cumsum(~together))[own]
            first, last = runs(np.ones(len(own), bool), (np.diff(own) <= 3) & (np.diff(gaps) == 0))
            chances = means(labels.conduction_chance[conducted[own]], first, last)
            found += self.episodes(finding, conducted[own[first]], conducted[own[last]], chances)
        return found

    def premature_beats(self, ventricular: Flags, atrial: Flags) -> list[Episode]:
        """Return each premature beat, or each unbroken series of them."""
        first, last = runs(ventricular, self.joined)
        is_run = last + 1 - first >= RUN_BEATS
        return [
            *self._labelled("ventricular-run", first[is_run], last[is_run]),
            *self._labelled("pvc", first[~is_run], last[~is_run]),
            *self._labelled("pac", *runs(atrial, self.joined)),
        ]

    def bigeminy(self, premature: Flags) -> list[Episode]:
        first, last = runs((premature[:-1] != premature[1:]) & self.joined)
        first, last = first + ~premature[first], last + premature[last + 1]
        long = last - first >= 2 * (BIGEMINY_PAIRS - 1)
        return self._labelled("bigeminy", first[long], last[long])

    def pauses(self) -> list[Episode]:
        before = np.flatnonzero(self.joined & (self.intervals > PAUSE_SECONDS))
        steepest = np.abs(np.diff(self._waves[before + 1])).max(axis=1, initial=0)
        before = before[self._steepest_between[before] < _MISSED_BEAT_SLOPE * steepest]
        confidence = self.labels.real[before] * self.labels.real[before + 1]
        columns = (self.times[before], self.times[before + 1], confidence)
        return [Episode("pause", *row) for row in np.round(columns, 3).T.tolist()]

    def slow_and_fast(self) -> list[Episode]:
        known = np.flatnonzero(self.joined)
        if not len(known):
            return []
        intervals = self.intervals[known]
        elapsed = np.cumsum(intervals)
        middles = elapsed - intervals / 2
        starts = np.clip(
            middles - _RATE_WINDOW_SECONDS / 2, 0, max(elapsed[-1] - _RATE_WINDOW_SECONDS, 0)
        )
        first = np.minimum(np.searchsorted(middles, starts), np.arange(len(known)))
        last = np.searchsorted(middles, starts + _RATE_WINDOW_SECONDS, "right") - 1
        rate = 60 / means(intervals, first, last)
        together = np.diff(self.times[known]) - intervals[:-1] < _RATE_WINDOW_SECONDS
        shortest = min(_SUSTAINED_SECONDS, _SUSTAINED_SHARE * elapsed[-1])
        found = []
        for finding, flags in (
            ("bradycardia", rate < BRADYCARDIA_BPM),
            ("tachycardia", rate > TACHYCARDIA_BPM),
        ):
            first, last = runs(flags, together)
            held = elapsed[last] - elapsed[first] + intervals[first] >= shortest
            first, last = known[first[held]], known[last[held]] + 1
            found += self.episodes(finding, first, last, means(self.labels.real, first, last))
        return found

    def by_rule(self, fibrillating: Flags) -> list[Episode]:
        """Return the episodes of every rule. In fibrillation no atrial beat is premature."""
        ventricular, atrial = self.labels.symbols == "V", self.labels.symbols == "A"
        atrial &= ~fibrillating
        return [
            *self.premature_beats(ventricular, atrial),
            *self.bigeminy(ventricular | atrial),
            *self.pauses(),
            *self.slow_and_fast(),
        ]
