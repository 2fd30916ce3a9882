"""Everything that the page shows of one recording, in a size that its length does not change."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ecgfast import phrases
from ecgfast.io import ReadResult
from ecgfast.report import wording, words
from ecgfast.report.charts import RateChart, rate_chart
from ecgfast.report.strips import ROW_SECONDS, BeatFigure, Strip, beat_figure, strip
from ecgfast.rhythm import FINDING_NAMES, Analysis, Episode
from ecgfast.rhythm.symbols import beat_name
from ecgfast.signal.path import Processed
from ecgfast.variability import HRV_MEASURES

# Up to this length the whole recording is drawn.
WHOLE_SECONDS = 9 * ROW_SECONDS
_SHEET_SECONDS = 4 * ROW_SECONDS
_LEAD_IN_SECONDS = 1.25
_EPISODES_OF_A_FINDING = 5
_SINGLE_BEATS = ("pvc", "pac")
_MOST_WARNINGS = 5
_PERSONAL = {"name": "Name", "birth_date": "Born", "sex": "Sex", "id": "ID"}


@dataclass(frozen=True)
class RecordingSection:
    label: str
    facts: list[tuple[str, str]]
    warnings: tuple[str, ...]
    conclusion: wording.Conclusion
    findings: list[words.FindingLine]
    measures: list[tuple[str, str, str]]
    whole: bool
    strips: list[Strip]
    beat_key: list[tuple[str, str, int]]
    beat: BeatFigure | None
    intervals: list[tuple[str, str, str, str]]
    variability: list[tuple[str, str, str]]
    withheld: str | None
    chart: RateChart | None
    episodes: list[Episode]
    unlisted: int
    origin: float
    date: datetime | None


def build_section(
    result: ReadResult, processed: Processed, analysis: Analysis, *, origin: float, examples: int
) -> RecordingSection:
    """`examples` is the most strips that a long recording gets for its findings."""
    readable, whole = analysis.rhythm != "unreadable", analysis.duration <= WHOLE_SECONDS
    chart = None if whole or not readable else rate_chart(analysis, origin)
    lasting = [name for name in analysis.findings if name not in _SINGLE_BEATS and not whole]
    listed = [e for name in lasting for e in _longest(analysis, name)[:_EPISODES_OF_A_FINDING]]
    variability = [
        (HRV_MEASURES[name][0], words.hrv_value(analysis.hrv, name), meaning)
        for name, meaning in wording.HRV_MEANINGS.items()
        if getattr(analysis.hrv, name) is not None
    ]
    return RecordingSection(
        label=result.label,
        facts=_facts(result, processed, origin),
        warnings=result.warnings[:_MOST_WARNINGS],
        conclusion=wording.conclude(analysis, result.verdict),
        findings=words.finding_lines(analysis),
        measures=_measures(analysis, chart) if readable else [],
        whole=whole,
        strips=(
            _sheets(processed, analysis, origin)
            if whole
            else _excerpts(processed, analysis, origin, examples)
        ),
        beat_key=[(k, beat_name(k), n) for k, n in analysis.beats.counts.items() if n],
        beat=beat_figure(processed, analysis),
        intervals=_intervals(analysis) if readable else [],
        variability=variability,
        withheld=None if variability else words.hrv_value(analysis.hrv, "rmssd"),
        chart=chart,
        episodes=sorted(listed, key=lambda episode: episode.start),
        unlisted=sum(len(analysis.episodes_of(name)) for name in lasting) - len(listed),
        origin=origin,
        date=result.date,
    )


def _facts(result: ReadResult, processed: Processed, origin: float) -> list[tuple[str, str]]:
    recording = processed.recording
    facts = {name: result.personal.get(key) for key, name in _PERSONAL.items()} | {
        "Recorded": result.date and result.date.strftime("%Y-%m-%d %H:%M"),
        "Length": phrases.length(recording.duration),
        "From": phrases.clock(origin) if origin else None,
        "Lead": recording.lead and recording.lead.removeprefix("Lead "),
        "Sampled at": f"{recording.fs:.4g} Hz" if recording.fs < 1e4 else f"{recording.fs:,.0f} Hz",
        "The device's own reading": result.verdict,
    }
    return [(name, value) for name, value in facts.items() if value]


def _measures(analysis: Analysis, chart: RateChart | None) -> list[tuple[str, str, str]]:
    rate = f"{analysis.heart_rate:.0f}" if np.isfinite(analysis.heart_rate) else "–"
    measures = [("Mean heart rate", rate, "a minute")]
    if chart:
        measures.append(("Range over 10 s", f"{chart.slowest:.0f}–{chart.fastest:.0f}", "a minute"))
    readable = max(1 - wording.unreadable_seconds(analysis) / analysis.duration, 0)
    counts = [
        ("Beats", f"{len(analysis.beats):,}", ""),
        ("Readable", phrases.percent(readable), ""),
    ]
    return measures + counts


def _intervals(analysis: Analysis) -> list[tuple[str, str, str, str]]:
    unusual, keys = wording.unusual_intervals(analysis.intervals), ("pr", "qrs", "qt", "qtc")
    usual = {key: f"{usual.text} ms" for key, usual in wording.USUAL_RANGES.items()}
    return [
        (name, value, unusual.get(key, ""), usual.get(key, "varies with rate"))
        for key, (name, value) in zip(keys, words.interval_rows(analysis.intervals), strict=True)
    ]


def _longest(analysis: Analysis, finding: str) -> list[Episode]:
    episodes = analysis.episodes_of(finding)
    return sorted(episodes, key=lambda e: (-round(e.duration, 1), -e.confidence, e.start))


def _sheets(processed: Processed, analysis: Analysis, origin: float) -> list[Strip]:
    """The whole recording at one gain, in parts that each stay on one page."""
    if analysis.duration < 0.5:
        return []
    whole = strip(processed, analysis, (0, analysis.duration), caption="", origin=origin)
    rows = round(_SHEET_SECONDS / ROW_SECONDS)
    return [whole._replace(rows=whole.rows[n : n + rows]) for n in range(0, len(whole.rows), rows)]


def _excerpts(processed: Processed, analysis: Analysis, origin: float, most: int) -> list[Strip]:
    def excerpt(start: float, rows: int, caption: str, episode: Episode | None = None) -> Strip:
        start = max(min(round(2 * start) / 2, analysis.duration - rows * ROW_SECONDS), 0)
        span, mark = (start, start + rows * ROW_SECONDS), episode and (episode.start, episode.stop)
        return strip(processed, analysis, span, caption=caption, origin=origin, mark=mark)

    strips = []
    for finding in analysis.findings[:most]:
        name = phrases.capitalised(FINDING_NAMES[finding])
        if finding in _SINGLE_BEATS:
            episode = max(analysis.episodes_of(finding), key=lambda e: e.confidence)
            caption = f"{name}: the clearest"
        else:
            episode = _longest(analysis, finding)[0]
            caption = f"{name}: the longest episode, {phrases.length(episode.duration)}"
        if episode.duration < ROW_SECONDS - 2:
            # A phone shows only the first 3 s of a row.
            strips.append(excerpt(episode.start - _LEAD_IN_SECONDS, 1, caption, episode))
        else:
            middle = (episode.start + episode.stop) / 2
            strips.append(excerpt(middle - ROW_SECONDS, 2, caption, episode))
    if analysis.rhythm == "unreadable":
        return [excerpt(analysis.duration / 2, 2, "From the middle of the recording")]
    if (quiet := _quiet_start(analysis, 2 * ROW_SECONDS)) is not None:
        caption = "Between the episodes" if strips else "From the recording"
        strips.append(excerpt(quiet, 2, caption))
    return strips or [excerpt(_readable_start(analysis), 2, "From the recording")]


def _widest_gap(spans: list[tuple[float, float]], duration: float) -> tuple[float, float]:
    edges = np.array([(0, 0), *sorted(spans), (duration, duration)])
    starts, stops = np.maximum.accumulate(edges[:-1, 1]), edges[1:, 0]
    widest = np.argmax(stops - starts)
    return float(starts[widest]), float(stops[widest])


def _quiet_start(analysis: Analysis, seconds: float) -> float | None:
    """Return the start of a readable stretch with no finding, if there is one."""
    busy = [*analysis.beats.unreadable, *((e.start, e.stop) for e in analysis.episodes)]
    start, stop = _widest_gap(busy, analysis.duration)
    return (start + stop - seconds) / 2 if stop - start >= seconds + 1 else None


def _readable_start(analysis: Analysis) -> float:
    return _widest_gap(list(analysis.beats.unreadable), analysis.duration)[0]
