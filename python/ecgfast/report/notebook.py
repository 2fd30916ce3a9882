"""Results as small HTML tables. They take the notebook's own colours.

They hold no samples, but for the strip of an urgent finding.
"""

from collections.abc import Iterable, Sequence
from functools import singledispatch
from html import escape

from ecgfast import phrases
from ecgfast.report import excerpts, wording, words
from ecgfast.report import holter as holter_words
from ecgfast.report.strips import SAMPLE_MM, Strip, StripLayout, unbroken_parts
from ecgfast.rhythm.analysis import Analysis
from ecgfast.rhythm.holter import Holter
from ecgfast.rhythm.intervals import Intervals
from ecgfast.rhythm.result import NOTICE, BeatClasses
from ecgfast.rhythm.symbols import beat_name
from ecgfast.variability import HRV, HRV_MEASURES

_ALERT = "background:#b3261e;color:#fff;padding:.6em"
_NOTICE = f"<p><small>{escape(NOTICE)}</small></p>"


@singledispatch
def as_html(result: object) -> str:
    raise TypeError(f"a {type(result).__name__} has no form for notebooks.")


@as_html.register
def analysis_html(analysis: Analysis) -> str:
    parts = [f"<p><strong>{escape(analysis.summary)}</strong></p>"]
    if analysis.urgent or analysis.code == "noise-or-dangerous":
        title, _, sentences = wording.conclude(analysis)
        advice = escape(" ".join(sentences))
        parts = [
            f'<p style="{_ALERT}"><strong>{escape(title)}.</strong> {advice}</p>',
            *map(_strip, excerpts.urgent_strips(StripLayout(analysis, phrases.Timeline()))[:1]),
        ]
    elif analysis.reason:
        parts.append(f"<p>{escape(phrases.capitalised(analysis.reason))}</p>")
    if lines := words.finding_lines(analysis):
        rows = [(x.name, x.extent, phrases.clock(x.first), f"{x.confidence:.2f}") for x in lines]
        parts.append(_table(("Finding", "How much", "First at", "Confidence"), rows))
    if words.has_beats(analysis):
        measures = [
            ("Length", phrases.length(analysis.duration)),
            ("Heart rate", words.rate(analysis.heart_rate)),
            *words.interval_rows(analysis.intervals),
            *words.axis_rows(analysis),
            *([("Leads", words.lead_names(analysis))] if len(analysis.leads) > 1 else []),
            ("RMSSD", analysis.hrv.text("rmssd")),
        ]
        names, values = zip(*measures, strict=True)
        parts.append(_table(names, [values]))
    return f"<div>{''.join(parts)}{_NOTICE}</div>"


@as_html.register
def beats_html(beats: BeatClasses) -> str:
    rows = [
        (label, beat_name(label), f"{count:,}", phrases.percent(count / len(beats)))
        for label, count in beats.counts.items()
        if count
    ]
    heading = f"{phrases.counted(len(beats), 'beat')} in {phrases.length(beats.duration)}"
    table = _table(("Label", "Class", "Beats", "Share"), rows) if rows else ""
    return f"<div><p><strong>{heading}</strong></p>{table}{_NOTICE}</div>"


@as_html.register
def intervals_html(intervals: Intervals) -> str:
    return _table(("Interval", "Value"), words.interval_rows(intervals))


@as_html.register
def hrv_html(variability: HRV) -> str:
    rows = [(name, variability.text(measure)) for measure, (name, _) in HRV_MEASURES.items()]
    used = ("Intervals used", f"{len(variability.nn):,}")
    return _table(("Measure", "Value"), [*rows, used, ("Left out", f"{variability.excluded:,}")])


@as_html.register
def holter_html(holter: Holter) -> str:
    timeline = phrases.Timeline(0, holter.started)
    lines = [
        (name, value, timeline.dated(span.start) if span else "")
        for name, value, span in holter_words.summary_lines(holter)
    ]
    hours = [holter_words.hour_cells(hour, timeline) for hour in holter.hours]
    tables = _table(("Measure", "Value", "At"), lines) + _table(holter_words.HOUR_HEADINGS, hours)
    return f"<div>{tables}{_NOTICE}</div>"


def _strip(strip: Strip) -> str:
    (width, height), paths = strip.size, []
    for number, row in enumerate(strip.rows):
        levels = (number + 0.5) * height / len(strip.rows) - row.traces[0].heights
        for first, last in unbroken_parts(levels):
            points = (f"{n * SAMPLE_MM:.2f} {levels[n]:.1f}" for n in range(first, last))
            paths.append(f"M{' '.join(points)}")
    return (
        f"<p>{escape(strip.caption)}. Each row is {strip.seconds:g} s.</p>"
        f'<svg viewBox="0 0 {width} {height}" style="width:{width}mm;max-width:100%">'
        f'<path d="{"".join(paths)}" fill="none" stroke="currentColor" stroke-width=".25"/></svg>'
    )


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        shown = "".join(f'<{tag} style="text-align:left">{escape(cell)}</{tag}>' for cell in cells)
        return f"<tr>{shown}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', headings)}</thead><tbody>{body}</tbody></table>"
