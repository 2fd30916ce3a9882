"""The views of one recording that `ecgfast plot` offers."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from ecgfast.errors import EcgWarning
from ecgfast.kernels.emd import Decomposition, ceemdan, eemd, emd
from ecgfast.kernels.lorenz import Mode
from ecgfast.kernels.progress import Progress
from ecgfast.kernels.vmd import vmd
from ecgfast.phrases import length
from ecgfast.plots.canvas import as_text
from ecgfast.plots.modes import plot_modes
from ecgfast.plots.scatter import plot_scatter_map
from ecgfast.plots.signals import draw_heart_rate, plot_beats
from ecgfast.recording import Recording
from ecgfast.signal.filters import fill_gaps
from ecgfast.signal.path import process

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Modes of more than this are a solid band of ink.
MODE_SECONDS = 10.0
#: A longer recording gets an excerpt and its heart rate, in place of its whole trace.
WHOLE_SECONDS = 35.0
_EXCERPT_SECONDS = 10.0
_FILE_BACKENDS = ("agg", "cairo", "pdf", "pgf", "ps", "svg", "template")


def can_show() -> bool:
    """Return whether matplotlib can open a window here."""
    import matplotlib

    return matplotlib.get_backend().lower() not in _FILE_BACKENDS


def draw_view(
    figure: "Figure",
    recording: Recording,
    view: str,
    *,
    title: str,
    start: float = 0.0,
    method: str = "emd",
    n_modes: int | None = None,
    lorenz: Mode = "integrate",
    progress: Progress = False,
) -> None:
    """Fill an empty figure with "beats", "modes" or "scatter"."""
    if view == "beats" and recording.duration > WHOLE_SECONDS:
        _draw_long(figure, recording, title, start)
        return
    ax = figure.subplots()
    if view == "beats":
        figure.set_size_inches(11, 3.5)
        plot_beats(recording, start=start, ax=ax)
    elif view == "modes":
        found = _decompose(_bridged(recording), method, n_modes, progress)
        figure.set_size_inches(11, min(2.5 + 0.7 * len(found.modes), 30))
        plot_modes(found, fs=recording.fs, start=start, ax=ax)
        title = f"{title}, {method.upper()}"
    else:
        figure.set_size_inches(6.5, 6)
        plot_scatter_map(_for_lorenz(recording), mode=lorenz, ax=ax)
    ax.set_title(as_text(title), loc="left")


def _draw_long(figure: "Figure", recording: Recording, title: str, start: float) -> None:
    """A stretch short enough to read, above the heart rate of the whole."""
    processed, fs = process(recording), recording.fs
    quality = processed.quality
    good = quality.peaks[quality.good]
    first = good[0] / fs - 1 if len(good) and good[0] > 3 * fs else 0
    first = round(min(first, recording.duration - _EXCERPT_SECONDS) * fs)
    excerpt = recording.between(first / fs, first / fs + _EXCERPT_SECONDS)
    peaks = quality.peaks[(quality.peaks >= first) & (quality.peaks < first + len(excerpt.signal))]
    figure.set_size_inches(11, 6)
    above, below = figure.subplots(2)
    plot_beats(excerpt, peaks=peaks - first, start=start + first / fs, ax=above)
    above.set_title(
        f"{as_text(title)}: {_EXCERPT_SECONDS:g} s of {length(recording.duration)}", loc="left"
    )
    draw_heart_rate(below, processed, start)
    below.set_title(
        f"All {len(quality.peaks):,} beats" if quality.fit else "No readable ECG", loc="left"
    )


def _bridged(recording: Recording) -> np.ndarray:
    if missing := int((~np.isfinite(recording.signal)).sum()):
        _warn(f"{missing:,} missing samples were bridged with straight lines.")
        return fill_gaps(recording.signal)
    return recording.signal


def _for_lorenz(recording: Recording) -> np.ndarray:
    """The Lorenz system is not linear, and overflows on a converter's counts."""
    signal = _bridged(recording)
    if recording.unit == "mV" or not signal.size:
        return signal
    _warn("the unit is unknown, so the signal was centred and scaled to a height of 1.")
    return (signal - np.median(signal)) / (np.ptp(signal) or 1.0)


def _decompose(
    x: np.ndarray, method: str, n_modes: int | None, progress: Progress
) -> Decomposition:
    if method == "vmd":
        return vmd(x, n_modes=n_modes or 5, progress=progress)
    sifters: dict[str, Any] = {"emd": emd, "eemd": eemd, "ceemdan": ceemdan}
    return sifters[method](x, max_imfs=n_modes or 6, progress=progress)


def _warn(message: str) -> None:
    warnings.warn(message, EcgWarning, stacklevel=3)
