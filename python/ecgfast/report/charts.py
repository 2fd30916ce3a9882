"""Trends as the numbers that the templates draw. Places are in percent, to fit any width."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.phrases import capitalised
from ecgfast.plots.trend import rate_trend
from ecgfast.rhythm import FINDING_NAMES, Analysis
from ecgfast.rhythm.episodes import runs

Ticks = list[tuple[float, str]]

_POINTS = 360
_LANE_CELLS = 400
_MOST_TICKS = 6
_TIME_STEPS = [15, 30, *(60 * m for m in (1, 2, 5, 10, 15, 30))]
_TIME_STEPS += [3600 * h for h in (1, 2, 4, 6, 12, 24, 48, 168, 720)]


class Lane(NamedTuple):
    """Where one finding occurs: the left edge and the width of each mark."""

    finding: str
    name: str
    marks: list[tuple[float, float]]


class RateChart(NamedTuple):
    across: Ticks
    up: Ticks
    axis: str
    line: str
    band: str
    lanes: list[Lane]
    slowest: float
    fastest: float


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


def rate_chart(analysis: Analysis, origin: float) -> RateChart | None:
    beats, duration = analysis.beats, analysis.duration
    trend = rate_trend(beats.peaks / beats.fs, duration, beats.unreadable, _POINTS)
    known = np.isfinite(trend.mean)
    if not known.any():
        return None
    (mean, low, high), up = value_axis(np.array([trend.mean, trend.low, trend.high]), 30)
    x = (100 * trend.times / duration).round(2)
    line, band = [], []
    for first, last in zip(*runs(known), strict=True):
        part = slice(first, last + 1)
        # The closing step of no length makes a lone point visible.
        line.append(f"M{_points(x[part], mean[part])}h0")
        band.append(f"M{_points(x[part], high[part])} {_points(x[part][::-1], low[part][::-1])}z")
    lanes = [
        _lane(name, FINDING_NAMES[name], [e[1:3] for e in analysis.episodes_of(name)], duration)
        for name in analysis.findings
    ]
    if beats.unreadable:
        lanes.append(_lane("unreadable", "unreadable", beats.unreadable, duration))
    across, axis = _time_axis(origin, duration)
    slowest, fastest = float(np.nanmin(trend.low)), float(np.nanmax(trend.high))
    shading = "".join(band) if (trend.high > trend.low).any() else ""
    return RateChart(across, up, axis, "".join(line), shading, lanes, slowest, fastest)


def _points(x: Floats, y: Floats) -> str:
    return " ".join(f"{a:g} {b:g}" for a, b in zip(x.tolist(), y.tolist(), strict=True))


def _lane(finding: str, name: str, spans: Sequence[Sequence[float]], duration: float) -> Lane:
    cells = np.clip(np.array(spans) / duration * _LANE_CELLS, 0, _LANE_CELLS - 1).astype(np.intp)
    opened = np.bincount(cells[:, 0], minlength=_LANE_CELLS + 1)
    closed = np.bincount(cells[:, 1] + 1, minlength=_LANE_CELLS + 1)
    size = 100 / _LANE_CELLS
    covered = np.transpose(runs(np.cumsum(opened - closed) > 0)).tolist()
    marks = [(first * size, (last + 1 - first) * size) for first, last in covered]
    return Lane(finding, capitalised(name), marks)


def _time_axis(origin: float, duration: float) -> tuple[Ticks, str]:
    step = next((s for s in _TIME_STEPS if duration / s <= _MOST_TICKS + 0.5), _TIME_STEPS[-1])
    unit, name = (
        (3600, "hours") if step >= 3600 else (60, "minutes") if step >= 60 else (1, "seconds")
    )
    times = step * np.arange(math.ceil(origin / step), (origin + duration) // step + 1)
    return [
        (round(100 * (t - origin) / duration, 2), f"{t / unit:g}") for t in times.tolist()
    ], name
