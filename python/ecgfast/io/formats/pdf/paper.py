"""The straight lines of a page of ECG paper: its grid, zero lines and calibration pulses."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.io.formats.pdf.drawing import Stroke, Style

# On paper at its true size. Distances that need not be exact are judged by it.
MM = 72 / 25.4
# In points: two places nearer than this are one.
SAME = 0.03
_PULSE_WIDTHS = (0.8 * MM, 16 * MM)
_PULSE_HEIGHTS = (1.5 * MM, 45 * MM)
# A pulse that is drawn as samples takes one of them to rise.
_STEEPEST_RUN = 0.06
_FEWEST_GRID_LINES = 8
_NEAREST_ZERO_LINES = 12 * MM


class Pulse(NamedTuple):
    left: float
    right: float
    foot: float
    height: float


def _corners(points: Floats) -> Floats:
    """Return `points` without those in the middle of a level stretch."""
    level = np.abs(np.diff(points[:, 1])) < SAME / 10
    return points[~np.concatenate([[False], level[1:] & level[:-1], [False]])]


def _cell(x: float, y: float) -> tuple[int, int]:
    return round(x * 4), round(y * 4)


class Ruling:
    def __init__(self, strokes: list[Stroke]) -> None:
        segments: dict[Style, list[Floats]] = defaultdict(list)
        for points, style in strokes:
            corners = _corners(points) if len(points) > 2 else points
            segments[style].append(np.hstack([corners[:-1], corners[1:]]))
        # Rows of x and y at the left end or the bottom, and x and y at the other.
        self._level: dict[Style, Floats] = {}
        self._upright: dict[Style, Floats] = {}
        for style, parts in segments.items():
            ends = np.concatenate(parts)
            run, rise = (ends[:, 2:] - ends[:, :2]).T
            swapped = np.roll(ends, 2, axis=1)
            level = (np.abs(rise) < SAME / 10) & (np.abs(run) > _PULSE_WIDTHS[0])
            upright = (np.abs(run) < _STEEPEST_RUN * np.abs(rise)) & (np.abs(rise) > MM)
            self._level[style] = np.where(run[:, None] > 0, ends, swapped)[level]
            self._upright[style] = np.where(rise[:, None] > 0, ends, swapped)[upright]
        every = np.concatenate([np.empty((0, 4)), *self._upright.values()])
        self._verticals = every[np.abs(every[:, 2] - every[:, 0]) < SAME]

    def pulses(self) -> list[Pulse]:
        """Return each level top on two equal legs that is no box, however its lines are ordered."""
        found = set()
        for style, level in self._level.items():
            legs = {_cell(x, top): top - foot for _, foot, x, top in self._upright[style].tolist()}
            tops = level[level[:, 2] - level[:, 0] < _PULSE_WIDTHS[1]].tolist()
            floors = {(_cell(left, y), _cell(right, y)) for left, y, right, _ in tops}
            for left, y, right, _ in tops:
                height, other = (legs.get(_cell(x, y), 0.0) for x in (left, right))
                if (
                    _PULSE_HEIGHTS[0] < height < _PULSE_HEIGHTS[1]
                    and abs(height - other) < SAME
                    and (_cell(left, y - height), _cell(right, y - height)) not in floors
                ):
                    found.add(Pulse(left, right, y - height, height))
        return sorted(found)

    def _crossing(self, left: float, right: float, level: float) -> Floats:
        x, bottom, _, top = self._verticals.T
        return self._verticals[(left <= x) & (x <= right) & (bottom <= level) & (level <= top)]

    def pitch(self, left: float, right: float, level: float) -> float | None:
        """Return the distance between the grid's lines that cross this stretch."""
        places = np.sort(self._crossing(left, right, level)[:, 0])
        places = places[np.diff(places, prepend=-np.inf) > MM / 5]
        if len(places) < _FEWEST_GRID_LINES:
            return None
        steps = np.diff(places)
        usual = np.abs(steps / np.median(steps) - 1) < 0.15
        return float(steps[usual].mean()) if usual.mean() > 0.7 else None

    def grid_bottom(self, left: float, right: float, level: float) -> float | None:
        lines = self._crossing(left, right, level)
        return float(np.median(lines[:, 1])) if len(lines) >= _FEWEST_GRID_LINES else None

    def zero_line(self, left: float, right: float, level: float) -> float | None:
        """Return the nearest long line of a pen that draws them too far apart for a grid."""
        near = []
        for lines in self._level.values():
            long = (lines[:, 0] <= left + MM) & (lines[:, 2] >= right - MM)
            levels = np.unique(lines[long, 1].round(4))
            apart = np.diff(levels).min(initial=60 * MM)
            if apart > _NEAREST_ZERO_LINES:
                near += levels[np.abs(levels - level) < 0.35 * min(apart, 60 * MM)].tolist()
        return min(near, key=lambda y: abs(y - level), default=None)
