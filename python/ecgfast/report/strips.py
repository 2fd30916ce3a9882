"""ECG paper in millimetres: strips, the twelve leads, the averaged beat and the families."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.leads import STANDARD_LEADS, Leads
from ecgfast.phrases import Timeline, counted
from ecgfast.plots.paper import GAINS, MM_PER_SECOND, conditioned_trace, in_millimetres
from ecgfast.recording import Recording
from ecgfast.rhythm import Analysis
from ecgfast.rhythm.families import FAMILY_TIMES
from ecgfast.signal.averaging import RATE, TIMES
from ecgfast.signal.stretches import Stretches

# The most that fits across A4 and Letter paper, and a quarter of a watch's recording.
ROW_SECONDS = 7.5
TWELVE_LEAD_SECONDS = 10.0
ROW_MM = 30
BASELINE_MM = ROW_MM / 2 + 1.5
PULSE_MM = 5
SAMPLE_MM = MM_PER_SECOND / RATE
FAMILY_MM = (len(FAMILY_TIMES) - 1) * SAMPLE_MM, 18
# A jolt may run into the next row, as on paper, but no further.
_MAX_HEIGHT_MM = 45
_REACH_MM = 13
_MAX_LIFT_MM = 8
_BEAT_HEIGHT_MM = 15
_BEAT_GAINS = (40, 20, 10, 5, 2.5, 1.25)
# With no unit, a pause drawn to fill its row would look like fibrillation. The beats around it
# set the scale.
_CONTEXT_SECONDS = 20


class LeadTrace(NamedTuple):
    """Heights in mm above the baseline, `SAMPLE_MM` apart from `left`. NaN lifts the pen."""

    name: str
    left: float
    heights: Floats


class StripRow(NamedTuple):
    """Places are in mm from the left. A shaded or marked stretch is its place and its width."""

    traces: list[LeadTrace]
    clock: str = ""
    beats: Sequence[tuple[float, str]] = ()
    unreadable: Sequence[tuple[float, float]] = ()
    marked: Sequence[tuple[float, float]] = ()

    @property
    def clock_place(self) -> tuple[float, float]:
        """From the row's top left corner: under the trace, unless that lies along the bottom."""
        beside = np.nan_to_num(self.traces[0].heights[: round(RATE)])
        return (PULSE_MM + 3, 7) if np.median(beside) < -8 else (0.8, ROW_MM - 1.4)


class Strip(NamedTuple):
    """`gain` is in mm/mV, or None if the recording's unit is unknown."""

    caption: str
    rows: list[StripRow]
    gain: float | None
    seconds: float = ROW_SECONDS

    @property
    def wide(self) -> bool:
        return self.seconds > ROW_SECONDS

    @property
    def size(self) -> tuple[float, int]:
        return PULSE_MM + self.seconds * MM_PER_SECOND, ROW_MM * len(self.rows)

    @property
    def height_scale(self) -> str:
        return f"{self.gain:g} mm/mV" if self.gain else "height not calibrated"


class Bracket(NamedTuple):
    text: str
    left: float
    right: float
    level: int


class BeatFigure(NamedTuple):
    """In small squares of ECG paper, which are drawn enlarged."""

    heights: Floats
    width: int
    height: int
    caption: str
    boundaries: list[float]
    brackets: list[Bracket]


class FamilyFigure(NamedTuple):
    number: int
    label: str
    lines: list[str]
    heights: Floats


class FamilyFigures(NamedTuple):
    items: list[FamilyFigure]


