"""A recording with its beats, and its heart rate."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ecgfast.arrays import as_floats, as_real
from ecgfast.errors import InputError
from ecgfast.plots.canvas import as_text, axes_or_new, draw_trace
from ecgfast.plots.trend import rate_trend
from ecgfast.recording import Recording, as_recording
from ecgfast.signal.path import Processed
from ecgfast.signal.stretches import touches

if TYPE_CHECKING:
    from matplotlib.axes import Axes


# With more beats than this, a trace is a solid band at any width.
_MOST_DISTINCT_BEATS = 150
_TREND_POINTS = 400
_TIME_UNITS = ((3600, "h"), (60, "min"), (1, "s"))


def plot_beats(
    recording: Recording | ArrayLike,
    fs: float | None = None,
    *,
    peaks: ArrayLike | None = None,
    start: float = 0.0,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a recording and mark its beats: `peaks`, as sample positions, or those detected.

    `start` is the time of the first sample, in seconds. Of a long recording the trace is drawn
    faintly, as the range that it covers.

    Examples
    --------
    >>> import ecgfast
    >>> from ecgfast.plots import plot_beats
    >>> ax = plot_beats(ecgfast.simulate(seconds=10))
    """
    recording = as_recording(recording, fs)
    signal, fs, start = recording.signal, recording.fs, as_real(start, "start")
    if peaks is None:
        from ecgfast.signal.beats import detect_beats

        peaks = detect_beats(signal, fs)
    places = as_floats(peaks, "peaks")
    if places.ndim != 1 or not np.all((places >= 0) & (places <= len(signal) - 1)):
        raise InputError(f"peaks must be a list of sample positions from 0 to {len(signal) - 1}.")
    beats = places.round().astype(np.intp)

    ax = axes_or_new(ax, (11, 3.5))
    distinct = len(beats) <= _MOST_DISTINCT_BEATS
    draw_trace(ax, signal, start, 1 / fs, color="0.15" if distinct else "0.8")
    label = f"{len(beats):,} beat{'' if len(beats) == 1 else 's'}"
    size = 4 if distinct else 1
    ax.plot(start + beats / fs, signal[beats], "o", color="C3", markersize=size, label=label)
    unit = "mV" if recording.unit == "mV" else "raw units"
    ax.set_xlabel("Time (s)")
    ax.set_ylabel(f"{as_text(recording.lead)} ({unit})" if recording.lead else unit)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderaxespad=0)
    return ax


def draw_heart_rate(ax: "Axes", processed: Processed, start: float) -> None:
    """Draw each beat's rate and the trend through them, with unreadable stretches in grey."""
    quality, fs = processed.quality, processed.recording.fs
    unit, name = next(u for u in _TIME_UNITS if quality.duration >= 4 * u[0] or u[0] == 1)
    times = quality.peaks / fs
    kept = (
        quality.good[:-1] & quality.good[1:] & ~touches(quality.unreadable, times[:-1], times[1:])
    )
    rates = 60 / np.diff(times)[kept]
    dots = {"color": "C3", "markersize": 1.5, "alpha": 0.5, "rasterized": True}
    ax.plot((start + times[1:][kept]) / unit, rates, "o", label="each beat", **dots)  # type: ignore[arg-type]
    trend = rate_trend(times, quality.duration, quality.unreadable, _TREND_POINTS)
    ax.plot((start + trend.times) / unit, trend.mean, color="0.15", linewidth=1, label="mean")
    if quality.unreadable:
        spans = [((start + a) / unit, (b - a) / unit) for a, b in quality.unreadable]
        across = ax.get_xaxis_transform()
        ax.broken_barh(spans, (0, 1), transform=across, color="0.85", label="unreadable")
    if len(rates):
        ax.set_ylim(max(rates.min() - 10, 0), np.quantile(rates, 0.999) + 10)
    ax.set_xlim(start / unit, (start + quality.duration) / unit)
    ax.set(xlabel=f"Time ({name})", ylabel="Beats a minute")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderaxespad=0, ncols=3)
