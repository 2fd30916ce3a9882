"""Gives each row of trace its lead, its scale and its zero."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ecgfast.io.formats.pdf.captions import GAIN, SPEED, lead_labels, stated, text_lines
from ecgfast.io.formats.pdf.drawing import Page, Phrase
from ecgfast.io.formats.pdf.paper import MM, SAME, Pulse, Ruling
from ecgfast.io.formats.pdf.traces import TraceRow, chained, find_rows
from ecgfast.io.source import too_large

USUAL_SPEED = 25.0
MOST_ROWS = 100
_USUAL_GAIN = 10.0
_SQUARES_MM = (1, 5, 25)
_LABEL_REACH = 20 * MM
_LARGEST_JOINT = 4 * MM
_COLUMN_REACH = 10 * MM


class Sheet:
    """A page, taken apart."""

    def __init__(self, page: Page) -> None:
        strokes = chained(page.strokes)
        self.paper = Ruling(strokes)
        self.pulses = self.paper.pulses()[: 2 * MOST_ROWS]
        self.rows = find_rows(strokes, self.pulses)
        if len(self.rows) > MOST_ROWS:
            raise too_large(f"has over {MOST_ROWS} rows of trace on a page, the limit.")
        self.lines = text_lines(page.phrases)
        self.labels = _labels_of_rows(lead_labels(page.phrases), self.rows)


@dataclass(frozen=True, eq=False)
class LeadStrip:
    """One lead's part of a row. The scales are in points, and `millivolt` is None if unknown.

    `whole` is the row with all its leads.
    """

    sheet: Sheet
    row: TraceRow
    label: Phrase | None
    pulse: Pulse | None
    whole: TraceRow
    in_column: bool
    millimetre: float
    second: float
    millivolt: float | None
    zero: float = 0.0

    @property
    def lead(self) -> str | None:
        return self.label.text if self.label else None


def _labels_of_rows(labels: list[Phrase], rows: list[TraceRow]) -> list[list[Phrase]]:
    """Return each row's labels from left to right."""
    if not rows:
        return []
    left, right = min(row.left for row in rows), max(row.right for row in rows)
    low, high = rows[-1].level - _LABEL_REACH, rows[0].level + _LABEL_REACH
    lines: list[list[Phrase]] = []
    for label in sorted(labels, key=lambda label: -label.y):
        if left - 2 * _LABEL_REACH < label.x < right and low < label.y < high:
            if not lines or lines[-1][0].y - label.y > 2 * MM:
                lines.append([])
            lines[-1].append(label)
    # A trace may wander nearer to another row's label, so their order decides where it can.
    if len(lines) != len(rows):
        nearest = [min(rows, key=lambda row: abs(row.level - line[0].y)) for line in lines]
        lines = [dict(zip(nearest, lines, strict=True)).get(row, []) for row in rows]
    return [sorted(line, key=lambda label: label.x) for line in lines]


def _columns(row: TraceRow, labels: list[Phrase]) -> Iterator[tuple[TraceRow, Phrase | None]]:
    """Cut a row of several leads where a piece starts by each label, or else by their distances."""
    starts = np.array([piece[0, 0] for piece in row.pieces])
    cuts = [row.left]
    for label in labels[1:]:
        expected = row.left + label.x - labels[0].x
        nearest = float(starts[np.abs(starts - expected).argmin()])
        cuts.append(nearest if abs(nearest - expected) < _COLUMN_REACH else expected)
    for number, (left, right) in enumerate(pairwise([*cuts, np.inf])):
        if part := row.between(left - SAME, right - SAME):
            yield part, labels[number] if labels else None


def _millimetre(pitch: float | None, pulse: Pulse | None, gain: float | None) -> float | None:
    """The grid is the longer ruler, and the pulse tells how large its squares are."""
    by_pulse = pulse.height / (gain or _USUAL_GAIN) if pulse else None
    if pitch is None:
        return by_pulse
    rough = by_pulse or MM
    return pitch / min(_SQUARES_MM, key=lambda square: abs(np.log(pitch / square / rough)))


