"""The words for a result, which the command, the report, the monitor and notebooks share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgfast.io import ReadResult
from ecgfast.leads import STANDARD_LEADS
from ecgfast.phrases import Timeline, capitalised, counted, length, percent
from ecgfast.rhythm.analysis import Analysis
from ecgfast.rhythm.episodes import FINDING_NAMES, Episode
from ecgfast.rhythm.intervals import INTERVAL_NAMES, Intervals
from ecgfast.variability import HRV, HRV_MEASURES

# A longer recording also gets a Holter summary.
SHORT_SECONDS = 67.5
# Findings that should not wait for a routine visit.
PRESSING = (
    *("vf", "vt", "av-block", "ventricular-run", "ventricular-escape"),
    *("af", "flutter", "svt", "pause"),
)
IF_UNWELL = "If the person is unwell, faint or does not respond, call emergency services now."
NO_ALARM = "ecgfast is not a medical device, nor an alarm to rely on."
# No model earns the word "certain".
MOST_CONFIDENCE = 0.99
NOT_MEASURED = "not measurable"
_BEAT_OF_FINDING = {"pvc": "V", "pac": "A"}


class FindingLine(NamedTuple):
    """One finding over a whole recording. `extent` says how much of it there is."""

    finding: str
    name: str
    extent: str
    first: float
    confidence: float


def finding_lines(analysis: Analysis) -> list[FindingLine]:
    """Return a line for each finding, the most pressing first."""
    lines = []
    for finding in analysis.findings:
        episodes = analysis.episodes_of(finding)
        lengths = np.array([episode.duration for episode in episodes])
        beats = analysis.beats.counts.get(_BEAT_OF_FINDING.get(finding, ""), 0)
        if beats:
            extent = f"{counted(beats, 'beat')} ({percent(beats / len(analysis.beats))})"
        elif finding == "couplet":
            extent = counted(len(episodes), "couplet")
        elif finding in ("pause", "ventricular-run"):
            longest = "longest " if len(episodes) > 1 else ""
            extent = f"{counted(len(episodes), 'episode')}, {longest}{length(lengths.max())}"
        else:
            seconds, share = lengths.sum(), min(lengths.sum() / analysis.duration, 1)
            if finding == "af":
                seconds, share = analysis.holter.af.seconds, analysis.holter.af.burden
            extent = f"{counted(len(episodes), 'episode')}, {length(seconds)} ({percent(share)})"
        surest = min(max(episode.confidence for episode in episodes), MOST_CONFIDENCE)
        name = capitalised(FINDING_NAMES[finding])
        lines.append(FindingLine(finding, name, extent, episodes[0].start, surest))
    return lines


def urgent_examples(analysis: Analysis) -> list[Episode]:
    """Return the longest urgent episode of each finding, the most pressing first."""
    findings = dict.fromkeys(episode.finding for episode in analysis.urgent_episodes)
    longest = {e.finding: e for e in sorted(analysis.urgent_episodes, key=lambda e: e.duration)}
    return [longest[finding] for finding in findings]


def urgent_title(analysis: Analysis) -> str:
    return f"Urgent: {', '.join(FINDING_NAMES[e.finding] for e in urgent_examples(analysis))}"


def timeline_of(result: ReadResult, origin: float) -> Timeline:
    """A date with no time of day is no clock."""
    return Timeline(origin, result.start_time and (result.date or result.start_time))


def rate(per_minute: float) -> str:
    return f"{per_minute:.0f} a minute" if np.isfinite(per_minute) else NOT_MEASURED


def has_beats(analysis: Analysis) -> bool:
    """Ventricular fibrillation has none to count or measure, though it is not unreadable."""
    return bool((analysis.beats.labels != "Q").any()) or (
        len(analysis.beats) > 0 and not analysis.urgent
    )


def lead_names(analysis: Analysis) -> str:
    """The standard leads come in their usual order."""
    names = [lead.lead.removeprefix("Lead ") for lead in analysis.recordings if lead.lead]
    order = {name: place for place, name in enumerate(STANDARD_LEADS)}
    return ", ".join(sorted(names, key=lambda name: order.get(name, len(order))))


def axis_rows(analysis: Analysis) -> list[tuple[str, str]]:
    if analysis.axis is None:
        return []
    return [("QRS axis", f"{round(analysis.axis):+}°".replace("-", "−"))]


def hrv_line(variability: HRV, measures: Sequence[str]) -> str:
    """Return those of `measures` that are given, by name."""
    return ", ".join(
        f"{HRV_MEASURES[measure][0]} {variability.text(measure)}"
        for measure in measures
        if getattr(variability, measure) is not None
    )


def interval_rows(intervals: Intervals) -> list[tuple[str, str]]:
    """Return the name and the value, as text, of PR, QRS, QT and QTc."""
    values = {name: getattr(intervals, name) for name in ("pr", "qrs", "qt", "qtc")}
    return [
        (INTERVAL_NAMES[name], NOT_MEASURED if value is None else f"{value:.0f} ms")
        for name, value in values.items()
    ]
