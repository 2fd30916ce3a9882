"""A signal's modes, and their Hilbert spectrum."""

from typing import TYPE_CHECKING

import numpy as np

from ecgfast.arrays import as_real
from ecgfast.errors import InputError
from ecgfast.kernels.decomposition import Decomposition
from ecgfast.kernels.hilbert import HilbertSpectrum, HilbertTransform, hilbert
from ecgfast.plots.canvas import axes_or_new, draw_trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Narrower columns than these would fall between a screen's pixels.
_MOST_COLUMNS = 600
_RANGE_DB = 50


def plot_modes(
    decomposition: Decomposition,
    *,
    fs: float | None = None,
    start: float = 0.0,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw one signal above its modes and residue, from `emd`, `eemd`, `ceemdan` or `vmd`.

    Each mode is labelled with its mean frequency. Each trace is scaled to its own row, and its
    peak-to-peak size is written on the right. With `fs` the axis is in seconds from `start`, and
    frequencies are in Hz; without, both count samples.

    Examples
    --------
    >>> import ecgfast
    >>> from ecgfast.plots import plot_modes
    >>> recording = ecgfast.simulate(seconds=5)
    >>> ax = plot_modes(ecgfast.emd(recording.signal), fs=recording.fs)
    """
    if not isinstance(decomposition, Decomposition) or decomposition.modes.ndim != 2:
        raise InputError(
            "expected the decomposition of one signal, as emd(x) or vmd(x) returns it."
        )
    rate = 1.0 if fs is None else as_real(fs, "fs", least=0, strict=True)
    modes, residue = decomposition.modes, decomposition.residue
    traces = [modes.sum(axis=0) + residue, *modes, residue]
    names = ["signal"]
    for number, mode in enumerate(modes, 1):
        mean, unit = hilbert(mode, rate).mean_frequency, "per sample" if fs is None else "Hz"
        names.append(f"mode {number}" + ("" if np.isnan(mean) else f"\n{mean:.3g} {unit}"))
    names.append("residue")

    ax = axes_or_new(ax, (11, 1 + 0.7 * len(traces)))
    sizes = [float(np.ptp(trace)) for trace in traces]
    for row, (trace, size) in enumerate(zip(traces, sizes, strict=True)):
        scaled = 0.85 * (trace - trace.min() - size / 2) / (size or 1.0)
        colour = "C0" if 0 < row <= len(modes) else "0.15"
        draw_trace(ax, scaled - row, as_real(start, "start"), 1 / rate, color=colour)
    rows = -np.arange(len(traces))
    ax.set_yticks(rows, names)
    ax.set_ylim(rows[-1] - 0.6, 0.6)
    ax.set_xlabel("Sample" if fs is None else "Time (s)")
    right = ax.secondary_yaxis("right")
    right.set_yticks(rows, [f"{size:.3g}" for size in sizes])
    right.set_ylabel("Peak to peak")
    return ax


def plot_hilbert_spectrum(
    spectrum: HilbertSpectrum | HilbertTransform,
    *,
    start: float = 0.0,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw one signal's energy by time and frequency, with the marginal spectrum beside it.

    Pass `hilbert(...)`, or its `.spectrum(...)` to choose the bins. Bins that widen with frequency
    get a logarithmic axis. `start` is the time of the first sample, in seconds.

    Examples
    --------
    >>> import ecgfast
    >>> from ecgfast.plots import plot_hilbert_spectrum
    >>> recording = ecgfast.simulate(seconds=5)
    >>> ax = plot_hilbert_spectrum(ecgfast.hilbert(ecgfast.emd(recording.signal), recording.fs))
    """
    if isinstance(spectrum, HilbertTransform) and spectrum.amplitude.ndim < 3:
        spectrum = spectrum.spectrum()
    if not isinstance(spectrum, HilbertSpectrum) or spectrum.energy.ndim != 2:
        raise InputError("expected the spectrum of one signal, as hilbert(modes, fs).spectrum().")
    edges, times = spectrum.edges, as_real(start, "start") + spectrum.times
    firsts = np.arange(0, len(times), -(-len(times) // _MOST_COLUMNS))
    energy = np.add.reduceat(spectrum.energy, firsts, axis=1)
    end = times[-1] + (times[1] - times[0] if len(times) > 1 else 1)
    decibels = 10 * np.ma.log10(energy / (energy.max() or 1.0))

    ax = axes_or_new(ax, (11, 4.5))
    colours = {"cmap": "magma_r", "vmin": -_RANGE_DB, "vmax": 0, "rasterized": True}
    mesh = ax.pcolormesh([*times[firsts], end], edges, decibels, **colours)  # type: ignore[arg-type]
    ax.set(xlabel="Time (s)", ylabel="Frequency (Hz)")
    if edges[0] > 0 and edges[-1] - edges[-2] > 2 * (edges[1] - edges[0]):
        ax.set_yscale("log")
        ax.yaxis.set_major_formatter("{x:g}")
    side = ax.inset_axes((1.02, 0, 0.14, 1), sharey=ax)
    shares = 100 * spectrum.marginal / (spectrum.marginal.sum() or 1.0)
    side.stairs(shares, edges, orientation="horizontal", fill=True, color="0.35")
    side.set_xlabel("Energy (%)")
    side.tick_params(which="both", labelleft=False)
    ax.set_ylim(edges[0], edges[-1])
    bar = ax.inset_axes((1.19, 0, 0.02, 1))
    ax.figure.colorbar(mesh, cax=bar, label="Energy (dB below the peak)")
    return ax
