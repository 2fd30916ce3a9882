"""Instantaneous amplitude and frequency, and the Hilbert spectrum."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ecgfast import _core
from ecgfast.arrays import Floats, as_batch, as_count, as_floats, as_real, as_threads
from ecgfast.errors import InputError
from ecgfast.kernels.decomposition import Decomposition, modes_last
from ecgfast.kernels.signals import as_rows, is_single_precision
from ecgfast.recording import Recording, samples_and_rate

MOST_BINS = 1_000_000
# By default samples share a column beyond this many, so that a long spectrum stays small.
MOST_DEFAULT_COLUMNS = 10_000


@dataclass(frozen=True, eq=False)
class HilbertSpectrum:
    """A signal's energy by frequency and time. For a batch, `energy` gains a leading axis.

    Attributes
    ----------
    energy : ndarray of shape (bins, columns)
        The sum of the squared amplitudes that fall in each cell, over all modes.
    edges : ndarray of shape (bins + 1,)
        The bins' edges, in Hz.
    times : ndarray of shape (columns,)
        When each column starts, in seconds.

    Examples
    --------
    >>> import numpy as np
    >>> import ecgfast
    >>> tone = np.sin(2 * np.pi * 12.5 * np.arange(1000) / 100)
    >>> spectrum = ecgfast.hilbert(tone, 100).spectrum(bins=50)
    >>> float(spectrum.frequencies[spectrum.marginal.argmax()])
    12.5
    """

    energy: Floats
    edges: Floats
    times: Floats

    @property
    def frequencies(self) -> Floats:
        """The middle of each bin, in Hz."""
        return (self.edges[:-1] + self.edges[1:]) / 2

    @property
    def marginal(self) -> Floats:
        """The marginal spectrum, which is each bin's energy summed over time."""
        return self.energy.sum(axis=-1)


@dataclass(frozen=True, eq=False)
class HilbertTransform:
    """Each mode's amplitude and frequency at every sample, shaped as the modes.

    Attributes
    ----------
    amplitude : ndarray
        In the signal's unit.
    frequency : ndarray
        In Hz. Where the amplitude nearly vanishes it is erratic, and can be negative.
    fs : float
        Samples a second.

    Examples
    --------
    >>> import numpy as np
    >>> import ecgfast
    >>> t = np.arange(1000) / 100
    >>> tones = [np.sin(2 * np.pi * 20 * t), np.sin(2 * np.pi * 3 * t)]
    >>> ecgfast.hilbert(tones, 100).mean_frequency.round(1)
    array([20.,  3.])
    """

    amplitude: Floats
    frequency: Floats
    fs: float

    @property
    def mean_frequency(self) -> Floats:
        """Each mode's frequency in Hz, averaged by squared amplitude. NaN for a mode of zeros."""
        with np.errstate(invalid="ignore"):
            weights = (self.amplitude / self.amplitude.max(axis=-1, keepdims=True)) ** 2
        return (weights * self.frequency).sum(axis=-1) / weights.sum(axis=-1)

    def spectrum(
        self,
        *,
        bins: int | ArrayLike = 100,
        step: int | None = None,
        threads: int | None = None,
    ) -> HilbertSpectrum:
        """Add up the squared amplitudes in cells of frequency and time.

        Parameters
        ----------
        bins : int or array-like, default 100
            How many equal bins lie between 0 and half the sampling rate, or the bins' edges in
            Hz. A frequency outside the edges is left out.
        step : int, optional
            Samples in a column of time. By default the fewest that give at most 10,000 columns.
        threads : int, optional
            As for `emd`.

        Examples
        --------
        >>> import numpy as np
        >>> import ecgfast
        >>> modes = ecgfast.emd(np.random.default_rng(0).normal(size=1000))
        >>> edges = np.geomspace(0.5, 50, 31)
        >>> ecgfast.hilbert(modes, 100).spectrum(bins=edges, step=10).energy.shape
        (30, 100)
        """
        samples, edges = self.amplitude.shape[-1], _edges(bins, self.fs)
        step = math.ceil(samples / MOST_DEFAULT_COLUMNS) if step is None else as_count(step, "step")
        signals = self.amplitude.shape[:-2]
        energy = _core.hilbert_spectrum(
            as_floats(self.amplitude, "amplitude").reshape(-1, samples),
            as_floats(self.frequency, "frequency").reshape(-1, samples),
            math.prod(signals),
            edges.tolist(),
            step,
            as_threads(threads),
        )
        times = np.arange(0, samples, step) / self.fs
        return HilbertSpectrum(energy.reshape(signals + energy.shape[1:]), edges, times)


