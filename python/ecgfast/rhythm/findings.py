"""Joins the rules' episodes and the networks' into the labels and the findings of a recording."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.rhythm.dangers import dangerous_episodes
from ecgfast.rhythm.episodes import TACHYCARDIA_BPM, Episode
from ecgfast.rhythm.evidence import Evidence
from ecgfast.rhythm.intervals import Intervals
from ecgfast.rhythm.labels import Labels, label_beats
from ecgfast.rhythm.lasting import BUNDLE_BLOCKS, WINDOW_SLOTS, find_lasting
from ecgfast.rhythm.model import RhythmModel
from ecgfast.rhythm.rules import BeatSequence, merged
from ecgfast.rhythm.symbols import Symbols
from ecgfast.signal.pauses import PAUSE_SECONDS
from ecgfast.signal.stretches import Flags, Stretches, joined, stretches_of, touches
from ecgfast.signal.waveform import SLOT_SECONDS, STEP_SECONDS, waveform_model

# Where the first finding holds, the others cannot be told or mean nothing.
_EXCLUDES = {
    "paced": ("lbbb", "rbbb", "wide-qrs", "first-degree-block", "av-block", "ventricular-escape"),
    "ventricular-escape": ("lbbb", "rbbb", "wide-qrs", "first-degree-block"),
    "af": ("svt", "first-degree-block"),
    "flutter": ("svt", "first-degree-block", "av-block"),
    "av-block": ("first-degree-block",),
    "lbbb": ("wide-qrs",),
    "rbbb": ("wide-qrs",),
}
# Of each pair, only the likelier is named.
_RIVALS = (("af", "flutter"), ("lbbb", "rbbb"))
_PREMATURE = ("pvc", "pac", "couplet", "bigeminy", "trigeminy")
_PAUSE_CONFIDENCE = 0.9
# Atrial runs between long pauses look like a block too, if less so.
_SURE_OF_BLOCK = 0.97

Measure = Callable[[Flags, Flags], Intervals]
"""Takes the intervals, given which beats are conducted and which of those follow a P wave."""


class RhythmFindings(NamedTuple):
    labels: Labels
    episodes: tuple[Episode, ...]
    intervals: Intervals
    unreadable: Stretches
    judged: Flags
    """For each slot, whether it is quiet enough for a verdict."""


class _LastingFindings:
    """`chances` has, for each lasting finding that holds somewhere, each beat's: 0 outside it."""

    def __init__(self, evidence: Evidence, model: RhythmModel) -> None:
        self.evidence, self.scales = evidence, model.calibrations
        self.times, slots = evidence.peaks / evidence.fs, len(evidence.labels)
        self.slots = np.minimum(self.times / SLOT_SECONDS, slots - 1).astype(np.intp)
        self.judged = self.scales["noisy"](evidence.noisy) <= self.scales["noisy"].threshold
        self.trust = evidence.trust * np.where(self.judged, 1, 0.01)
        self.chances: dict[str, Floats] = {}

    def look_for(self, findings: list[str], intervals: Intervals) -> None:
        for name in findings:
            if found := find_lasting(name, self.evidence, self.trust, intervals, self.scales[name]):
                self.chances[name] = (found.chances * found.holds)[self.slots]

    def within(self, *findings: str) -> Flags:
        flags = np.zeros(len(self.times), bool)
        for name in self.chances.keys() & findings:
            flags |= self.chances[name] > 0
        return flags

    @property
    def is_mostly_paced(self) -> bool:
        return bool(self.within("paced").sum() > len(self.times) / 2)

    def settle(self, in_danger: Flags) -> None:
        chances = self.chances
        for first, second in _RIVALS:
            if first in chances and second in chances:
                wins = chances[first] >= chances[second]
                chances[first], chances[second] = chances[first] * wins, chances[second] * ~wins
        for finding, others in _EXCLUDES.items():
            for name in chances.keys() & others:
                chances[name] = chances[name] * ~self.within(finding)
        if self.is_mostly_paced:
            # What looks like a block between paced stretches is pacing that went unseen.
            for name in (*BUNDLE_BLOCKS, "wide-qrs"):
                chances.pop(name, None)
        for name in chances:
            chances[name] = chances[name] * ~in_danger
        if "svt" in chances and len(self.times) > 1:
            chances["svt"] = chances["svt"] * (60 / np.gradient(self.times) > TACHYCARDIA_BPM)

    def relabel(self, labels: Labels) -> None:
        """Let the lasting findings overrule what each beat looked like beside its neighbours."""
        symbols, chances = labels.symbols, self.chances
        # In these rhythms no beat from the atria is premature.
        not_early = self.within("af", "flutter", "paced")
        not_early |= chances.get("av-block", 0) > _SURE_OF_BLOCK
        labels.overrule((symbols == "A") & not_early, "N", 0.9)
        for finding, symbol in (("ventricular-escape", "V"), ("lbbb", "L"), ("rbbb", "R")):
            if finding in chances:
                own = (symbols == "N") & self.within(finding)
                labels.overrule(own, symbol, labels.confidence * chances[finding])
        labels.overrule((symbols == "N") & self.within("paced"), "Q", 0.0)


