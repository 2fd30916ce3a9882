"""The findings that a rule defines: rates, pauses, runs and patterns of labelled beats."""

import numpy as np

from ecgfast.arrays import Floats, Integers
from ecgfast.rhythm.episodes import (
    BRADYCARDIA_BPM,
    RUN_BEATS,
    TACHYCARDIA_BPM,
    Episode,
    episodes_between,
)
from ecgfast.rhythm.labels import Labels
from ecgfast.signal.pauses import PAUSE_SECONDS
from ecgfast.signal.stretches import Flags, Stretches, joined, means, runs, touches

# docs/guides/rhythm.md gives the source of each threshold.
VT_BEATS, SVT_BEATS, PATTERN_CYCLES = 5, 4, 3
# A rate this extreme counts after so many beats, however briefly it lasts.
EXTREME_RATES = {"bradycardia": (40.0, 5), "tachycardia": (140.0, 17)}
ESCAPE_SECONDS = 1.2

# A rate is taken over the length of a resting ECG, and must then hold, so that one breath or one
# premature beat does not make an episode.
_RATE_WINDOW_SECONDS = 10.0
_SUSTAINED_SECONDS = 20.0
_SUSTAINED_SHARE = 0.6
_HALF_BEAT_SECONDS = 0.2
_LONGEST_BRIDGED_SECONDS = 30.0
# A rule is as sure as the beats that it counts.
_RULE_CONFIDENCE = 0.98


class BeatSequence:
    """The real beats of a recording in order, and the episodes that rules find in them."""

    def __init__(self, times: Floats, labels: Labels, hidden: Stretches, duration: float) -> None:
        real = np.flatnonzero(labels.is_real)
        self.times, self.duration = times[real], duration
        self.symbols, self._chances = labels.symbols[real], labels.finding_chance[real]
        self.intervals = np.diff(self.times)
        self.joined = ~touches(hidden, self.times[:-1], self.times[1:])

    def _episodes(
        self, finding: str, first: Integers, last: Integers, chances: Floats | None = None
    ) -> list[Episode]:
        """Return an episode from each beat in `first` to that in `last`."""
        if not len(first):
            return []
        starts = np.maximum(self.times[first] - _HALF_BEAT_SECONDS, 0)
        stops = np.minimum(self.times[last] + _HALF_BEAT_SECONDS, self.duration)
        confidence = means(self._chances if chances is None else chances, first, last)
        return episodes_between(finding, starts, stops, confidence)

    def lasting(self, finding: str, flags: Flags, chances: Floats) -> list[Episode]:
        """Return the runs of `flags`, which a short unreadable stretch does not interrupt."""
        first, last = runs(flags, self.intervals < _LONGEST_BRIDGED_SECONDS)
        return self._episodes(finding, first, last, chances)

    def _are_fast(self, first: Integers, last: Integers, fewest: int) -> Flags:
        seconds = self.times[last] - self.times[first]
        return (last + 1 - first >= fewest) & (60 * (last - first) > TACHYCARDIA_BPM * seconds)

    def ventricular_beats(self, may_be_vt: Flags) -> list[Episode]:
        """A ventricular beat is premature, or else it has escaped after a long wait."""
        ventricular = self.symbols == "V"
        if not ventricular.any():
            return []
        is_slow = self.joined & (self.intervals > ESCAPE_SECONDS)
        before = np.append(is_slow[:1] & ventricular[1:2], is_slow)[: len(ventricular)]
        others = self.intervals[self.joined & ~ventricular[1:] & ~ventricular[:-1]]
        waited = np.append(np.inf, self.intervals) >= (np.median(others) if len(others) else 0)
        escaped = ventricular & before & waited
        first, last = runs(ventricular & ~escaped, self.joined)
        count = last + 1 - first
        is_vt = self._are_fast(first, last, VT_BEATS) & (means(may_be_vt, first, last) > 0)
        kinds = {"vt": is_vt, "ventricular-run": count >= RUN_BEATS, "couplet": count == 2}
        found = self._episodes("ventricular-escape", *runs(escaped, self.joined))
        for finding, own in (kinds | {"pvc": count < RUN_BEATS}).items():
            found += self._episodes(finding, first[own], last[own])
        return found

    def atrial_beats(self) -> list[Episode]:
        first, last = runs(self.symbols == "A", self.joined)
        is_svt = self._are_fast(first, last, SVT_BEATS)
        return [
            *self._episodes("svt", first[is_svt], last[is_svt]),
            *self._episodes("pac", first[~is_svt], last[~is_svt]),
        ]

    def patterns(self) -> list[Episode]:
        """Return where every second, or every third, beat is premature."""
        early = np.flatnonzero((self.symbols == "V") | (self.symbols == "A"))
        if len(early) < PATTERN_CYCLES:
            return []
        unbroken = np.diff(np.append(0, np.cumsum(~self.joined))[early]) == 0
        found = []
        for finding, period in (("bigeminy", 2), ("trigeminy", 3)):
            first, last = runs(unbroken & (np.diff(early) == period))
            long = last + 2 - first >= PATTERN_CYCLES
            first, last = early[first[long]], early[last[long] + 1]
            chances = np.interp(np.arange(len(self.times)), early, self._chances[early])
            found += self._episodes(finding, first, last, chances)
        return found

    def pauses(self) -> list[tuple[float, float]]:
        before = np.flatnonzero(self.joined & (self.intervals > PAUSE_SECONDS))
        return list(zip(self.times[before].tolist(), self.times[before + 1].tolist(), strict=True))

    def slow_and_fast(self) -> list[Episode]:
        known = np.flatnonzero(self.joined & (self.intervals < 2 * PAUSE_SECONDS))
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
            held = self._extreme(finding, intervals, known)
            for start, stop in zip(*runs(flags, together), strict=True) if flags.any() else ():
                held[start : stop + 1] |= intervals[start : stop + 1].sum() >= shortest
            if held.any():
                first, last = runs(held, together)
                sure = np.full(len(self.times), _RULE_CONFIDENCE)
                found += self._episodes(finding, known[first], known[last] + 1, sure)
        return found

    def _extreme(self, finding: str, intervals: Floats, known: Integers) -> Flags:
        """Flag the known intervals that lie among enough beats in a row at an extreme rate."""
        rate, beats = EXTREME_RATES[finding]
        count, is_slow = beats - 1, finding == "bradycardia"
        if len(known) < count or not np.any((intervals > 60 / rate) == is_slow):
            return np.zeros(len(known), bool)
        windows = np.lib.stride_tricks.sliding_window_view(intervals, count)
        holds = (windows.mean(axis=1) > 60 / rate) == is_slow
        holds &= known[count - 1 :] - known[: len(holds)] == count - 1
        if is_slow:
            # One pause among ordinary beats is no slow rate.
            holds &= np.median(windows, axis=1) > 60 / BRADYCARDIA_BPM
        return np.convolve(holds, np.ones(count)) > 0


def merged(episodes: list[Episode]) -> list[Episode]:
    """Make one episode of those that overlap, which must all be of one finding."""
    if len(episodes) < 2:
        return episodes
    spans = np.array(joined([(each.start, each.stop) for each in episodes]))
    places = np.searchsorted(spans[:, 0], [each.start for each in episodes], "right") - 1
    confidence = np.zeros(len(spans))
    np.maximum.at(confidence, places, [each.confidence for each in episodes])
    return episodes_between(episodes[0].finding, spans[:, 0], spans[:, 1], confidence)
