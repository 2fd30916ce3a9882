"""Empirical mode decomposition, and its ensemble forms."""

import numpy as np
from numpy.typing import DTypeLike

from ecgfast import _core
from ecgfast.arrays import as_count, as_real, as_threads
from ecgfast.errors import InputError
from ecgfast.kernels.decomposition import Decomposition, decomposition
from ecgfast.kernels.progress import Progress, reporting
from ecgfast.kernels.sifting import Convention, Sifting, Stop, Threshold, as_sifting
from ecgfast.kernels.signals import Seed, Signals, as_rows, as_seed, is_single_precision

MOST_TRIALS = 1_000_000
MOST_NOISE = 1_000
_ENSEMBLE_SIFTINGS = 10


def emd(
    x: Signals,
    *,
    max_imfs: int | None = None,
    siftings: int | None = None,
    stop: Stop | None = None,
    threshold: Threshold | None = None,
    max_siftings: int | None = None,
    convention: Convention = "natural",
    axis: int | None = None,
    dtype: DTypeLike = np.float64,
    threads: int | None = None,
    progress: Progress = False,
) -> Decomposition:
    """Split a signal into intrinsic mode functions (Huang et al. 1998).

    A sift subtracts the mean of the natural cubic splines through the maxima and the minima. A
    plateau is one extremum, at its middle, and two extrema of each kind are mirrored at each end.
    The decomposition ends when the residue has fewer than three extrema.

    Parameters
    ----------
    x : Recording, Leads or array-like of shape (..., samples)
    max_imfs : int, optional
        Stop after this many modes, and leave the rest in the residue.
    siftings : int, optional
        Sift each mode exactly this often, in place of a stop rule.
    stop : "energy", "imf", "s-number" or "rilling", optional
        When a mode has been sifted enough. No rule depends on the unit. All but the first also
        wait for an intrinsic mode function, as `check_imfs` tests it.

        - "energy", the default: the mean envelope holds under `threshold` of the mode's energy.
        - "imf": the same.
        - "s-number": `threshold` sifts in a row leave the same counts (Huang et al. 2003).
        - "rilling": with `threshold=(a, b, share)`, the mean envelope is within b of the amplitude
          everywhere, and within a of it on all but `share` of the samples (Rilling et al. 2003).
    threshold : float or three floats, optional
        By default 0.001; 4 for "s-number"; and (0.05, 0.5, 0.05) for "rilling".
    max_siftings : int, optional
        Take a mode as it is after this many sifts. By default 50 for "energy", else 10,000.
    convention : "natural" or "pyemd", default "natural"
        "pyemd" takes PyEMD's splines, ends and plateaus, to give its modes for the same `siftings`.
    axis : int, optional
        The axis of the samples; the last by default.
    dtype : np.float64 or np.float32
        The precision of the arithmetic and of the result.
    threads : int, optional
        The most threads for a batch; every core by default. It never changes a result.
    progress : bool or callable, default False
        True prints a percentage on standard error; a function is called with (done, total).

    Examples
    --------
    >>> import numpy as np
    >>> import ecgfast
    >>> x = ecgfast.simulate(seconds=5).signal
    >>> found = ecgfast.emd(x, max_imfs=4)
    >>> found.n_modes
    4
    >>> np.allclose(found.modes.sum(axis=0) + found.residue, x)
    True
    """
    rows, single = as_rows(x, axis), is_single_precision(dtype)
    sifting = as_sifting(max_imfs, siftings, stop, threshold, max_siftings, convention)
    with rows.located() as signals, reporting(progress, "EMD") as callback:
        found = _core.emd(signals, sifting, single, (as_threads(threads), callback))
    return decomposition(rows, *found)


