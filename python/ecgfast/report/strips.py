"""ECG paper as the numbers that the templates draw: strips, and the averaged beat."""

import math
from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.phrases import clock
from ecgfast.plots.paper import MM_PER_SECOND, conditioned_trace, in_millimetres
from ecgfast.rhythm import Analysis
from ecgfast.signal.averaging import RATE, TIMES
from ecgfast.signal.path import Processed

# The most that fits across A4 and Letter paper, and a quarter of a watch's recording.
ROW_SECONDS = 7.5
ROW_MM = 30
PULSE_MM = 5
# A path counts time in samples and height in these steps, which keeps its numbers short.
_STEP_MM = 0.05
# A jolt may run into the next row, as on paper, but no further.
_MAX_HEIGHT_MM = 45
_REACH_MM = 13
_MAX_LIFT_MM = 8
_BEAT_HEIGHT_MM = 15
_BEAT_GAINS = (40, 20, 10, 5, 2.5, 1.25)


class StripRow(NamedTuple):
    """Places are in mm from the left."""

    clock: str
    path: str
    beats: list[tuple[float, str]]
    unreadable: list[tuple[float, float]]
    marked: list[tuple[float, float]]


class Strip(NamedTuple):
    """`gain` is in mm/mV, or None if the recording's unit is unknown."""

    caption: str
    rows: list[StripRow]
    gain: float | None


class Bracket(NamedTuple):
    text: str
    left: float
    right: float
    level: int


class BeatFigure(NamedTuple):
    """In small squares of ECG paper, which the page draws enlarged."""

    path: str
    width: int
    height: int
    gain: float | None
    boundaries: list[float]
    brackets: list[Bracket]


PATH_SCALE = f"scale({MM_PER_SECOND / RATE:g} {-_STEP_MM:g})"


def _path(millimetres: Floats) -> str:
    """An SVG path under `PATH_SCALE`, which lifts the pen at NaN."""
    steps = np.rint(np.clip(millimetres, -_MAX_HEIGHT_MM, _MAX_HEIGHT_MM) / _STEP_MM)
    edges = np.flatnonzero(np.diff(np.isfinite(steps), prepend=False, append=False))
    parts = []
    for first, last in edges.reshape(-1, 2).tolist():
        rises = np.diff(steps[first:last]).astype(int).tolist()
        if rises:
            parts.append(f"M{first} {steps[first]:.0f}l" + " ".join(f"1 {r}" for r in rises))
    return "".join(parts).replace(" -", "-")


def strip(
    processed: Processed,
    analysis: Analysis,
    span: tuple[float, float],
    *,
    caption: str,
    origin: float,
    mark: tuple[float, float] | None = None,
) -> Strip:
    """Lay out `span`, in seconds. `origin` is added to the clock, and `mark` is underlined."""
    start, stop = span
    times = start + np.arange(max(math.floor((stop - start) * RATE), 1)) / RATE
    trace = conditioned_trace(processed, times)
    heights, gain = in_millimetres(trace, processed.recording.unit, 0.95 * ROW_MM)
    heights = heights + _lift(heights)
    beat_times = analysis.beats.peaks / analysis.beats.fs
    rows, samples = [], round(ROW_SECONDS * RATE)
    for row in range(max(math.ceil((stop - start - 0.3) / ROW_SECONDS), 1)):
        left = start + row * ROW_SECONDS
        shown = slice(*np.searchsorted(beat_times, [left, min(left + ROW_SECONDS, stop)]))
        places = ((beat_times[shown] - left) * MM_PER_SECOND).round(1).tolist()
        rows.append(
            StripRow(
                clock(origin + left),
                _path(heights[row * samples : (row + 1) * samples + 1]),
                list(zip(places, analysis.beats.labels[shown].tolist(), strict=True)),
                _across(analysis.beats.unreadable, left),
                _across((mark,) if mark else (), left),
            )
        )
    return Strip(caption, rows, gain)


def _lift(heights: Floats) -> float:
    """Return the least shift that keeps a deep or tall beat in its row. A jolt gets no more."""
    known = heights[np.isfinite(heights)]
    below, above = -_REACH_MM - known.min(initial=0), known.max(initial=0) - _REACH_MM
    shift = (below - above) / 2 if below + above > 0 else max(below, 0) - max(above, 0)
    return float(np.clip(shift, -_MAX_LIFT_MM, _MAX_LIFT_MM))


def _across(spans: tuple[tuple[float, float], ...], left: float) -> list[tuple[float, float]]:
    """Return the left edge and the width, in mm, of what falls in the row from `left` seconds."""
    edges = np.clip(np.reshape(spans, (-1, 2)) - left, 0, ROW_SECONDS) * MM_PER_SECOND
    return [(round(a, 1), round(b - a, 1)) for a, b in edges[edges[:, 1] > edges[:, 0]].tolist()]


def beat_figure(processed: Processed, analysis: Analysis) -> BeatFigure | None:
    if (beat := analysis.averaged_beat) is None:
        return None
    at = analysis.intervals.boundaries
    # The neighbours are blurred by averaging, so they are left out where the waves allow.
    first = min(-0.3 * min(beat.interval, 1.2), (at.p_onset or 0) - 0.06)
    last = max(0.62 * min(beat.interval, 1.1), (at.t_end or 0) + 0.08)
    shown = np.clip(TIMES, first, last) == TIMES
    wave, times = beat.wave[shown], TIMES[shown]
    fitting = (_BEAT_HEIGHT_MM - 1) / (np.ptp(wave) or 1.0)
    calibrated = processed.recording.unit == "mV"
    gain = next((gain for gain in _BEAT_GAINS if gain <= fitting), None) if calibrated else None

    def place(seconds: float) -> float:
        return round(float(seconds - times[0]) * MM_PER_SECOND, 2)

    spans = {
        "pr": (at.p_onset, at.qrs_onset, 0),
        "qrs": (at.qrs_onset, at.qrs_end, 0),
        "qt": (at.qrs_onset, at.t_end, 1),
    }
    return BeatFigure(
        _path((wave - (wave.max() + wave.min()) / 2) * (gain or fitting)),
        math.ceil(place(times[-1])),
        _BEAT_HEIGHT_MM,
        gain,
        [place(t) for t in (at.p_onset, at.qrs_onset, at.qrs_end, at.t_end) if t is not None],
        [
            Bracket(name.upper(), place(start), place(stop), level)
            for name, (start, stop, level) in spans.items()
            if start is not None and stop is not None
        ],
    )
