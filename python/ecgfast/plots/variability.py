"""Heart-rate variability: the intervals, their spectrum and the Poincaré map."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import InputError
from ecgfast.plots.canvas import as_text, axes_or_new
from ecgfast.variability import HRV

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Results = HRV | Mapping[str, HRV]

_MOST_MARKED = 1500
_MOST_IN_LEGEND = 10
_BAND_SHADES = {"vlf": "0.97", "lf": "0.91", "hf": "0.97"}
_ABOVE: dict[str, Any] = {"ha": "center", "va": "bottom", "color": "0.35"}
_OUTLINE: dict[str, Any] = {"fill": False, "lw": 1.5, "zorder": 3}
# The colours of conditions. Red is kept for what was left out.
_COLOURS = ("C0", "C1", "C2", "C4", "C5", "C6", "C8", "C9", "C7", "k")


def plot_intervals(result: HRV, *, ax: "Axes | None" = None) -> "Axes":
    """Draw each interval against time, and mark those that were left out or corrected.

    One that lies far off is drawn at the edge, as a triangle. Gaps are shaded.

    Examples
    --------
    >>> import ecgfast
    >>> from ecgfast.plots import plot_intervals
    >>> ax = plot_intervals(ecgfast.hrv([790, 810] * 20 + [1600, 790, 810]))
    """
    _named({"": result})
    ax, given = axes_or_new(ax, (10, 3.5)), result.intervals
    unit, seconds = _time_unit(result)
    breaks = np.flatnonzero(~result.follows)
    times, nn = (np.insert(part, breaks, np.nan) for part in (result.times / seconds, result.nn))
    few = len(given) <= _MOST_MARKED
    ax.plot(times, nn, ".-" if few else "-", color="0.25", lw=0.6, ms=2.5, rasterized=not few)
    if len(given):
        usual = result.nn if len(result.nn) > len(given) / 2 else given.ms
        low, high = _frame(usual, given.ms)
        ax.set(ylim=(low, high), xlim=(given.starts[0] / seconds, given.times[-1] / seconds))
        counts = {"left out": result.excluded, "corrected": result.corrected}
        label = ", ".join(f"{count:,} {word}" for word, count in counts.items() if count)
        at, ms = given.times[~result.kept] / seconds, given.ms[~result.kept]
        style: dict[str, Any] = {"color": "C3", "ms": 5, "rasterized": len(ms) > _MOST_MARKED}
        ax.plot(at, np.where((ms < low) | (ms > high), np.nan, ms), "x", label=label, **style)
        for far, edge, marker in ((ms < low, low, "v"), (ms > high, high, "^")):
            ax.plot(at[far], np.full(far.sum(), edge), marker, clip_on=not far.any(), **style)
    if len(gaps := given.gaps / seconds):
        spans = [(start, stop - start) for start, stop in gaps]
        ax.broken_barh(spans, (0, 1), transform=ax.get_xaxis_transform(), fc="0.85", label="gap")
    ax.set(xlabel=f"Time, {unit}", ylabel="Interval, ms")
    _legend(ax, loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0.1)
    return ax


def plot_hrv_spectrum(result: Results, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the spectrum of the intervals over its bands. Give a dict by name to compare several.

    Examples
    --------
    >>> import ecgfast
    >>> from ecgfast.plots import plot_hrv_spectrum
    >>> ax = plot_hrv_spectrum(ecgfast.hrv([760, 800, 840, 800] * 50))
    """
    named, ax = _named(result), axes_or_new(ax, (6, 4))
    bands = named[0][1].bands
    for band, (low, high) in bands.items():
        ax.axvspan(low, high, color=_BAND_SHADES[band], lw=0, zorder=0)
        ax.text((low + high) / 2, 1.01, band.upper(), transform=ax.get_xaxis_transform(), **_ABOVE)
    highest, tallest = 1.25 * bands["hf"][1], 1.0
    for name, each, colour in named:
        if each.density is None:
            ax.plot([], [], " ", label=f"{name}withheld, {each.text('hf')}")
            continue
        # Slower swings than the recording can show would only flatten the rest.
        slowest = next(band for band in bands if getattr(each, band) is not None)
        shown = (each.frequencies >= bands[slowest][0]) & (each.frequencies <= highest)
        # The slowest swings often dwarf the two bands of interest, and may run off the top.
        faster = each.density[shown & (each.frequencies >= bands["lf"][0])]
        tallest = max(tallest, min(each.density[shown].max(initial=0), 2 * faster.max(initial=0)))
        powers = (f"{x.upper()} {each.text(x)}" for x in ("lf", "hf") if x not in each.withheld)
        label = name + ", ".join(powers)
        ax.plot(each.frequencies[shown], each.density[shown], color=colour, lw=1.1, label=label)
    ax.set(xlabel="Frequency, Hz", ylabel="Power, ms²/Hz", xlim=(0, highest))
    ax.set_ylim(0, 1.25 * tallest)
    ax.yaxis.set_major_formatter("{x:,.12g}")
    _legend(ax, loc="upper right")
    return ax


