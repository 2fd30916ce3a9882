"""A strip chart on ECG paper, with each beat or window marked."""

import math
import os
import textwrap
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ecgfast.arrays import as_real
from ecgfast.errors import InputError
from ecgfast.phrases import clock
from ecgfast.plots.canvas import as_text, axes_or_new
from ecgfast.plots.paper import BAND, BEAT_COLOURS, MM_PER_SECOND, conditioned_trace, in_millimetres
from ecgfast.plots.saving import check_format, missing_glyphs_allowed, save_figure
from ecgfast.quoting import quoted
from ecgfast.recording import Recording
from ecgfast.rhythm import NOTICE, Analysis, BeatClasses, WindowClasses
from ecgfast.rhythm.symbols import beat_name
from ecgfast.signal.path import Processed
from ecgfast.storage import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SPEEDS = (25, 50)
MOST_SECONDS = 3600
FORMATS = (".png", ".svg", ".pdf")

# The axes are in millimetres of paper.
_PAGE_ROWS = 6
_TRACE_WIDTH = 250
_ROW = 30
_MARGIN = 10
_WIDTH = _MARGIN + _TRACE_WIDTH
_POINTS_A_SECOND = 400
_MOST_TITLE_CHARACTERS = 110

Labelled = Analysis | BeatClasses | WindowClasses