def _in(episodes: list[Episode], finding: str) -> Stretches:
    return tuple((each.start, each.stop) for each in episodes if each.finding == finding)


def _supplied(symbols: Symbols) -> Labels:
    sure = (symbols != "Q").astype(np.float64)
    return Labels(symbols.copy(), sure, sure.copy(), np.ones(len(symbols), bool))


def find(
    evidence: Evidence, model: RhythmModel, measure: Measure, symbols: Symbols | None = None
) -> RhythmFindings:
    """`symbols` are a person's labels for the beats, which nothing then overrules."""
    reader, duration = _LastingFindings(evidence, model), evidence.duration
    times, dangers = reader.times, dangerous_episodes(evidence, model.calibrations["ventricular"])
    fibrillation = _in(dangers, "vf")
    in_vf, in_vt = (touches(_in(dangers, name), times, times) for name in ("vf", "vt"))
    unreadable = stretches_of(~evidence.readable, STEP_SECONDS, duration)
    labels = label_beats(evidence, model) if symbols is None else _supplied(symbols)
    if symbols is None:
        labels.is_real[in_vf] = False
        labels.overrule(in_vf, "Q", 0.0)
        # A run that fills the recording is its usual beat, so only the waveform gives it away.
        is_run = evidence.label("ventricular")[reader.slots] > 0
        is_wide = evidence.beat("V by waveform") > -1
        labels.overrule(in_vt & is_run & is_wide & evidence.is_read, "V", 0.9)
        labels.is_real[labels.symbols == "V"] = True
    else:
        unreadable = _between_beats(unreadable, times)
        dangers = [each for each in dangers if _stands(each, times, symbols)]

    reader.look_for(["af", "flutter"], Intervals())
    conducted = np.isin(labels.symbols, ["N", "L", "R"]) & evidence.is_read & ~(in_vf | in_vt)
    intervals = measure(conducted, conducted & ~reader.within("af", "flutter"))
    reader.look_for([name for name in WINDOW_SLOTS if name not in ("af", "flutter")], intervals)
    reader.settle(in_vf | in_vt)
    if symbols is None:
        reader.relabel(labels)
    else:
        for name, symbol in (("lbbb", "L"), ("rbbb", "R")):
            reader.chances[name] = _blocks(symbols, symbol)
        for name in ("svt", "ventricular-escape"):
            reader.chances.pop(name, None)

    sequence = BeatSequence(times, labels, joined([*unreadable, *fibrillation]), duration)
    real, least = labels.is_real, waveform_model().thresholds["doubtful"]
    may_be_vt = (evidence.label("ventricular")[reader.slots] > least) | (symbols is not None)
    episodes = [*dangers, *sequence.ventricular_beats(may_be_vt[real]), *sequence.atrial_beats()]
    episodes += [*sequence.patterns(), *sequence.slow_and_fast()]
    for name, chances in reader.chances.items():
        episodes += sequence.lasting(name, chances[real] > 0, chances[real])
    if symbols is None and reader.is_mostly_paced:
        # Beside paced beats, the heart's own ones look early and odd.
        episodes = [each for each in episodes if each.finding not in _PREMATURE]
    # A pause at the end, or after fibrillation, lies between no two beats.
    seen = [span for span in evidence.pauses if not _has_beat(times[real], *span)]
    spans = np.round(sequence.pauses() + seen, 3).tolist()
    episodes += [Episode("pause", start, stop, _PAUSE_CONFIDENCE) for start, stop in spans]
    return RhythmFindings(labels, _tidied(episodes), intervals, unreadable, reader.judged)


def _has_beat(times: Floats, start: float, stop: float) -> bool:
    first, last = np.searchsorted(times, [start + 0.15, stop - 0.15])
    return bool(last > first)


def _between_beats(unreadable: Stretches, times: Floats) -> Stretches:
    """A person who supplies a beat has read the signal around it."""
    return tuple(
        span
        for span in unreadable
        if span[1] - span[0] > PAUSE_SECONDS / 2
        and not _has_beat(times, span[0] + 0.5, span[1] - 0.5)
    )


def _stands(episode: Episode, times: Floats, symbols: Symbols) -> bool:
    """Labelled beats overrule the network: rules then name any run among them."""
    inside = symbols[slice(*np.searchsorted(times, [episode.start, episode.stop]))]
    return np.sum(inside != "Q") < episode.duration


def _blocks(symbols: Symbols, symbol: str) -> Floats:
    """Return 1 from a beat with `symbol` until the next conducted beat that lacks it."""
    conducted = np.flatnonzero(np.isin(symbols, ["N", "L", "R"]))
    if not len(conducted):
        return np.zeros(len(symbols))
    own = np.interp(np.arange(len(symbols)), conducted, symbols[conducted] == symbol)
    return (own == 1).astype(np.float64)


def _tidied(episodes: list[Episode]) -> tuple[Episode, ...]:
    """A rule and a network may have named the same event."""
    twice = ("vt", "svt", "ventricular-escape", "pause")
    found = [each for each in episodes if each.finding not in twice]
    for name in twice:
        found += merged([each for each in episodes if each.finding == name])
    return tuple(sorted(found, key=lambda episode: episode.start))
