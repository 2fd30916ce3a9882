"""The summary of a long recording, as a patch monitor's report gives it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ecgfast.arrays import Floats, Integers
from ecgfast.displaying import ShownInNotebooks
from ecgfast.phrases import Moment, later, since_midnight
from ecgfast.rhythm.episodes import RUN_BEATS, Episode
from ecgfast.rhythm.result import BeatClasses
from ecgfast.signal.pauses import PAUSE_SECONDS
from ecgfast.signal.stretches import Flags, Stretches, joined, runs, touches

if TYPE_CHECKING:
    import pandas as pd

# One interval says little: a premature beat would pass for a racing heart.
RATE_SECONDS = 10.0
_HOUR = 3600.0
_BEATLESS = ("vf", "vt", "pause")


class BeatSpan(NamedTuple):
    """Beats in a row, from the first at `start` seconds to the last at `stop`."""

    start: float
    stop: float
    beats: int

    @property
    def duration(self) -> float:
        return self.stop - self.start

    @property
    def rate(self) -> float:
        """Beats a minute."""
        return 60 * (self.beats - 1) / self.duration if self.duration else math.nan


class Ectopy(NamedTuple):
    """The ventricular or the atrial beats. `burden` is their share of all beats, from 0 to 1."""

    beats: int
    burden: float
    singles: int
    couplets: int
    runs: int
    longest_run: BeatSpan | None
    fastest_run: BeatSpan | None


class Fibrillation(NamedTuple):
    """`burden` is its share of the readable time. The rest is None if there was none."""

    seconds: float
    burden: float
    episodes: int
    longest: BeatSpan | None
    mean_rate: float | None
    slowest: BeatSpan | None
    fastest: BeatSpan | None


class HolterHour(NamedTuple):
    """A row of the hourly table. A couplet, run or pause counts in the hour of its start."""

    start: float
    stop: float
    clock: Moment | None
    readable_seconds: float
    beats: int
    mean_rate: float | None
    slowest_rate: float | None
    fastest_rate: float | None
    ventricular: int
    ventricular_couplets: int
    ventricular_runs: int
    atrial: int
    atrial_couplets: int
    atrial_runs: int
    af_seconds: float
    pauses: int


@dataclass(frozen=True, repr=False)
class Holter(ShownInNotebooks):
    """Counts, burdens and extremes of a recording. Times are in seconds from its start.

    Attributes
    ----------
    beats : int
    readable_seconds : float
    mean_rate : float or None
        Beats a minute.
    slowest, fastest : BeatSpan or None
        The 10 s with the lowest and highest `rate`. Each has `start`, `stop` and `beats`.
    longest_interval : BeatSpan or None
        The longest readable time without a beat, as its `duration`.
    pauses : int
    ventricular, atrial : Ectopy
        `beats`, `burden`, `singles`, `couplets`, `runs`, `longest_run` and `fastest_run`.
    af : Fibrillation
        `seconds`, `burden`, `episodes`, `longest`, and `mean_rate`, `slowest` and `fastest` in it.
    hours : tuple of HolterHour
        A row for each hour.
    started : datetime, time or None
        When the recording began. If it is known, the hours are those of the clock.
    vf_vt_seconds : float
        The time in ventricular fibrillation or tachycardia, whose beats may go uncounted.

    Examples
    --------
    >>> import ecgfast
    >>> holter = ecgfast.analyze(ecgfast.simulate(seconds=60, heart_rate=60)).holter
    >>> round(holter.mean_rate), holter.ventricular.couplets, len(holter.hours)
    (60, 0, 1)
    """

    beats: int
    readable_seconds: float
    mean_rate: float | None
    slowest: BeatSpan | None
    fastest: BeatSpan | None
    longest_interval: BeatSpan | None
    pauses: int
    ventricular: Ectopy
    atrial: Ectopy
    af: Fibrillation
    hours: tuple[HolterHour, ...]
    started: Moment | None = None
    vf_vt_seconds: float = 0.0

    def to_dict(self, *, origin: float = 0.0) -> dict[str, Any]:
        """Return values that JSON can hold. `origin` is added to each `start` and `stop`."""

        def plain(name: str, value: Any) -> Any:
            if name == "hours":
                return [plain("hour", hour) for hour in value]
            if isinstance(value, tuple):
                parts = value._asdict()  # type: ignore[attr-defined]
                if isinstance(value, BeatSpan):
                    clock = self.started and later(self.started, value.start)
                    parts |= {"duration": value.duration, "rate": value.rate, "clock": clock}
                return {key: plain(key, part) for key, part in parts.items()}
            if isinstance(value, Moment):
                return value.isoformat(timespec="seconds")
            if isinstance(value, float):
                moved = value + origin if name in ("start", "stop") else value
                return round(moved, 6 if name == "burden" else 3) if math.isfinite(moved) else None
            return value

        return {name: plain(name, value) for name, value in vars(self).items()}

    def to_frame(self) -> "pd.DataFrame":
        """Return the hourly table as a pandas table."""
        import pandas as pd

        return pd.DataFrame(list(self.hours), columns=HolterHour._fields)

    def __repr__(self) -> str:
        return (
            f"Holter({self.beats} beats, {self.ventricular.beats} ventricular, "
            f"{self.atrial.beats} atrial, af.burden={self.af.burden:.3g})"
        )


def summarize(
    beats: BeatClasses, episodes: Sequence[Episode], started: Moment | None = None
) -> Holter:
    order = np.argsort(beats.peaks, kind="stable")
    times, classes = beats.peaks[order] / beats.fs, beats.aami[order]
    known = ~touches(without_intervals(beats, episodes), times[:-1], times[1:])
    unbroken = known | (np.diff(times) < PAUSE_SECONDS)
    ventricular, atrial = (runs(classes == letter, unbroken) for letter in "VS")
    fibrillation, pauses = joined(_spans_of(episodes, "af")), _spans_of(episodes, "pause")
    ventricular_rhythms = joined([*_spans_of(episodes, "vf"), *_spans_of(episodes, "vt")])
    windows = _rate_windows(times, known)

    edges = _hour_edges(beats.duration, started)
    unread = unexplained(beats, episodes)
    lost = _seconds_within(unread, edges)
    readable = np.diff(edges) - lost
    af_seconds = _seconds_within(joined([*fibrillation, *unread]), edges) - lost

    def hour_of(seconds: Floats) -> Integers:
        return np.searchsorted(edges[1:-1], seconds, "right")

    def count(seconds: Floats, weights: Floats | None = None) -> Any:
        return np.bincount(hour_of(seconds), weights, minlength=len(readable))

    window_hours, window_rates = hour_of(times[windows[0]]), _rates(times, *windows)
    slowest, fastest = np.full((2, len(readable)), np.nan)
    np.fmin.at(slowest, window_hours, window_rates)
    np.fmax.at(fastest, window_hours, window_rates)
    timed = count(times[1:][known], np.diff(times)[known])
    mean = 60 * count(times[1:][known]) / np.where(timed > 0, timed, np.nan)
    columns = [
        edges[:-1].tolist(),
        edges[1:].tolist(),
        [started and later(started, edge) for edge in edges[:-1].tolist()],
        readable.tolist(),
        count(times).tolist(),
        *([r if math.isfinite(r) else None for r in x.tolist()] for x in (mean, slowest, fastest)),
    ]
    for letter, (first, last) in zip("VS", (ventricular, atrial), strict=True):
        sizes = last + 1 - first
        chosen = (classes == letter, first[sizes == 2], first[sizes >= RUN_BEATS])
        columns += [count(times[which]).tolist() for which in chosen]
    columns += [af_seconds.tolist(), count(np.array([start for start, _ in pauses])).tolist()]

    return Holter(
        len(times),
        float(readable.sum()),
        _mean_rate(times, known),
        *_slowest_and_fastest(times, *windows),
        _longest_interval(times, known, pauses),
        len(pauses),
        _ectopy(times, *ventricular),
        _ectopy(times, *atrial),
        _fibrillation(times, known, fibrillation, float(af_seconds.sum()), float(readable.sum())),
        tuple(HolterHour(*row) for row in zip(*columns, strict=True)),
        started,
        float(sum(stop - start for start, stop in ventricular_rhythms)),
    )


def without_intervals(beats: BeatClasses, episodes: Sequence[Episode]) -> Stretches:
    """Ventricular fibrillation has no beats, and the time across it is no interval."""
    return joined([*beats.unreadable, *_spans_of(episodes, "vf")])


def unexplained(beats: BeatClasses, episodes: Sequence[Episode]) -> Stretches:
    """Return where no beat can be read, unless a dangerous rhythm is the reason."""
    dangers = joined([span for name in _BEATLESS for span in _spans_of(episodes, name)])
    if dangers and (beats.labels == "Q").all():
        return ()
    edges = np.reshape(dangers, (-1, 2))
    left = []
    for start, stop in joined(beats.unreadable):
        inside = edges[(edges[:, 1] > start) & (edges[:, 0] < stop)]
        pieces = np.reshape([start, *inside.ravel(), stop], (-1, 2)).tolist()
        left += [(a, b) for a, b in pieces if a < b]
    return tuple(left)


def _spans_of(episodes: Sequence[Episode], finding: str) -> list[tuple[float, float]]:
    return [(episode.start, episode.stop) for episode in episodes if episode.finding == finding]


def _hour_edges(duration: float, started: Moment | None) -> Floats:
    past = since_midnight(started) % _HOUR if started else 0
    return np.array([0, *np.arange(_HOUR - past, duration, _HOUR), duration], float)


def _seconds_within(stretches: Stretches, edges: Floats) -> Floats:
    starts, stops = np.reshape(stretches, (-1, 2)).T
    return np.diff([(np.clip(edge, starts, stops) - starts).sum() for edge in edges])


def _span(times: Floats, first: int, last: int) -> BeatSpan:
    return BeatSpan(float(times[first]), float(times[last]), int(last + 1 - first))


def _rates(times: Floats, first: Integers, last: Integers) -> Floats:
    return 60 * (last - first) / np.maximum(times[last] - times[first], 1e-9)


def _mean_rate(times: Floats, known: Flags) -> float | None:
    seconds = float(np.diff(times)[known].sum())
    return 60 * int(known.sum()) / seconds if seconds else None


def _rate_windows(times: Floats, known: Flags) -> tuple[Integers, Integers]:
    """Return the first and last beat of every 10 s whose intervals are all known."""
    last = np.searchsorted(times, times + RATE_SECONDS)
    first = np.flatnonzero(last < len(times))
    breaks = np.append(0, np.cumsum(~known))
    first = first[breaks[last[first]] == breaks[first]]
    return first, last[first]


def _slowest_and_fastest(
    times: Floats, first: Integers, last: Integers
) -> tuple[BeatSpan | None, BeatSpan | None]:
    if not len(first):
        return None, None
    rates = _rates(times, first, last)
    slowest, fastest = (_span(times, first[n], last[n]) for n in (rates.argmin(), rates.argmax()))
    return slowest, fastest


def _longest_interval(
    times: Floats, known: Flags, pauses: list[tuple[float, float]]
) -> BeatSpan | None:
    # A pause may run to the end of the recording, where no beat closes it.
    spans = [BeatSpan(start, stop, 2) for start, stop in pauses]
    if known.any():
        before = int(np.argmax(np.diff(times) * known))
        spans.append(_span(times, before, before + 1))
    return max(spans, key=lambda span: span.duration, default=None)


def _ectopy(times: Floats, first: Integers, last: Integers) -> Ectopy:
    sizes = last + 1 - first
    long = sizes >= RUN_BEATS
    spans = [_span(times, *ends) for ends in zip(first[long], last[long], strict=True)]
    return Ectopy(
        int(sizes.sum()),
        int(sizes.sum()) / max(len(times), 1),
        int(np.sum(sizes == 1)),
        int(np.sum(sizes == 2)),
        len(spans),
        max(spans, key=lambda span: (span.beats, span.duration), default=None),
        max(spans, key=lambda span: span.rate, default=None),
    )


def _fibrillation(
    times: Floats, known: Flags, spans: Stretches, seconds: float, readable: float
) -> Fibrillation:
    if not spans:
        return Fibrillation(0.0, 0.0, 0, None, None, None, None)
    inside = touches(spans, times, times)
    known = known & inside[:-1] & inside[1:]
    start, stop = max(spans, key=lambda span: span[1] - span[0])
    return Fibrillation(
        seconds,
        min(seconds / readable, 1.0) if readable else 0.0,
        len(spans),
        BeatSpan(start, stop, int(np.sum((times >= start) & (times <= stop)))),
        _mean_rate(times, known),
        *_slowest_and_fastest(times, *_rate_windows(times, known)),
    )
