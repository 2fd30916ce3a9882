"""A probe's averaged beat, laid over those of the person it was compared with."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import SignalQualityError
from ecgfast.plots.canvas import as_text, axes_or_new
from ecgfast.plots.saving import check_format, missing_glyphs_allowed
from ecgfast.recording import Recording
from ecgfast.signal.averaging import TIMES, AverageBeat
from ecgfast.signal.path import process
from ecgfast.storage import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIZE = (8.0, 4.5)
_MOST_DRAWN = 12
_LONGEST_NAME, _LONGEST_TITLE = 30, 85
_QRS = np.abs(TIMES) <= 0.08
_ENROLLED_COLOUR, _PROBE_COLOUR = "#1f6fb2", "#d9480f"


def plot_match(
    probe: Recording,
    enrolled: Recording | Sequence[Recording],
    *,
    name: str = "enrolled",
    probe_name: str = "probe",
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the averaged beat of `probe` over that of each enrolled recording, up to the last 12.

    Units and polarities may differ, so each beat is scaled to its QRS and turned the same way.

    Examples
    --------
    >>> from ecgfast import simulate
    >>> from ecgfast.plots.match import plot_match
    >>> len(plot_match(simulate(1, day=2), [simulate(1), simulate(1, day=1)]).lines)
    3
    """
    recordings = [enrolled] if isinstance(enrolled, Recording) else list(enrolled)[-_MOST_DRAWN:]
    theirs = [beat for each in recordings for beat in process(each).averages[:1]]
    probes = process(probe).averages
    if not (probes and theirs):
        raise SignalQualityError("a recording has no clear beats to draw.")
    ax = axes_or_new(ax, _SIZE)
    for place, beat in enumerate(theirs):
        label = None if place else _label(name, theirs)
        style = {"color": _ENROLLED_COLOUR, "alpha": max(0.35, len(theirs) ** -0.5)}
        ax.plot(1000 * TIMES, _scaled(beat, theirs[0]), linewidth=1.6, label=label, **style)
    wave, label = _scaled(probes[0], theirs[0]), _label(probe_name, probes[:1])
    ax.plot(1000 * TIMES, wave, linewidth=1.8, color=_PROBE_COLOUR, label=label)
    ax.set(xlabel="Time from the QRS (ms)", ylabel="Height (QRS = 1)")
    ax.margins(x=0)
    ax.grid(alpha=0.25)
    ax.legend(loc="best", frameon=False)
    return ax


def _scaled(beat: AverageBeat, like: AverageBeat) -> Floats:
    wave, other = (each.wave - np.median(each.wave) for each in (beat, like))
    return wave / np.copysign(np.ptp(wave[_QRS]) or 1.0, wave[_QRS] @ other[_QRS])


def _label(name: str, beats: Sequence[AverageBeat]) -> str:
    rates = sorted({round(60 / beat.interval) for beat in beats})
    span = f"{rates[0]}–{rates[-1]}" if len(rates) > 1 else rates[0]
    # matplotlib leaves out of a legend any label that starts with an underscore.
    return f" {as_text(_clipped(name, _LONGEST_NAME))}, {span} beats a minute"


def _clipped(text: str, longest: int) -> str:
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def save_match(
    path: str | os.PathLike[str],
    probe: Recording,
    enrolled: Sequence[Recording],
    *,
    title: str,
    name: str = "enrolled",
    probe_name: str = "probe",
) -> None:
    """Write `plot_match` to a file that only its owner can read, since it shows a template."""
    from matplotlib.figure import Figure

    check_format(path)
    figure = Figure(figsize=_SIZE, layout="constrained")
    ax = plot_match(probe, enrolled, name=name, probe_name=probe_name, ax=figure.subplots())
    ax.set_title(as_text(_clipped(title, _LONGEST_TITLE)), loc="left", fontsize=11)
    with missing_glyphs_allowed(), replacing(path, private=True) as file:
        figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=130)