class StripLayout:
    """Lays out stretches of one analysed recording."""

    def __init__(self, analysis: Analysis, timeline: Timeline) -> None:
        self.analysis, self.timeline = analysis, timeline
        self.leads = analysis.recordings
        self._beat_times = analysis.beats.peaks / analysis.beats.fs
        self._unreadable = analysis.unreadable

    def strip(
        self,
        start: float,
        stop: float,
        caption: str,
        *,
        leads: int = 1,
        mark: tuple[float, float] | None = None,
    ) -> Strip:
        """The first few `leads` go one under the other, and `mark` is underlined."""
        unit = self.leads[0].unit
        shown = [lead for lead in self.leads if lead.unit == unit][:leads]
        scaled = [_heights(lead, start, stop) for lead in shown]
        gain = min((own for _, own in scaled if own), default=None)
        heights = [each * (gain / own if gain and own else 1) for each, own in scaled]
        # The beat that a caption names is often the tallest, and would run into the next strip.
        if mark and gain == GAINS[0] and max(map(_height, heights)) > ROW_MM + 3:
            heights, gain = [each * GAINS[1] / gain for each in heights], GAINS[1]
        heights = [_clipped(each + _lift(each)) for each in heights]
        rows, samples = [], round(ROW_SECONDS * RATE)
        for row in range(max(math.ceil((stop - start - 0.3) / ROW_SECONDS), 1)):
            left, part = start + row * ROW_SECONDS, slice(row * samples, (row + 1) * samples + 1)
            first, *others = (
                LeadTrace(_name(lead) if len(self.leads) > 1 else "", 0, each[part])
                for lead, each in zip(shown, heights, strict=True)
            )
            main = self._labelled(first, left, min(left + ROW_SECONDS, stop), mark)
            rows += [main, *(StripRow([trace], unreadable=main.unreadable) for trace in others)]
        return Strip(caption, rows, gain)

    def twelve_leads(self, start: float) -> Strip | None:
        """Three rows of four leads, each for the next 2.5 s, above all 10 s of lead II."""
        source = self.analysis.source
        if not isinstance(source, Leads):
            return None
        stop, margin = start + TWELVE_LEAD_SECONDS, min(start, _CONTEXT_SECONDS)
        leads = source.between(start - margin, stop + _CONTEXT_SECONDS).with_limb_leads()
        if any(name not in leads for name in STANDARD_LEADS):
            return None
        times = margin + np.arange(round(TWELVE_LEAD_SECONDS * RATE)) / RATE
        traces = {name: conditioned_trace(leads[name], times) for name in STANDARD_LEADS}
        # The tallest leads may overlap their neighbours, as they do on a machine's printout.
        reach = sorted(np.abs(np.nan_to_num(trace)).max() for trace in traces.values())[-3]
        fitting = 0.8 * ROW_MM / (reach or 1.0)
        calibrated = all(leads[name].unit == "mV" for name in STANDARD_LEADS)
        gain = next((g for g in GAINS if g <= fitting), GAINS[-1]) if calibrated else None
        heights = {name: _clipped(x * (gain or 0.6 * fitting)) for name, x in traces.items()}
        rows, caption = [StripRow([]) for _ in range(3)], "Twelve leads"
        for place, name in enumerate(STANDARD_LEADS):
            (column, row), quarters = divmod(place, 3), heights[name].reshape(4, -1)
            # A lead that has ended before its column is drawn from where it has signal.
            present = np.isfinite(quarters).mean(axis=1)
            own = column if present[column] >= 0.6 * present.max() else int(present.argmax())
            if own != column:
                caption = "Twelve leads, some from another time than the strip below them"
            left = column * quarters.shape[1] * SAMPLE_MM
            rows[row].traces.append(LeadTrace(name, left, quarters[own]))
        rows.append(self._labelled(LeadTrace("II", 0, heights["II"]), start, stop, None))
        return Strip(caption, rows, gain, TWELVE_LEAD_SECONDS)

    def _labelled(
        self, trace: LeadTrace, left: float, right: float, mark: tuple[float, float] | None
    ) -> StripRow:
        shown = np.flatnonzero((self._beat_times >= left) & (self._beat_times < right))
        places = ((self._beat_times[shown] - left) * MM_PER_SECOND).round(1).tolist()
        # The seconds lead to a beat's row in the CSV file.
        seconds = self.timeline.origin + left
        clock = self.timeline.at(left) + (f" · {seconds:.1f} s" if seconds >= 60 else "")
        return StripRow(
            [trace],
            clock,
            list(zip(places, self.analysis.beats.labels[shown].tolist(), strict=True)),
            _across(self._unreadable, left, right),
            _across((mark,) if mark else (), left, right),
        )


def _name(lead: Recording) -> str:
    return "".join(filter(str.isprintable, lead.lead or ""))[:20]


def _heights(lead: Recording, start: float, stop: float) -> tuple[Floats, float | None]:
    samples = max(math.floor((stop - start) * RATE), 1)
    context = 0 if lead.unit == "mV" else round(_CONTEXT_SECONDS * RATE)
    trace = conditioned_trace(lead, start + np.arange(-context, samples + context) / RATE)
    heights, gain = in_millimetres(trace, lead.unit, 0.95 * ROW_MM)
    return heights[context : context + samples], gain