def plot_poincare(result: Results, *, ax: "Axes | None" = None) -> "Axes":
    """Draw each interval against the one before it, and the ellipse of SD1 and SD2.

    Give a dict by name to compare several.

    Examples
    --------
    >>> import ecgfast
    >>> from ecgfast.plots import plot_poincare
    >>> ax = plot_poincare(ecgfast.hrv([760, 800, 840, 800] * 50))
    """
    from matplotlib.patches import Ellipse

    named, ax = _named(result), axes_or_new(ax, (5, 5))
    for name, each, colour in named:
        pairs = each.nn[:-1][each.follows[1:]], each.nn[1:][each.follows[1:]]
        few = len(each.nn) <= _MOST_MARKED
        ax.plot(*pairs, ".", color=colour, ms=5 if few else 2, mew=0, alpha=0.4, rasterized=not few)
        if each.sd1 is None or each.sd2 is None:
            ax.plot([], [], " ", label=f"{name}withheld, {each.text('sd2')}")
            continue
        centre = float(pairs[0].mean()), float(pairs[1].mean())
        edge = colour if few or len(named) > 1 else "k"
        ax.add_patch(Ellipse(centre, 2 * each.sd2, 2 * each.sd1, angle=45, ec=edge, **_OUTLINE))
        ax.plot([], [], color=edge, label=f"{name}SD1 {each.text('sd1')}, SD2 {each.text('sd2')}")
    if len(nn := np.concatenate([each.nn for _, each, _ in named])):
        low, high = _frame(nn, nn)
        ax.plot([low, high], [low, high], color="0.8", lw=0.8, zorder=0)
        ax.set(xlim=(low, high), ylim=(low, high))
    ax.set(xlabel="Interval, ms", ylabel="Next interval, ms", aspect="equal")
    _legend(ax, loc="lower right")
    return ax


def draw_variability(
    figure: "Figure",
    whole: HRV,
    conditions: Mapping[str, HRV],
    windows: Sequence[tuple[float, float | None]],
    *,
    title: str,
) -> None:
    """Draw one file's page. `windows` holds the middle second and the RMSSD of each."""
    rows = [["intervals"] * 2, *[["windows"] * 2] * bool(windows), ["spectrum", "map"]]
    heights = [3, *[2] * bool(windows), 4.5]
    figure.set_size_inches(11, sum(heights) + 0.5)
    axes = figure.subplot_mosaic(rows, height_ratios=heights, width_ratios=[4, 3])  # type: ignore[arg-type]
    top = plot_intervals(whole, ax=axes["intervals"])
    top.set_title(as_text(title), loc="left")
    unit, seconds = _time_unit(whole)
    for name, each, colour in _named(conditions) if conditions else []:
        if len(each.intervals):
            start, stop = each.intervals.starts[0] / seconds, each.intervals.times[-1] / seconds
            top.axvspan(start, stop, color=colour, alpha=0.12, lw=0)
            place = {"transform": top.get_xaxis_transform(), "ha": "center", "va": "top"}
            top.text((start + stop) / 2, 0.97, name.removesuffix(": "), color=colour, **place)  # type: ignore[arg-type]
    if windows:
        middles, rmssd = np.array(sorted(windows, key=lambda pair: pair[0]), dtype=float).T
        axes["windows"].plot(middles / seconds, rmssd, ".-", color="0.25", lw=0.8, ms=3)
        axes["windows"].set(xlim=top.get_xlim(), ylim=0, xlabel=f"Time, {unit}", ylabel="RMSSD, ms")
    plot_hrv_spectrum(conditions or whole, ax=axes["spectrum"])
    plot_poincare(conditions or whole, ax=axes["map"])


def _named(result: Results) -> list[tuple[str, HRV, str]]:
    """Return each result, with the start of its label and its colour."""
    results = result if isinstance(result, Mapping) else {"": result}
    if not results or not all(isinstance(each, HRV) for each in results.values()):
        raise InputError("expected what hrv returns, or analyze(rec).hrv.")
    return [
        (f"{as_text(name).lstrip('_')}: " if name != "" else "", each, _COLOURS[at % len(_COLOURS)])
        for at, (name, each) in enumerate(results.items())
    ]


def _time_unit(result: HRV) -> tuple[str, float]:
    end = result.intervals.times[-1] if len(result.intervals) else 0
    return ("h", 3600) if end > 4 * 3600 else ("min", 60) if end > 1200 else ("s", 1)


def _frame(usual: Floats, given: Floats) -> tuple[float, float]:
    """Return limits that hold the `usual` intervals, and those of `given` that are not far off."""
    room = max(0.5 * np.ptp(usual), 20)
    low, high = max(given.min(), usual.min() - room), min(given.max(), usual.max() + room)
    low, high = min(low, usual.min()), max(high, usual.max())
    return float(low - 0.2 * room), float(high + 0.3 * room)


def _legend(ax: "Axes", **place: Any) -> None:
    if 0 < len(ax.get_legend_handles_labels()[1]) <= _MOST_IN_LEGEND:
        ax.legend(fontsize="small", **place)
