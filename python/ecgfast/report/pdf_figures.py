"""A report's figures as vector paths, in millimetres from their top left corner."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from reportlab.lib.colors import HexColor
from reportlab.lib.units import mm
from reportlab.platypus import Flowable

from ecgfast.arrays import Floats
from ecgfast.plots.paper import BEAT_COLOURS
from ecgfast.report import strips
from ecgfast.report.charts import DotChart, RateChart
from ecgfast.report.strips import BeatFigure, FamilyFigure, Strip

FONT, BOLD = "ecgfast-regular", "ecgfast-bold"
INK, MUTED, RULE, BLUE, FLAG = "#1b2026", "#505a66", "#e1e4e9", "#24699c", "#8a4b00"
# The colour and the tint of each tone, as in the page's style sheet.
TONES = {
    "normal": (BLUE, "#ebf3f9"),
    "notable": ("#b26a00", "#fff5e2"),
    "pressing": ("#b3261e", "#fdeceb"),
    "urgent": ("#7a0f0a", "#b3261e"),
    "unreadable": ("#66707c", "#eef0f3"),
}
_BEAT_SQUARE_MM = 2.3
_AXIS_MM = 9
_LANE_MM = 6

Points = Sequence[tuple[float, float]]


class Pen:
    """Draws on a canvas in millimetres, downwards from the top of a figure."""

    def __init__(self, canvas: Any, height: float) -> None:
        self._canvas, self._height = canvas, height

    def _at(self, x: float, y: float) -> tuple[float, float]:
        return x * mm, (self._height - y) * mm

    def _path(self, parts: Iterable[Points]) -> Any:
        path = self._canvas.beginPath()
        for first, *rest in parts:
            path.moveTo(*self._at(*first))
            for point in rest or [first]:
                path.lineTo(*self._at(*point))
        return path

    def lines(self, parts: Sequence[Points], colour: str, width: float) -> None:
        if parts:
            self._canvas.setStrokeColor(HexColor(colour))
            self._canvas.setLineWidth(width * mm)
            self._canvas.setLineJoin(1)
            self._canvas.setLineCap(1)
            self._canvas.drawPath(self._path(parts))

    def fill(self, parts: Sequence[Points], colour: str) -> None:
        if parts:
            self._canvas.setFillColor(HexColor(colour))
            self._canvas.drawPath(self._path(parts), stroke=0, fill=1)

    def box(self, x: float, y: float, width: float, height: float, colour: str) -> None:
        self._canvas.setFillColor(HexColor(colour))
        self._canvas.rect(*self._at(x, y + height), width * mm, height * mm, stroke=0, fill=1)

    def dot(self, x: float, y: float, radius: float, tone: str) -> None:
        self._canvas.setStrokeColor(HexColor(TONES[tone][0]))
        self._canvas.setFillColor(HexColor("#ffffff" if tone == "normal" else TONES[tone][0]))
        self._canvas.setLineWidth(0.3 * mm)
        self._canvas.circle(*self._at(x, y), radius * mm, fill=1)

    def text(
        self, x: float, y: float, text: str, colour: str = MUTED, font: str = FONT, shift: float = 0
    ) -> None:
        """`shift` is the share of the text that lies left of `x`."""
        left, level = self._at(x, y)
        self._canvas.setFillColor(HexColor(colour))
        self._canvas.setFont(font, 6.5)
        self._canvas.drawString(left - shift * self._canvas.stringWidth(text), level, text)

    def grid(self, width: float, height: int, square: float = 1) -> None:
        for step, colour, thickness in ((1, "#f8d9d9", 0.08), (5, "#eba3a3", 0.16)):
            down: list[Points] = [[(x, 0), (x, height)] for x in range(0, int(width) + 1, step)]
            across: list[Points] = [[(0, y), (width, y)] for y in range(0, height + 1, step)]
            scaled = [[(square * x, square * y) for x, y in line] for line in down + across]
            self.lines(scaled, colour, thickness)

    def trace(
        self, heights: Floats, left: float, level: float, colour: str, scale: float = 1
    ) -> None:
        levels = (level - scale * heights).tolist()
        parts = [
            [(left + scale * strips.SAMPLE_MM * n, levels[n]) for n in range(first, last)]
            for first, last in strips.unbroken_parts(heights)
        ]
        self.lines(parts, colour, 0.25)


class PdfFigure(Flowable):
    def __init__(self, width: float, height: float, paint: Callable[[Pen], None]) -> None:
        super().__init__()
        self.width, self.height, self._paint = width * mm, height * mm, paint

    def draw(self) -> None:
        self._paint(Pen(self.canv, self.height / mm))


def strip_figure(strip: Strip) -> PdfFigure:
    (width, height), left = strip.size, strips.PULSE_MM

    def paint(pen: Pen) -> None:
        tops = range(0, height, strips.ROW_MM)
        for top, row in zip(tops, strip.rows, strict=True):
            for place, size in row.unreadable:
                pen.box(left + place, top, size, strips.ROW_MM, "#dfdfe2")
        pen.grid(width, height)
        for top, row in zip(tops, strip.rows, strict=True):
            level, bottom = top + strips.BASELINE_MM, top + strips.ROW_MM
            if strip.gain:
                low, high = top + 20, top + 20 - strip.gain
                pulse = [(0, low), (0.5, low), (0.5, high), (3.5, high), (3.5, low), (4, low)]
                pen.lines([pulse], "#111111", 0.25)
            for place, size in row.marked:
                pen.box(left + place, bottom - 0.8, size, 0.8, TONES["notable"][0])
            for name, place, heights in row.traces:
                pen.trace(heights, left + place, level, "#111111")
                if place:
                    pen.lines([[(left + place, level - 4), (left + place, level + 4)]], MUTED, 0.25)
                pen.text(left + place + 1 if place else 0.8, top + 7, name, INK, BOLD)
            for place, label in row.beats:
                colour, font = (
                    (BEAT_COLOURS[label], BOLD) if label in BEAT_COLOURS else (MUTED, FONT)
                )
                pen.text(min(left + place, width - 1.2), top + 3, label, colour, font, 0.5)
            pen.text(row.clock_place[0], top + row.clock_place[1], row.clock)

    return PdfFigure(width, height, paint)


def averaged_figure(beat: BeatFigure) -> PdfFigure:
    square = _BEAT_SQUARE_MM

    def paint(pen: Pen) -> None:
        pen.grid(beat.width, beat.height, square)
        bottom = square * beat.height
        pen.lines([[(square * x, 0), (square * x, bottom)] for x in beat.boundaries], MUTED, 0.12)
        pen.trace(beat.heights, 0, bottom / 2, BLUE, square)
        for text, left, right, level in beat.brackets:
            y, a, b = bottom + 0.9 + 4 * level, square * left, square * right
            pen.lines([[(a, y - 0.7), (a, y), (b, y), (b, y - 0.7)]], BLUE, 0.2)
            pen.text((a + b) / 2, y + 2.6, text, BLUE, shift=0.5)

    return PdfFigure(square * beat.width, square * beat.height + 8.5, paint)


def family_figure(family: FamilyFigure) -> PdfFigure:
    width, height = strips.FAMILY_MM
    return PdfFigure(width, height, lambda pen: pen.trace(family.heights, 0, height / 2, BLUE))


def _axes(
    pen: Pen, chart: RateChart | DotChart, width: float, height: float
) -> Callable[[float, float], tuple[float, float]]:
    """Draw the axes, and return what turns a place in percent into millimetres."""

    def at(x: float, y: float) -> tuple[float, float]:
        return _AXIS_MM + (width - _AXIS_MM) * x / 100, 2 + height * y / 100

    for place, label in chart.up:
        pen.lines([[at(0, place), at(100, place)]], RULE, 0.2)
        pen.text(_AXIS_MM - 1.5, at(0, place)[1] + 0.8, label, shift=1)
    for place, label in chart.across:
        pen.lines([[at(place, 0), at(place, 100)]], RULE, 0.2)
        pen.text(at(place, 0)[0], height + 5.5, label, shift=1 if place > 90 else 0.5)
    return at


def rate_figure(chart: RateChart, width: float) -> PdfFigure:
    height = 30

    def paint(pen: Pen) -> None:
        at = _axes(pen, chart, width, height)
        pen.fill([[at(*point) for point in band] for band in chart.bands], "#d3e1eb")
        pen.lines([[at(*point) for point in line] for line in chart.lines], BLUE, 0.35)
        for number, lane in enumerate(chart.lanes):
            top, room = height + 10 + number * _LANE_MM, width - _AXIS_MM
            pen.text(_AXIS_MM, top, lane.name, INK)
            pen.box(_AXIS_MM, top + 1, room, 2, TONES["unreadable"][1])
            for left, size in lane.marks:
                pen.box(at(left, 0)[0], top + 1, room * size / 100, 2, TONES[lane.tone][0])

    return PdfFigure(width, height + 8 + len(chart.lanes) * _LANE_MM, paint)


def dot_figure(chart: DotChart, width: float) -> PdfFigure:
    height = 18

    def paint(pen: Pen) -> None:
        at = _axes(pen, chart, width, height)
        for dot in chart.dots:
            pen.dot(*at(dot.x, dot.y), 0.9 if len(chart.dots) < 100 else 0.55, dot.tone)

    return PdfFigure(width, height + 7, paint)