def hilbert(
    modes: Decomposition | Recording | ArrayLike,
    fs: float | None = None,
    *,
    axis: int | None = None,
    dtype: DTypeLike = np.float64,
    threads: int | None = None,
) -> HilbertTransform:
    """Give each mode's instantaneous amplitude and frequency (Huang et al. 1998).

    They are the length of the analytic signal and the central difference of its phase, with no
    smoothing. The transform treats a mode as periodic, so the cycles at each end are less accurate.

    Parameters
    ----------
    modes : Decomposition, Recording or array-like
        Of shape (samples,) or (..., modes, samples). A decomposition's residue is left out, and a
        `Recording` counts as one mode.
    fs : float
        Samples a second. A `Recording` brings its own.
    axis : int, optional
        The axis of an array's samples; the last by default. The result always has them last.
    dtype : np.float64 or np.float32
        The precision of the arithmetic and of the result. Single precision is faster and needs half
        the memory. A spectrum is always summed in double precision.
    threads : int, optional
        As for `emd`.

    Examples
    --------
    >>> import ecgfast
    >>> recording = ecgfast.simulate(seconds=5)
    >>> found = ecgfast.emd(recording.signal, max_imfs=4)
    >>> transform = ecgfast.hilbert(found, recording.fs)
    >>> transform.frequency.shape == found.modes.shape
    True
    >>> transform.spectrum().marginal.shape
    (100,)
    """
    if fs is None and not isinstance(modes, Recording):
        raise InputError("modes need their sampling rate: hilbert(modes, fs).", code="rate-needed")
    if isinstance(modes, Decomposition):
        modes, axis = modes_last(modes), None
    values, rate = samples_and_rate(modes, fs)
    rate, array = as_real(rate, "fs", least=0, strict=True), _as_modes(values, axis)
    rows = array.reshape(math.prod(array.shape[:-1]), array.shape[-1])
    single = is_single_precision(dtype)
    try:
        amplitude, frequency = _core.hilbert_transform(rows, rate, single, as_threads(threads))
    except InputError as error:
        if array.ndim < 3 or not str(error).startswith("row "):
            raise
        row, _, cause = str(error).removeprefix("row ").partition(":")
        index = list(map(int, np.unravel_index(int(row), array.shape[:-1])))
        raise InputError(f"modes{index}:{cause}") from None
    return HilbertTransform(amplitude.reshape(array.shape), frequency.reshape(array.shape), rate)


def _as_modes(values: ArrayLike, axis: int | None) -> Floats:
    if axis is not None:
        moved = as_rows(values, axis)
        return moved.shaped(moved.values)
    array = as_floats(values, "modes")
    if array.ndim == 0:
        raise InputError("modes must have shape (samples,) or (..., modes, samples), got ().")
    # A signal with no oscillation has no modes.
    if array.ndim >= 3 or len(array) == 0:
        return array
    rows, single = as_batch(array)
    return rows[0] if single else rows


def _edges(bins: int | ArrayLike, fs: float) -> Floats:
    edges = as_floats(bins, "bins")
    if edges.ndim == 0:
        return np.linspace(0, fs / 2, as_count(bins, "bins", most=MOST_BINS) + 1)
    listed = edges.ndim == 1 and 2 <= len(edges) <= MOST_BINS + 1 and np.isfinite(edges).all()
    if not (listed and np.all(edges[:-1] < edges[1:])):
        raise InputError(f"bins must be a count, or 2 to {MOST_BINS + 1} finite edges that rise.")
    return edges.copy()
