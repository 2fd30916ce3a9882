"""What a decomposition returns, and whether its modes are intrinsic mode functions."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgfast.arrays import Floats, Integers, as_floats
from ecgfast.errors import InputError
from ecgfast.kernels.signals import Rows


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Modes and a residue that sum to the signal.

    Attributes
    ----------
    modes : ndarray of shape (..., modes, samples)
        Shaped as the input, with one more axis just before the samples. From all but VMD, fastest
        first. In a batch, a signal with fewer modes than another ends in modes of zeros.
    residue : ndarray
        Shaped as the input.
    n_modes : int or ndarray
        How many modes were found in each signal.
    axis : int
        Where both arrays have their samples, counted from the end: -1 unless `axis` was given.

    Examples
    --------
    >>> import numpy as np
    >>> import ecgfast
    >>> found = ecgfast.emd(np.random.default_rng(0).normal(size=(2, 500)), max_imfs=3)
    >>> found.modes.shape, found.residue.shape, found.n_modes
    ((2, 3, 500), (2, 500), array([3, 3]))
    """

    modes: Floats
    residue: Floats
    n_modes: int | Integers
    axis: int = field(default=-1, kw_only=True)


def decomposition(rows: Rows, modes: Floats, residues: Floats, counts: list[int]) -> Decomposition:
    """Shape what the core found, for signals of one channel each."""
    n_modes = per_signal(counts, rows.shape)
    return Decomposition(rows.restored(modes), rows.restored(residues), n_modes, axis=rows.axis)


def joint_parts(rows: Rows, modes: Floats, residues: Floats) -> tuple[Floats, Floats]:
    """Shape the parts of signals of several channels as if each channel had been split alone."""
    count, samples = rows.values.shape
    by_channel = modes.reshape(*modes.shape[:2], count // len(modes), samples).swapaxes(1, 2)
    by_row = by_channel.reshape(count, modes.shape[1], samples)
    return rows.restored(by_row), rows.restored(residues.reshape(count, samples))


def per_signal(counts: list[int], shape: tuple[int, ...]) -> int | Integers:
    return np.array(counts, dtype=np.int64).reshape(shape) if shape else counts[0]


def modes_last(found: Decomposition) -> Floats:
    """Return the modes with the shape (..., modes, samples), wherever the input had its samples."""
    return np.moveaxis(found.modes, (found.axis - 1, found.axis), (-2, -1))


@dataclass(frozen=True, eq=False)
class ImfCheck:
    """The counts by which a mode is an intrinsic mode function, each of shape (..., modes).

    Attributes
    ----------
    extrema : ndarray
        Maxima and minima. A plateau counts once.
    zero_crossings : ndarray
        Changes of sign. Zero counts as positive.

    Examples
    --------
    >>> import ecgfast
    >>> check = ecgfast.check_imfs([[1, -1, 1, -1, 1], [1, 3, 2, 3, 1]])
    >>> check.extrema, check.zero_crossings, check.is_imf
    (array([3, 3]), array([4, 0]), array([ True, False]))
    """

    extrema: Integers
    zero_crossings: Integers

    @property
    def is_imf(self) -> NDArray[np.bool_]:
        """Whether the two counts differ by at most one."""
        return abs(self.extrema - self.zero_crossings) <= 1


def check_imfs(modes: Decomposition | ArrayLike) -> ImfCheck:
    """Count each mode's extrema and zero crossings, which is Huang's test of a mode.

    Parameters
    ----------
    modes : Decomposition or array-like of shape (..., samples)
        A decomposition's residue is left out.

    Examples
    --------
    >>> import ecgfast
    >>> found = ecgfast.emd(ecgfast.simulate(seconds=5), stop="imf")
    >>> bool(ecgfast.check_imfs(found).is_imf.all())
    True
    """
    array = as_floats(modes_last(modes) if isinstance(modes, Decomposition) else modes, "modes")
    if array.ndim == 0 or not np.isfinite(array).all():
        raise InputError("modes must be a Decomposition, or an array of finite samples.")
    extrema = np.zeros(array.shape[:-1], dtype=np.int64)
    for index in np.ndindex(extrema.shape):
        steps = np.diff(array[index])
        extrema[index] = np.count_nonzero(np.diff(steps[steps != 0] > 0))
    return ImfCheck(extrema, np.diff(array < 0).sum(axis=-1, dtype=np.int64))
