"""Results as small HTML tables. They take the notebook's own colours, and hold no samples."""

import math
from collections.abc import Iterable, Sequence
from functools import singledispatch
from html import escape

from ecgfast import phrases
from ecgfast.report import words
from ecgfast.rhythm.analysis import Analysis
from ecgfast.rhythm.intervals import Intervals
from ecgfast.rhythm.result import NOTICE, BeatClasses
from ecgfast.rhythm.symbols import beat_name
from ecgfast.variability import HRV, HRV_MEASURES

_NOTICE = f"<p><small>{escape(NOTICE)}</small></p>"


@singledispatch
def as_html(result: object) -> str:
    raise TypeError(f"a {type(result).__name__} has no form for notebooks.")


@as_html.register
def analysis_html(analysis: Analysis) -> str:
    parts = [f"<p><strong>{escape(analysis.summary)}</strong></p>"]
    if analysis.reason:
        parts.append(f"<p>{escape(phrases.capitalised(analysis.reason))}</p>")
    if lines := words.finding_lines(analysis):
        rows = [(x.name, x.extent, phrases.clock(x.first), f"{x.confidence:.2f}") for x in lines]
        parts.append(_table(("Finding", "How much", "First at", "Confidence"), rows))
    if analysis.rhythm != "unreadable":
        measures = [
            ("Length", phrases.length(analysis.duration)),
            ("Heart rate", _rate(analysis.heart_rate)),
            *words.interval_rows(analysis.intervals),
            ("RMSSD", words.hrv_value(analysis.hrv, "rmssd")),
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
    rows = [
        (name, words.hrv_value(variability, measure)) for measure, (name, _) in HRV_MEASURES.items()
    ]
    used = ("Intervals used", f"{len(variability.nn):,}")
    return _table(("Measure", "Value"), [*rows, used, ("Left out", f"{variability.excluded:,}")])


def _rate(per_minute: float) -> str:
    return f"{per_minute:.0f} a minute" if math.isfinite(per_minute) else words.NOT_MEASURED


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        shown = "".join(f'<{tag} style="text-align:left">{escape(cell)}</{tag}>' for cell in cells)
        return f"<tr>{shown}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', headings)}</thead><tbody>{body}</tbody></table>"