def find_strips(sheets: list[Sheet], notes: list[str]) -> list[LeadStrip]:
    """Return every strip, or none if nothing shows that the pages are ECG paper."""
    strips = []
    # A later page need not repeat the caption or the pulse.
    speeds: list[float] = []
    gains: list[float] = []
    known: Pulse | None = None
    for sheet in sheets:
        pulses = [row.pulse_among(sheet.pulses) for row in sheet.rows]
        known = next(filter(None, pulses), known)
        widest = max(sheet.rows, key=lambda row: row.right - row.left)
        pitch = sheet.paper.pitch(widest.left, widest.right, widest.level)
        for row, pulse, labels in zip(sheet.rows, pulses, sheet.labels, strict=True):
            speeds = stated(sheet.lines, SPEED, row.level) or speeds
            gains = stated(sheet.lines, GAIN, row.level) or gains
            mm = _millimetre(pitch, pulse or known, gains[0] if gains else None)
            if not speeds and not (pitch and known):
                continue
            if not speeds:
                notes.append(f"states no paper speed, so it is taken as {USUAL_SPEED:g} mm/s.")
            if mm is None:
                notes.append("has no grid or calibration pulse, so it is taken as true to scale.")
                mm = MM
            second = (speeds[0] if speeds else USUAL_SPEED) * mm
            by_pulse = ruler.height if (ruler := pulse or known) else None
            for part, label in _columns(row, labels):
                # Of two gains, the second is that of the chest leads.
                chest = label is not None and label.text.startswith("V")
                mv = gains[-1 if chest else 0] * mm if gains else by_pulse
                strips.append(
                    LeadStrip(sheet, part, label, pulse, row, len(labels) > 1, mm, second, mv)
                )
    return strips


def _by_paper(find: Callable[[Ruling, float, float, float], float | None]) -> "_Mark":
    return lambda strip: find(strip.sheet.paper, strip.row.left, strip.row.right, strip.row.level)


# Things that every row may have at one distance from its zero.
_Mark = Callable[[LeadStrip], float | None]
_ZERO_LINE = _by_paper(Ruling.zero_line)
_MARKS: tuple[_Mark, ...] = (
    lambda strip: strip.pulse.foot if strip.pulse else None,
    _by_paper(Ruling.grid_bottom),
    _ZERO_LINE,
    lambda strip: strip.label.y if strip.label else None,
)


def with_zeros(strips: list[LeadStrip]) -> list[LeadStrip]:
    """Zero is a pulse's foot, and is carried to rows without one by a mark that all rows have."""
    rows = len({strip.whole for strip in strips})
    for mark in _MARKS:
        levels = [level for strip in strips if (level := mark(strip)) is not None]
        if len(levels) < len(strips):
            continue
        marked = list(zip(strips, levels, strict=True))
        if len({(strip.sheet, round(level)) for strip, level in marked}) < rows:
            continue
        shifts = [strip.pulse.foot - level for strip, level in marked if strip.pulse]
        if not shifts:
            shifts = [0 if mark is _ZERO_LINE else one.row.level - level for one, level in marked]
        shift = float(np.median(shifts))
        return [replace(strip, zero=level + shift) for strip, level in marked]
    return _by_continuity(strips)


def _by_continuity(strips: list[LeadStrip]) -> list[LeadStrip]:
    """With no mark, a row starts near the height at which the one before it ended."""
    leads = defaultdict(list)
    for strip in strips:
        leads[strip.lead].append(strip)
    zeros = {}
    for own in leads.values():
        first = own[0]
        zeros[first] = top = first.pulse.foot if first.pulse else first.row.level
        drops = {b: b.row.points[0, 1] - a.row.points[-1, 1] for a, b in pairwise(own)}
        pitch = np.median([drops[b] for a, b in pairwise(own) if a.sheet is b.sheet] or [0])
        # Rows are evenly spaced, and most often by whole squares.
        whole = first.millimetre * round(pitch / first.millimetre)
        pitch = whole if abs(whole - pitch) < MM / 3 else pitch
        for before, strip in pairwise(own):
            joined = zeros[before] + drops[strip]
            spaced = zeros[before] + pitch if before.sheet is strip.sheet else top
            zeros[strip] = spaced if abs(spaced - joined) < _LARGEST_JOINT else joined
    return [replace(strip, zero=float(zeros[strip])) for strip in strips]