def plot_strip(
    recording: Recording | Processed,
    classes: Labelled,
    *,
    start: float = 0.0,
    origin: float = 0.0,
    speed: int = MM_PER_SECOND,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a minute from `start` seconds at a `speed` of 25 mm/s, or half at 50, with its labels.

    `classes` is what `analyze` or `classify_beats` returned; the former adds the findings.
    `origin` is the time of the recording's first sample, for the clock beside each row.

    Examples
    --------
    >>> import ecgfast
    >>> from ecgfast.plots import plot_strip
    >>> rec = ecgfast.simulate()
    >>> ax = plot_strip(rec, ecgfast.analyze(rec))
    """
    recording, summary = _checked(recording, classes), ""
    if isinstance(classes, Analysis):
        summary = f"Urgent: {classes.summary}" if classes.urgent else classes.summary
        classes = replace(classes.beats, unreadable=classes.unreadable)
    start, origin = as_real(start, "start", least=0), as_real(origin, "origin", least=0)
    seconds = row_seconds(speed)
    page = recording.between(start, start + _PAGE_ROWS * seconds)
    if not len(page.signal):
        raise InputError(f"start is {start:g} s, but the recording lasts {recording.duration:g} s.")
    rows = _rows(page, seconds)
    ax = axes_or_new(ax, _inches(rows))
    _draw_paper(ax, rows)
    # A page ends on the next one's first point, as a row does.
    times = np.arange(math.ceil(page.duration * _POINTS_A_SECOND) + 1) / _POINTS_A_SECOND
    values = conditioned_trace(recording, start + times)
    trace, gain = in_millimetres(values, page.unit, 0.85 * _ROW)
    drawn = np.isfinite(values)
    zero = float(np.mean((trace - gain * values)[drawn])) if gain and drawn.any() else 0.0
    for row in range(rows):
        left, level = row * seconds, -(row + 0.55) * _ROW
        shown = slice(left * _POINTS_A_SECOND, (left + seconds) * _POINTS_A_SECOND + 1)
        ax.plot(_MARGIN + (times[shown] - left) * speed, level + trace[shown], "k", lw=0.6)
        if gain:
            pulse = level + zero + gain * np.array([0, 0, 1, 1, 0, 0])
            ax.plot([1, 2, 2, 7, 7, 8], pulse, "k", lw=0.6)
        ax.text(0.8, -(row + 1) * _ROW + 1, clock(origin + start + left), size=7, color="0.3")
        _mark_row(ax, classes, start + left, seconds, -row * _ROW)
    scale = f"{gain:g} mm/mV" if gain else "uncalibrated"
    heading = [as_text(recording.lead or ""), f"{speed:g} mm/s", scale, BAND]
    ax.set_title("    ".join(filter(None, heading)), loc="left", size=9)
    summary = textwrap.shorten(summary, _MOST_TITLE_CHARACTERS, placeholder=" …")
    ax.set_title(summary, loc="right", size=9, weight="bold")
    ax.set_xlabel("\n".join(filter(None, [_key(classes), NOTICE])), loc="left", size=8)
    return ax


def save_strip(
    path: str | os.PathLike[str],
    recording: Recording | Processed,
    classes: Labelled,
    *,
    origin: float = 0.0,
    start: float = 0.0,
    speed: int = MM_PER_SECOND,
) -> float:
    """Save the chart at its true size, and return the seconds drawn.

    From `start` seconds, a PNG or SVG holds one `plot_strip`. A PDF has pages for up to an hour.

    Examples
    --------
    >>> import ecgfast
    >>> from ecgfast.plots import save_strip
    >>> rec = ecgfast.simulate(seconds=10)
    >>> save_strip("strip.png", rec, ecgfast.analyze(rec))
    10.0
    """
    import matplotlib
    from matplotlib.backends.backend_pdf import PdfPages
    from matplotlib.figure import Figure

    whole, seconds = _checked(recording, classes), _PAGE_ROWS * row_seconds(speed)

    def page(start: float) -> Figure:
        rows = _rows(whole.between(start, start + seconds), row_seconds(speed))
        width, height = _inches(rows)
        figure = Figure(figsize=(width, height))
        box = (0.3 / width, 0.45 / height, _WIDTH / 25.4 / width, rows * _ROW / 25.4 / height)
        plot_strip(whole, classes, start=start, origin=origin, speed=speed, ax=figure.add_axes(box))
        return figure

    check_format(path, formats=FORMATS)
    pages = 1
    if Path(path).suffix.lower() == ".pdf":
        pages = max(math.ceil(min(whole.duration - start - 0.1, MOST_SECONDS) / seconds), 1)
        with replacing(path) as file, PdfPages(file) as document, missing_glyphs_allowed():
            for number in range(pages):
                # Every point is kept, so that the trace can be read back from the file.
                with matplotlib.rc_context({"path.simplify": False}):
                    document.savefig(page(start + number * seconds))
    else:
        save_figure(page(start), path, dpi=200)
    return min(whole.duration - start, pages * seconds)


def row_seconds(speed: int) -> int:
    if speed not in SPEEDS:
        raise InputError(f"the paper's speed must be 25 or 50 mm/s, got {quoted(speed)}.")
    return round(_TRACE_WIDTH / speed)


def _checked(recording: Recording | Processed, classes: Labelled) -> Recording:
    if not (isinstance(recording, Recording | Processed) and isinstance(classes, Labelled)):
        raise InputError("expected a Recording, and then what analyze returned for it.")
    return recording if isinstance(recording, Recording) else recording.recording


def _rows(page: Recording, seconds: int) -> int:
    return max(math.ceil((page.duration - 0.1) / seconds), 1)


def _inches(rows: int) -> tuple[float, float]:
    return _WIDTH / 25.4 + 0.6, rows * _ROW / 25.4 + 0.8


def _draw_paper(ax: "Axes", rows: int) -> None:
    for step, colour, width in ((1, "#fbdcdc", 0.3), (5, "#f0a8a8", 0.5)):
        style = {"colors": colour, "linewidths": width, "zorder": 0}
        ax.vlines(np.arange(0, _WIDTH + 1, step), -rows * _ROW, 0, **style)  # type: ignore[arg-type]
        ax.hlines(np.arange(-rows * _ROW, 1, step), 0, _WIDTH, **style)  # type: ignore[arg-type]
    ax.set(xlim=(0, _WIDTH), ylim=(-rows * _ROW, 0), xticks=[], yticks=[], aspect="equal")
    ax.spines[:].set_color("#f0a8a8")


def _mark_row(
    ax: "Axes", classes: BeatClasses | WindowClasses, left: float, seconds: int, top: float
) -> None:
    def across(time: float) -> float:
        return _MARGIN + float(np.clip(time - left, 0, seconds)) * _TRACE_WIDTH / seconds

    for first, last in classes.unreadable:
        if first < left + seconds and last > left:
            ax.fill_between(
                [across(first), across(last)], top - _ROW, top, color="0.5", alpha=0.25, lw=0
            )
    beats = isinstance(classes, BeatClasses)
    times = classes.peaks / classes.fs if isinstance(classes, BeatClasses) else classes.starts
    shown = (times >= left) & (times < left + seconds)
    for time, label in zip(times[shown], classes.labels[shown], strict=True):
        ax.text(
            across(time),
            top - 0.8,
            as_text(label),
            ha="center" if beats else "left",
            va="top",
            size=8,
            color=BEAT_COLOURS.get(label, "0.25"),
            weight="normal" if label in ("N", "Q") else "bold",
        )


def _key(classes: BeatClasses | WindowClasses) -> str:
    if isinstance(classes, WindowClasses):
        entries = ["A label stands for the 10 s that follow it"]
    else:
        entries = [f"{key} {beat_name(key)}" for key, count in classes.counts.items() if count]
    return "    ".join([*entries, *(["grey: unreadable"] if classes.unreadable else [])])
