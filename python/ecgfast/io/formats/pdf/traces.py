"""Finds the traces among a page's strokes, and gathers their pieces into rows."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.io.formats.pdf.drawing import Stroke
from ecgfast.io.formats.pdf.paper import MM, SAME, Pulse
from ecgfast.io.source import too_large

MOST_PIECES = 2000
_FEWEST_POINTS = 8
_LONGEST_USUAL_STEP = 1.5 * MM
_LONGEST_FLAT_STEP = 0.5 * MM
_NARROWEST_ROW = 20 * MM
# How far from a row's level a piece of it may lie, and a pulse from its end.
_ROW_REACH = 18 * MM
_PULSE_REACH = 25 * MM


@dataclass(frozen=True, eq=False)
class TraceRow:
    """Pieces of trace from left to right. Between two of them the pen may have been lifted."""

    pieces: list[Floats]

    @property
    def left(self) -> float:
        return float(self.pieces[0][0, 0])

    @property
    def right(self) -> float:
        return float(self.pieces[-1][-1, 0])

    @cached_property
    def points(self) -> Floats:
        return np.concatenate(self.pieces)

    @cached_property
    def level(self) -> float:
        return float(np.median(self.points[:, 1]))

    def between(self, left: float, right: float) -> "TraceRow | None":
        parts = [part[(left <= part[:, 0]) & (part[:, 0] < right)] for part in self.pieces]
        return TraceRow(kept) if (kept := [part for part in parts if len(part) > 1]) else None

    def pulse_among(self, pulses: list[Pulse]) -> Pulse | None:
        """Return the pulse that stands at either end of this row."""
        beside = [
            pulse
            for pulse in pulses
            if abs(pulse.foot - self.level) < _ROW_REACH
            and (
                -_PULSE_REACH < pulse.right - self.left < MM
                or -MM < pulse.left - self.right < _PULSE_REACH
            )
        ]
        return min(beside, key=lambda pulse: abs(pulse.foot - self.level), default=None)


def chained(strokes: list[Stroke]) -> list[Stroke]:
    """Join strokes that run rightwards, where one starts at the very end of another."""
    chains: list[tuple[list[Floats], Stroke]] = []
    ends: dict[tuple[object, int, int], int] = {}
    for stroke in strokes:
        points, style = stroke
        if np.any(points[1:, 0] < points[:-1, 0] - SAME):
            chains.append(([points], stroke))
            continue
        x, y, last_x, last_y = (round(at / SAME) for at in (*points[0], *points[-1]))
        keys = ((style, x + a, y + b) for a, b in product((0, -1, 1), repeat=2))
        if key := next((key for key in keys if key in ends), None):
            chains[place := ends.pop(key)][0].append(points[1:])
        else:
            place = len(chains)
            chains.append(([points], stroke))
        ends[style, last_x, last_y] = place
    return [Stroke(np.concatenate(parts), first.style) for parts, first in chains]


def _usual_step(points: Floats) -> float | None:
    """Return the median step to the right, or None if this is no piece of a trace."""
    if len(points) < _FEWEST_POINTS:
        return None
    run, rise = np.diff(points, axis=0).T
    forward = run > SAME / 10
    if run.min() < -SAME or forward.mean() < 0.4:
        return None
    step, sloped = float(np.median(run[forward])), np.mean(forward & (np.abs(rise) > SAME / 10))
    return step if step < (_LONGEST_USUAL_STEP if sloped > 0.1 else _LONGEST_FLAT_STEP) else None


def _without_pulses(points: Floats, pulses: list[Pulse]) -> Floats:
    """Cut off a pulse, with its feet, that was drawn in one stroke with the trace."""
    for pulse in pulses:
        x, y = points.T
        top = (np.abs(y - pulse.foot - pulse.height) < SAME) & (np.abs(x - pulse.left) < SAME)
        if not top.any():
            continue
        apart = (np.abs(y - pulse.foot) > SAME) & (np.abs(y - pulse.foot - pulse.height) > SAME)
        inner = np.flatnonzero(apart)
        if not len(inner):
            return points[:0]
        if top.argmax() < inner[0]:
            points = points[inner[0] :]
        elif top.argmax() > inner[-1]:
            points = points[: inner[-1] + 1]
    return points


def _pieces(strokes: list[Stroke], pulses: list[Pulse]) -> list[tuple[Floats, float]]:
    """Return what the busiest pen drew, and what others drew in steps of the same size."""
    long = (stroke for stroke in strokes if _usual_step(stroke.points))
    cut = ((_without_pulses(points, pulses), style) for points, style in long)
    found = [(points, style, step) for points, style in cut if (step := _usual_step(points))]
    drawn: Counter[object] = Counter()
    for points, style, _ in found:
        drawn[style] += len(points)
    if not found:
        return []
    main = drawn.most_common(1)[0][0]
    usual = np.median([step for _, style, step in found if style == main])
    # A trace may be drawn twice, as over a white edge.
    once = {
        (len(points), points[[0, -1]].round(1).tobytes()): (points, step)
        for points, style, step in found
        if style == main or abs(step / usual - 1) < 0.05
    }
    if len(once) > MOST_PIECES:
        raise too_large(f"has a trace in over {MOST_PIECES:,} pieces on a page, the limit.")
    return list(once.values())


def _runs(pieces: list[tuple[Floats, float]]) -> list[TraceRow]:
    """Join pieces where one starts a step after another ends."""
    runs: list[list[Floats]] = []
    ends = np.full((len(pieces), 2), np.inf)
    for points, step in sorted(pieces, key=lambda piece: piece[0][0, 0]):
        run, rise = (points[0] - ends).T
        distance = np.where((run > step / 2) & (run < 1.6 * step), np.abs(rise), np.inf)
        if distance[place := int(distance.argmin())] > _ROW_REACH / 2:
            place = len(runs)
            runs.append([])
        runs[place].append(points)
        ends[place] = points[-1]
    return [TraceRow(run) for run in runs]


def find_rows(strokes: list[Stroke], pulses: list[Pulse]) -> list[TraceRow]:
    """Return the rows of trace among `chained` strokes, from the top down."""
    rows: list[list[TraceRow]] = []
    for run in sorted(_runs(_pieces(strokes, pulses)), key=lambda run: run.left - run.right):
        nearest = min(rows, key=lambda row: abs(row[0].level - run.level), default=None)
        if (
            nearest
            and abs(nearest[0].level - run.level) < _ROW_REACH
            and all(
                run.left > other.right - SAME or run.right < other.left + SAME for other in nearest
            )
        ):
            nearest.append(run)
        else:
            rows.append([run])
    whole = [
        TraceRow([piece for run in sorted(row, key=lambda run: run.left) for piece in run.pieces])
        for row in rows
    ]
    margin = min((row.left for row in whole if row.right - row.left > _NARROWEST_ROW), default=None)
    # Only the end of a recording is narrow, and it starts at the margin.
    kept = [
        row
        for row in whole
        if margin is not None
        and (row.right - row.left > _NARROWEST_ROW or abs(row.left - margin) < MM)
    ]
    return sorted(kept, key=lambda row: -row.level)