def eemd(
    x: Signals,
    *,
    trials: int = 100,
    noise: float = 0.2,
    paired: bool = False,
    independent: bool = False,
    max_imfs: int | None = None,
    siftings: int | None = _ENSEMBLE_SIFTINGS,
    stop: Stop | None = None,
    threshold: Threshold | None = None,
    max_siftings: int | None = None,
    seed: Seed = 0,
    axis: int | None = None,
    dtype: DTypeLike = np.float64,
    threads: int | None = None,
    progress: Progress = False,
) -> Decomposition:
    """Average the modes of many noisy copies of a signal (Wu and Huang 2009).

    The residue is the signal minus the modes, so it takes up the noise that the average leaves.
    For a residue that is a smooth trend, pass `paired=True` or use `ceemdan`.

    Parameters
    ----------
    x : Recording, Leads or array-like of shape (..., samples)
    trials : int, default 100
    noise : float, default 0.2
        The white noise's standard deviation, as a share of the signal's.
    paired : bool, default False
        Add each noise in one trial and subtract it in the next, so that it cancels in the average.
        This is known as complementary EEMD. `trials` counts both, and must be even.
    independent : bool, default False
        Give each signal of a batch noise of its own. Otherwise all get the same, so each decomposes
        as it would alone, but the fastest modes of unrelated signals come out correlated.
    max_imfs : int, optional
        By default ⌊log₂ samples⌋ − 1.
    seed : int, numpy.random.Generator or None, default 0
        Fixes every bit of the result, whatever `threads` is. None gives new noise in each call.
    siftings, stop, threshold, max_siftings, axis, dtype, threads, progress
        As for `emd`. A `stop` rule takes the place of the default 10 sifts.

    Examples
    --------
    >>> import numpy as np
    >>> import ecgfast
    >>> x = ecgfast.simulate(seconds=5).signal
    >>> plain, paired = ecgfast.eemd(x, trials=20), ecgfast.eemd(x, trials=20, paired=True)
    >>> bool(np.diff(paired.residue).std() < np.diff(plain.residue).std() / 10)
    True
    """
    rows, single = as_rows(x, axis), is_single_precision(dtype)
    sifting = _sifting(max_imfs, siftings, stop, threshold, max_siftings)
    noises = _noise(trials, noise, seed, bool(paired), bool(independent))
    with rows.located() as signals, reporting(progress, "EEMD") as callback:
        running = as_threads(threads), callback
        modes, residues, counts = _core.ensemble_emd(
            signals, sifting, noises, False, single, running
        )
    modes, residues = (part.astype(dtype, copy=False) for part in (modes, residues))
    return decomposition(rows, modes, residues, counts)


def ceemdan(
    x: Signals,
    *,
    trials: int = 100,
    noise: float = 0.2,
    independent: bool = False,
    max_imfs: int | None = None,
    siftings: int | None = _ENSEMBLE_SIFTINGS,
    stop: Stop | None = None,
    threshold: Threshold | None = None,
    max_siftings: int | None = None,
    seed: Seed = 0,
    axis: int | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Decomposition:
    """ICEEMDAN: the improved complete ensemble EMD with adaptive noise (Colominas et al. 2014).

    Each mode is averaged over the trials before the next is taken, so no noise is left over.
    Unlike the first CEEMDAN (Torres et al. 2011) it averages local means, and adds the noise's
    modes, not raw noise. It holds every trial's noise: trials × samples values. The options are
    those of `eemd`, except `paired` and `dtype`.

    Examples
    --------
    >>> import ecgfast
    >>> x = ecgfast.simulate(seconds=5).signal
    >>> ecgfast.ceemdan(x, trials=20, max_imfs=4).n_modes
    4
    """
    rows, sifting = as_rows(x, axis), _sifting(max_imfs, siftings, stop, threshold, max_siftings)
    noises = _noise(trials, noise, seed, False, bool(independent))
    with rows.located() as signals, reporting(progress, "CEEMDAN") as callback:
        running = as_threads(threads), callback
        found = _core.ensemble_emd(signals, sifting, noises, True, False, running)
    return decomposition(rows, *found)


def _sifting(
    max_imfs: int | None,
    siftings: int | None,
    stop: Stop | None,
    threshold: Threshold | None,
    max_siftings: int | None,
) -> Sifting:
    if stop is not None and isinstance(siftings, int) and siftings == _ENSEMBLE_SIFTINGS:
        siftings = None
    return as_sifting(max_imfs, siftings, stop, threshold, max_siftings)


def _noise(
    trials: int, noise: float, seed: Seed, paired: bool, independent: bool
) -> tuple[int, float, int, bool, bool]:
    trials = as_count(trials, "trials", most=MOST_TRIALS)
    if paired and trials % 2:
        raise InputError(f"trials must be even with paired=True, got {trials}.")
    strength = as_real(noise, "noise", least=0, most=MOST_NOISE)
    return trials, strength, as_seed(seed), paired, independent
