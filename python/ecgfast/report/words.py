"""The words for a result, which the command, the report, the monitor and notebooks share."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ecgfast.phrases import capitalised, counted, length, percent
from ecgfast.rhythm.episodes import FINDING_NAMES
from ecgfast.rhythm.intervals import INTERVAL_NAMES
from ecgfast.variability import HRV_MEASURES, WITHHELD

if TYPE_CHECKING:
    from ecgfast.rhythm.analysis import Analysis
    from ecgfast.rhythm.intervals import Intervals
    from ecgfast.variability import HRV

# Findings that should not wait for a routine visit.
PRESSING = ("ventricular-run", "af", "pause")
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


def finding_lines(analysis: "Analysis") -> list[FindingLine]:
    """Return a line for each finding, the most pressing first."""
    lines = []
    for finding in analysis.findings:
        episodes = analysis.episodes_of(finding)
        lengths = np.array([episode.duration for episode in episodes])
        beats = analysis.beats.counts.get(_BEAT_OF_FINDING.get(finding, ""), 0)
        if beats:
            extent = f"{counted(beats, 'beat')} ({percent(beats / len(analysis.beats))})"
        elif finding in ("pause", "ventricular-run"):
            longest = "longest " if len(episodes) > 1 else ""
            extent = f"{counted(len(episodes), 'episode')}, {longest}{length(lengths.max())}"
        else:
            share = percent(min(lengths.sum() / analysis.duration, 1))
            extent = f"{counted(len(episodes), 'episode')}, {length(lengths.sum())} ({share})"
        surest = min(max(episode.confidence for episode in episodes), MOST_CONFIDENCE)
        name = capitalised(FINDING_NAMES[finding])
        lines.append(FindingLine(finding, name, extent, episodes[0].start, surest))
    return lines


def interval_rows(intervals: "Intervals") -> list[tuple[str, str]]:
    """Return the name and the value, as text, of PR, QRS, QT and QTc."""
    values = {name: getattr(intervals, name) for name in ("pr", "qrs", "qt", "qtc")}
    return [
        (INTERVAL_NAMES[name], NOT_MEASURED if value is None else f"{value:.0f} ms")
        for name, value in values.items()
    ]


def hrv_value(variability: "HRV", measure: str) -> str:
    """Return a measure with its unit, or why it is withheld."""
    value, unit = getattr(variability, measure), HRV_MEASURES[measure][1]
    if value is None:
        return WITHHELD[variability.withheld[measure]]
    digits = 0 if value >= 100 else 1 if unit or value >= 10 else 2
    return f"{value:,.{digits}f}{'' if unit == '%' else ' '}{unit}".strip()
