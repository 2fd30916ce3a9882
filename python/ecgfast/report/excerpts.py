"""Chooses which stretches of a recording are drawn."""

import numpy as np

from ecgfast import phrases
from ecgfast.report import words
from ecgfast.report.strips import ROW_SECONDS, TWELVE_LEAD_SECONDS, Strip, StripLayout
from ecgfast.rhythm import FINDING_NAMES, Analysis, Episode
from ecgfast.rhythm.holter import BeatSpan

SINGLE_BEATS = ("pvc", "pac")
_ROWS_A_SHEET = 4
# A phone shows only the first 3 s of a row.
_LEAD_IN_SECONDS = 1.25
_LEADS = 2
_MOST_STACKED_LEADS = 8
_MOST_URGENT_STRIPS = 3


def longest_first(episodes: tuple[Episode, ...]) -> list[Episode]:
    return sorted(episodes, key=lambda e: (-round(e.duration, 1), -e.confidence, e.start))


def sheets(paper: StripLayout) -> list[Strip]:
    """The whole of the first lead at one gain, in parts that each stay on one page."""
    if paper.analysis.duration < 0.5:
        return []
    whole = paper.strip(0, paper.analysis.duration, "")
    firsts = range(0, len(whole.rows), _ROWS_A_SHEET)
    return [whole._replace(rows=whole.rows[n : n + _ROWS_A_SHEET]) for n in firsts]


def twelve_leads(paper: StripLayout) -> Strip | None:
    return paper.twelve_leads(_clearest_start(paper.analysis, TWELVE_LEAD_SECONDS))


def each_lead(paper: StripLayout) -> Strip:
    start = _clearest_start(paper.analysis, ROW_SECONDS)
    caption = "Each lead" if len(paper.leads) <= _MOST_STACKED_LEADS else "The first leads"
    return _excerpt(paper, start, 1, caption, leads=_MOST_STACKED_LEADS)


def urgent_strips(paper: StripLayout) -> list[Strip]:
    """The onset of the longest episode of each urgent finding."""
    strips = []
    for episode in words.urgent_examples(paper.analysis)[:_MOST_URGENT_STRIPS]:
        caption = (
            f"{phrases.capitalised(FINDING_NAMES[episode.finding])} at "
            f"{paper.timeline.dated(episode.start)}, for {phrases.length(episode.duration)}"
        )
        rows = 1 if episode.duration < ROW_SECONDS - 2 else 2
        strips.append(_excerpt(paper, episode.start - _LEAD_IN_SECONDS, rows, caption, episode))
    return strips


def finding_strips(paper: StripLayout, most: int) -> list[Strip]:
    """An example of the first `most` findings that are not urgent, and a stretch with none."""
    analysis, strips = paper.analysis, []
    if analysis.rhythm == "unreadable":
        return [_excerpt(paper, analysis.duration / 2, 2, "From the middle of the recording")]
    drawn = [episode.finding for episode in words.urgent_examples(analysis)[:_MOST_URGENT_STRIPS]]
    shown: list[Episode] = []
    for finding in [name for name in analysis.findings if name not in drawn][:most]:
        name = phrases.capitalised(FINDING_NAMES[finding])
        if finding in SINGLE_BEATS:
            episode = max(analysis.episodes_of(finding), key=lambda e: e.confidence)
            caption = f"{name}: the clearest"
        else:
            episode = longest_first(analysis.episodes_of(finding))[0]
            caption = f"{name}: the longest episode, {phrases.length(episode.duration)}"
        # A couplet is also the clearest premature beat, say.
        if not any(episode[1:3] == other[1:3] for other in shown):
            strips.append(span_strip(paper, episode, caption))
        shown.append(episode)
    busy = [*analysis.beats.unreadable, *((e.start, e.stop) for e in analysis.episodes)]
    start, stop = _widest_gap(busy, analysis.duration)
    if stop - start >= _rows(paper) * ROW_SECONDS + 1:
        caption = "Between the episodes" if analysis.episodes else "From the recording"
        start = (start + stop - _rows(paper) * ROW_SECONDS) / 2
        strips.append(_excerpt(paper, start, _rows(paper), caption))
    elif not analysis.episodes:
        start = _clearest_start(analysis, 2 * ROW_SECONDS)
        strips.append(_excerpt(paper, start, 2, "From the recording"))
    return strips


def span_strip(paper: StripLayout, span: Episode | BeatSpan, caption: str) -> Strip:
    if span.duration < ROW_SECONDS - 2:
        return _excerpt(paper, span.start - _LEAD_IN_SECONDS, 1, caption, span)
    if isinstance(span, Episode) and span.finding == "pause":
        return _excerpt(paper, span.start - _LEAD_IN_SECONDS, 2, caption, span)
    start = (span.start + span.stop - _rows(paper) * ROW_SECONDS) / 2
    return _excerpt(paper, start, _rows(paper), caption, span)


def unreadable_strip(paper: StripLayout) -> Strip | None:
    analysis = paper.analysis
    if analysis.rhythm == "unreadable" or not analysis.unreadable:
        return None
    start, stop = max(analysis.unreadable, key=lambda span: span[1] - span[0])
    caption = (
        f"The longest unreadable stretch: {phrases.length(stop - start)}, "
        f"at {paper.timeline.dated(start)}"
    )
    rows = 1 if stop - start < ROW_SECONDS - 2 else 2
    return _excerpt(paper, start - _LEAD_IN_SECONDS, rows, caption)


def _rows(paper: StripLayout) -> int:
    return 1 if len(paper.leads) > 1 else 2


def _excerpt(
    paper: StripLayout,
    start: float,
    rows: int,
    caption: str,
    span: Episode | BeatSpan | None = None,
    leads: int = _LEADS,
) -> Strip:
    seconds, duration = rows * ROW_SECONDS, paper.analysis.duration
    start = max(min(round(2 * start) / 2, duration - seconds), 0)
    mark = span and (span.start, span.stop)
    return paper.strip(start, min(start + seconds, duration), caption, leads=leads, mark=mark)


def _widest_gap(spans: list[tuple[float, float]], duration: float) -> tuple[float, float]:
    edges = np.array([(0, 0), *sorted(spans), (duration, duration)])
    starts, stops = np.maximum.accumulate(edges[:-1, 1]), edges[1:, 0]
    widest = np.argmax(stops - starts)
    return float(starts[widest]), float(stops[widest])


def _clearest_start(analysis: Analysis, seconds: float) -> float:
    start = _widest_gap(list(analysis.unreadable), analysis.duration)[0]
    return max(min(start, analysis.duration - seconds), 0)
