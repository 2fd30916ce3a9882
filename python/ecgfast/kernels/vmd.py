"""Variational mode decomposition, of one channel or of several together."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ecgfast import _core
from ecgfast.arrays import Floats, Integers, as_count, as_floats, as_real, as_threads
from ecgfast.errors import InputError
from ecgfast.kernels.decomposition import Decomposition, joint_parts, per_signal
from ecgfast.kernels.progress import Progress, reporting
from ecgfast.kernels.signals import Rows, Seed, Signals, as_rows, as_seed, is_single_precision

MOST_MODES = 1_000
MOST_ALPHA = 1e15
# At a mode's centre each round multiplies the dual by 1 − tau/2.
MOST_TAU = 4

Start = Literal["uniform", "zero", "random"]
_Options = tuple[list[float], tuple[float, float, bool], tuple[float, int]]
_VMDPY_STARTS = {0: "zero", 1: "uniform", 2: "random"}


@dataclass(frozen=True, eq=False)
class VariationalDecomposition(Decomposition):
    """A `Decomposition` whose modes keep the order of their starts: slowest first by default.

    Attributes
    ----------
    frequencies : ndarray of shape (..., modes)
        Each mode's centre, in cycles a sample. Multiply by the sampling rate for Hz.
    n_iter : int
        The rounds that ran.

    Examples
    --------
    >>> import ecgfast
    >>> found = ecgfast.vmd(ecgfast.simulate(seconds=2).signal, n_modes=3, tol=0, max_iter=50)
    >>> found.frequencies.shape, found.n_iter
    ((3,), 50)
    """

    frequencies: Floats
    n_iter: int | Integers


def vmd(
    x: Signals,
    *,
    n_modes: int = 5,
    alpha: float = 2000,
    tau: float = 0,
    tol: float = 1e-7,
    max_iter: int = 500,
    dc: bool = False,
    init: Start | int | ArrayLike = "uniform",
    seed: Seed = 0,
    axis: int | None = None,
    dtype: DTypeLike = np.float64,
    threads: int | None = None,
    progress: Progress = False,
) -> VariationalDecomposition:
    """Split a signal into narrow-band modes (Dragomiretskiy and Zosso 2014).

    `alpha`, `tau`, `dc` and `init` mean what they do in vmdpy. Unlike vmdpy, an odd length is kept,
    the tolerance is relative, and the result is that of the last round, not the one before.

    Parameters
    ----------
    x : Recording, Leads or array-like of shape (..., samples)
    n_modes : int, default 5
    alpha : float, default 2000
        The larger, the narrower each mode.
    tau : float, default 0
        The step of the dual ascent that forces the modes to sum to the signal. With 0, what they
        miss is left in the residue.
    tol : float, default 1e-7
        Stop once a round changes the modes by less than this share of the signal's variance.
        With 0, exactly `max_iter` rounds run.
    max_iter : int, default 500
    dc : bool, default False
        Hold the first mode's centre at zero.
    init : "uniform", "zero", "random" or array-like of shape (n_modes,)
        The starting centres: 0.5k/n_modes, all zero, log-uniform from `seed`, or as given in cycles
        a sample. vmdpy's 1, 0 and 2 also name the first three.
    dtype : np.float64 or np.float32
        The precision of the transforms and of the result. The rounds feed back on themselves, so
        they stay in double precision, on a grid that is only as fine as `dtype` can tell.
    axis, threads, progress
        As for `emd`.

    Examples
    --------
    >>> import numpy as np
    >>> import ecgfast
    >>> t = np.arange(1000) / 100
    >>> x = np.cos(2 * np.pi * 3 * t) + np.cos(2 * np.pi * 20 * t)
    >>> (ecgfast.vmd(x, n_modes=2).frequencies * 100).round()
    array([ 3., 20.])
    """
    rows = as_rows(x, axis)
    options = _options(rows, n_modes, alpha, tau, tol, max_iter, dc, init, seed)
    return _decompose(rows, rows.shape, options, dtype, threads, progress)


def mvmd(
    x: Signals,
    *,
    n_modes: int = 5,
    alpha: float = 2000,
    tau: float = 0,
    tol: float = 1e-7,
    max_iter: int = 500,
    dc: bool = False,
    init: Start | int | ArrayLike = "uniform",
    seed: Seed = 0,
    axis: int | None = None,
    dtype: DTypeLike = np.float64,
    threads: int | None = None,
    progress: Progress = False,
) -> VariationalDecomposition:
    """Split several channels into bands that they share (Rehman and Aftab 2019).

    Each mode has one centre for all channels. A larger channel has more say in it, so give all in
    one unit. The options are those of `vmd`.

    Parameters
    ----------
    x : Leads or array-like of shape (..., channels, samples)
    axis : int, optional
        The axis of the samples. The last of the others holds the channels.

    Returns
    -------
    VariationalDecomposition
        Shaped as from `vmd`: `modes[channel, k]` is a channel's share of mode k. The channels have
        one `frequencies`, `n_modes` and `n_iter` between them.

    Examples
    --------
    >>> import numpy as np
    >>> import ecgfast
    >>> t = np.arange(1000) / 100
    >>> slow, fast = np.cos(2 * np.pi * 3 * t), np.cos(2 * np.pi * 20 * t)
    >>> found = ecgfast.mvmd([slow + fast, fast], n_modes=2)
    >>> (found.frequencies * 100).round(), found.modes.shape
    (array([ 3., 20.]), (2, 2, 1000))
    """
    rows = as_rows(x, axis)
    options = _options(rows, n_modes, alpha, tau, tol, max_iter, dc, init, seed)
    return _decompose(rows, rows.shape[:-1], options, dtype, threads, progress)


def _options(
    rows: Rows,
    n_modes: int,
    alpha: float,
    tau: float,
    tol: float,
    max_iter: int,
    dc: bool,
    init: int | ArrayLike,
    seed: Seed,
) -> _Options:
    n_modes = as_count(n_modes, "n_modes", most=MOST_MODES)
    centres = _starting_centres(init, n_modes, rows.values.shape[1], seed).tolist()
    model = (
        as_real(alpha, "alpha", least=0, strict=True, most=MOST_ALPHA),
        as_real(tau, "tau", least=0, most=MOST_TAU),
        bool(dc),
    )
    return centres, model, (as_real(tol, "tol", least=0), as_count(max_iter, "max_iter"))


def _decompose(
    rows: Rows,
    shape: tuple[int, ...],
    options: _Options,
    dtype: DTypeLike,
    threads: int | None,
    progress: Progress,
) -> VariationalDecomposition:
    """`shape` is that of the signals. The rows that make up one are its channels."""
    (centres, model, stop), channels = options, len(rows.values) // math.prod(shape)
    single = is_single_precision(dtype)
    with rows.located() as signals, reporting(progress, "VMD") as callback:
        (modes, residues, rounds), frequencies = _core.vmd(
            signals, centres, (*model, channels), stop, single, (as_threads(threads), callback)
        )
    return VariationalDecomposition(
        *joint_parts(rows, modes, residues),
        per_signal([len(centres)] * len(rounds), shape),
        frequencies.reshape(*shape, -1),
        per_signal(rounds, shape),
        axis=rows.axis,
    )


def _starting_centres(init: int | ArrayLike, n_modes: int, samples: int, seed: Seed) -> Floats:
    name = _VMDPY_STARTS.get(int(init), str(init)) if isinstance(init, int | np.integer) else init
    if not isinstance(name, str):
        centres = as_floats(name, "init")
        if centres.shape == (n_modes,) and np.all((centres >= 0) & (centres <= 0.5)):
            return centres
    elif name == "uniform":
        return 0.5 / n_modes * np.arange(n_modes, dtype=np.float64)
    elif name == "zero":
        return np.zeros(n_modes)
    elif name == "random":
        generator = np.random.default_rng(as_seed(seed))
        return np.sort(np.exp(generator.uniform(-np.log(max(samples, 2)), np.log(0.5), n_modes)))
    raise InputError(
        f'init must be "uniform", "zero", "random", or {n_modes} frequencies from 0 to 0.5 '
        f"cycles a sample, got {init!r}."
    )
