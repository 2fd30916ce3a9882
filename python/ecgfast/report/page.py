"""Fills the templates. Everything is escaped, since labels and verdicts come from users' files."""

import functools
import math
import re
from collections import Counter
from collections.abc import Sequence
from datetime import timedelta
from importlib.metadata import version

import jinja2

from ecgfast import phrases
from ecgfast.plots import paper
from ecgfast.quoting import printable
from ecgfast.report import overview, strips, wording, words
from ecgfast.report.overview import ReportRow
from ecgfast.report.section import RecordingSection
from ecgfast.rhythm import FINDING_NAMES

_MOST_CHARACTERS = 400


def _text(value: object) -> str:
    """Users' text, without control characters, and short enough to keep the page bounded."""
    text = str(value)
    return printable(text[:_MOST_CHARACTERS]) + ("…" if len(text) > _MOST_CHARACTERS else "")


def _whole(value: float | None) -> str:
    return f"{value:.0f}" if value is not None and math.isfinite(value) else "–"


@functools.cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ecgfast.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "text": _text,
        "whole": _whole,
        "clock": phrases.clock,
        "lasting": phrases.length,
        "unbroken": lambda text: re.sub(r"(?<=\d) (?=\w)", "\N{NO-BREAK SPACE}", text),
        "after": lambda seconds, date: f"{date + timedelta(seconds=seconds):%d %b %H:%M:%S}",
        "counted": phrases.counted,
        "finding_name": lambda finding: phrases.capitalised(FINDING_NAMES[finding]),
        "chance": lambda confidence: f"{min(confidence, words.MOST_CONFIDENCE):.0%}",
    }
    environment.globals |= {"paper": paper, "strips": strips, "wording": wording, "words": words}
    return environment


def render(rows: Sequence[ReportRow], sections: dict[int, RecordingSection]) -> str:
    """`sections` are keyed by their row's place."""
    if len(rows) == 1:
        template = _templates().get_template("single.html")
        return template.render(section=sections[0], version=version("ecgfast"))
    places = overview.in_order(rows)
    listed = [rows[place] for place in places]
    charts, dated = overview.trends(listed)
    return (
        _templates()
        .get_template("several.html")
        .render(
            version=version("ecgfast"),
            total=len(rows),
            conclusion=overview.conclude_all(rows),
            rhythms=Counter(row.rhythm for row in rows),
            findings=overview.finding_counts(rows),
            dates=[row.date for row in listed if row.date],
            has_verdicts=any(row.verdict for row in listed),
            charts=charts,
            dated=dated,
            rows=list(zip(places, listed, strict=True)),
            numbers={place: number for number, place in enumerate(places, 1)},
            sections=sections,
        )
    )
