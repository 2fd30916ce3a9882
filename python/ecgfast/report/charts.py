"""Trends as the numbers to draw. Places are in percent, to fit any width."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.phrases import Timeline, capitalised, since_midnight
from ecgfast.plots.trend import rate_trend
from ecgfast.report.words import PRESSING
from ecgfast.rhythm import FINDING_NAMES, Analysis
from ecgfast.rhythm.holter import without_intervals
from ecgfast.signal.stretches import runs

Ticks = list[tuple[float, str]]
Polyline = list[tuple[float, float]]

_POINTS = 360
_LANE_CELLS = 400
_MOST_TICKS = 6
_TIME_STEPS = [15, 30, *(60 * m for m in (1, 2, 5, 10, 15, 30))]
_TIME_STEPS += [3600 * h for h in (1, 2, 4, 6, 12, 24, 48, 168, 720)]


class Lane(NamedTuple):
    """Where one finding occurs: the left edge and the width of each mark."""

    name: str
    tone: str
    marks: list[tuple[float, float]]


class RateChart(NamedTuple):
    across: Ticks
    up: Ticks
    caption: str
    lines: list[Polyline]
    bands: list[Polyline]
    lanes: list[Lane]


class Dot(NamedTuple):
    x: float
    y: float
    tone: str
    text: str


class DotChart(NamedTuple):
    title: str
    across: Ticks
    up: Ticks
    dots: list[Dot]


def value_axis(values: Floats, least_span: float) -> tuple[Floats, Ticks]:
    """Return each value's place from the top, and round ticks that enclose them all."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    spare = max(least_span - (high - low), 0.06 * (high - low)) / 2
    low, high = max(low - spare, 0), high + spare
    unit = 10 ** math.floor(math.log10((high - low) / 4))
    step = next(unit * n for n in (1, 2, 5, 10) if (high - low) / (unit * n) <= 5)
    ticks = step * np.arange(math.floor(low / step), math.ceil(high / step) + 1)
    places = np.linspace(100, 0, len(ticks)).round(2)
    labelled = [(place, f"{tick:g}") for place, tick in zip(places.tolist(), ticks, strict=True)]
    return np.interp(values, ticks, places).round(1), labelled


def date_axis(dates: Sequence[datetime]) -> tuple[Floats, Ticks]:
    first, span = min(dates), max(max(dates) - min(dates), timedelta(minutes=4))
    form = "%b %Y" if span.days > 300 else "%d %b" if span.days > 3 else "%d %b %H:%M"
    shares = np.linspace(0, 1, 4 if span.days > 3 else 3).tolist()
    ticks = [(3 + 94 * share, (first + span * share).strftime(form)) for share in shares]
    return np.array([3 + 94 * ((date - first) / span) for date in dates]).round(2), ticks


def count_axis(count: int) -> tuple[Floats, Ticks]:
    places = np.linspace(3, 97, count).round(2)
    return places, [(places[n], str(n + 1)) for n in range(0, count, -(-count // _MOST_TICKS))]


def rate_chart(analysis: Analysis, timeline: Timeline) -> RateChart | None:
    beats, duration = analysis.beats, analysis.duration
    blind = without_intervals(beats, analysis.episodes)
    trend = rate_trend(np.sort(beats.peaks) / beats.fs, duration, blind, _POINTS)
    known = np.isfinite(trend.mean)
    if not known.any():
        return None
    (mean, low, high), up = value_axis(np.array([trend.mean, trend.low, trend.high]), 30)
    x = (100 * trend.times / duration).round(2)
    lines, bands = [], []
    for first, last in zip(*runs(known), strict=True):
        part = slice(first, last + 1)
        lines.append(_points(x[part], mean[part]))
        if (trend.high > trend.low).any():
            bands.append(_points(x[part], high[part]) + _points(x[part], low[part])[::-1])
    lanes = [
        _lane(
            FINDING_NAMES[name],
            "pressing" if name in PRESSING else "notable",
            [(episode.start, episode.stop) for episode in analysis.episodes_of(name)],
            duration,
        )
        for name in analysis.findings
    ]
    if analysis.unreadable:
        lanes.append(_lane("unreadable", "unreadable", analysis.unreadable, duration))
    across, axis = _time_axis(timeline, duration)
    caption = f"Beats a minute, against {axis}."
    caption += " Shading spans the slowest and fastest 10 s." if bands else ""
    return RateChart(across, up, caption, lines, bands, lanes)


def _points(x: Floats, y: Floats) -> Polyline:
    return list(zip(x.tolist(), y.tolist(), strict=True))


def _lane(name: str, tone: str, spans: Sequence[Sequence[float]], duration: float) -> Lane:
    cells = np.clip(np.array(spans) / duration * _LANE_CELLS, 0, _LANE_CELLS - 1).astype(np.intp)
    opened = np.bincount(cells[:, 0], minlength=_LANE_CELLS + 1)
    closed = np.bincount(cells[:, 1] + 1, minlength=_LANE_CELLS + 1)
    size = 100 / _LANE_CELLS
    covered = np.transpose(runs(np.cumsum(opened - closed) > 0)).tolist()
    marks = [(first * size, (last + 1 - first) * size) for first, last in covered]
    return Lane(capitalised(name), tone, marks)


def _time_axis(timeline: Timeline, duration: float) -> tuple[Ticks, str]:
    # A label with its day is twice as wide.
    most = _MOST_TICKS // 2 if timeline.moment and duration > 2 * 86_400 else _MOST_TICKS
    step = next((s for s in _TIME_STEPS if duration / s <= most + 0.5), _TIME_STEPS[-1])
    unit, name = (
        (3600, "hours") if step >= 3600 else (60, "minutes") if step >= 60 else (1, "seconds")
    )
    started, origin = timeline.started, timeline.origin
    by_clock = started is not None and step >= 60
    if started and by_clock:
        origin = since_midnight(started)
    times = step * np.arange(math.ceil(origin / step), (origin + duration) // step + 1)
    label = timeline.dated if duration > 2 * 86_400 else timeline.at
    ticks = [
        (
            round(100 * (t - origin) / duration, 2),
            label(t - origin, "%H:%M") if by_clock else f"{t / unit:g}",
        )
        for t in times.tolist()
    ]
    return ticks, "the time of day" if by_clock else f"{name} into the recording"