def _height(heights: Floats) -> float:
    known = heights[np.isfinite(heights)]
    return float(np.ptp(known)) if len(known) else 0.0


def _clipped(heights: Floats) -> Floats:
    return np.clip(heights, -_MAX_HEIGHT_MM, _MAX_HEIGHT_MM)


def _lift(heights: Floats) -> float:
    """Return the least shift that keeps a deep or tall beat in its row. A jolt gets no more."""
    known = heights[np.isfinite(heights)]
    below, above = -_REACH_MM - known.min(initial=0), known.max(initial=0) - _REACH_MM
    shift = (below - above) / 2 if below + above > 0 else max(below, 0) - max(above, 0)
    return float(np.clip(shift, -_MAX_LIFT_MM, _MAX_LIFT_MM))


def _across(spans: Stretches, left: float, right: float) -> list[tuple[float, float]]:
    """Return the place and the width, in mm, of what falls from `left` to `right` seconds."""
    edges = (np.clip(np.reshape(spans, (-1, 2)), left, right) - left) * MM_PER_SECOND
    return [(round(a, 1), round(b - a, 1)) for a, b in edges[edges[:, 1] > edges[:, 0]].tolist()]


def unbroken_parts(heights: Floats) -> list[tuple[int, int]]:
    """Return where each stretch between gaps starts and stops."""
    edges = np.flatnonzero(np.diff(np.isfinite(heights), prepend=False, append=False))
    return [(first, last) for first, last in edges.reshape(-1, 2).tolist() if last - first > 1]


def beat_figure(analysis: Analysis) -> BeatFigure | None:
    if (beat := analysis.averaged_beat) is None:
        return None
    at = analysis.intervals.boundaries
    # The neighbours are blurred by averaging, so they are left out where the waves allow.
    first = min(-0.3 * min(beat.interval, 1.2), (at.p_onset or 0) - 0.06)
    last = max(0.62 * min(beat.interval, 1.1), (at.t_end or 0) + 0.08)
    shown = np.clip(TIMES, first, last) == TIMES
    wave, times = beat.wave[shown], TIMES[shown]
    fitting = (_BEAT_HEIGHT_MM - 1) / (np.ptp(wave) or 1.0)
    calibrated = analysis.recordings[0].unit == "mV"
    gain = next((gain for gain in _BEAT_GAINS if gain <= fitting), None) if calibrated else None

    def place(seconds: float) -> float:
        return round(float(seconds - times[0]) * MM_PER_SECOND, 2)

    spans = {
        "pr": (at.p_onset, at.qrs_onset, 0),
        "qrs": (at.qrs_onset, at.qrs_end, 0),
        "qt": (at.qrs_onset, at.t_end, 1),
    }
    return BeatFigure(
        (wave - (wave.max() + wave.min()) / 2) * (gain or fitting),
        math.ceil(place(times[-1])),
        _BEAT_HEIGHT_MM,
        f"Enlarged. A small square is 40 ms{f' and {1 / gain:g} mV' if gain else ''}.",
        [place(t) for t in (at.p_onset, at.qrs_onset, at.qrs_end, at.t_end) if t is not None],
        [
            Bracket(name.upper(), place(start), place(stop), level)
            for name, (start, stop, level) in spans.items()
            if start is not None and stop is not None
        ],
    )


def family_figures(analysis: Analysis, timeline: Timeline) -> FamilyFigures:
    """All at one scale, unless a family is so much taller than the first that it is shrunk."""
    families, room = analysis.families, FAMILY_MM[1] - 1
    sizes = [float(np.ptp(family.wave)) or 1.0 for family in families]
    usual = min(max(sizes), 2 * sizes[0])
    figures, time_of = [], timeline.dated if analysis.duration > 86_400 else timeline.at
    for family, size in zip(families, sizes, strict=True):
        lines = [counted(family.count, "beat")]
        if len(family.counts) > 1:
            lines.append(", ".join(f"{k}\u00a0{count:,}" for k, count in family.counts.items()))
        first = analysis.beats.peaks[family.beats].min() / analysis.beats.fs
        lines.append(f"from {time_of(first)}")
        heights = (family.wave - (family.wave.max() + family.wave.min()) / 2) / max(size, usual)
        label = "the rest" if family.mixed else family.label
        figures.append(FamilyFigure(family.number, label, lines, heights * room))
    return FamilyFigures(figures)
