"""Multivariate empirical mode decomposition."""

import itertools
from functools import lru_cache
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from ecgfast import _core
from ecgfast.arrays import Floats, as_count, as_floats, as_threads
from ecgfast.errors import InputError
from ecgfast.kernels.decomposition import Decomposition, joint_parts, per_signal
from ecgfast.kernels.progress import Progress, reporting
from ecgfast.kernels.sifting import Stop, Threshold, as_sifting
from ecgfast.kernels.signals import Signals, as_rows

MOST_CHANNELS = 256
MOST_DIRECTIONS = 4_096


def memd(
    x: Signals,
    *,
    directions: int | ArrayLike = 64,
    max_imfs: int | None = None,
    siftings: int | None = None,
    stop: Stop | None = None,
    threshold: Threshold | None = None,
    max_siftings: int | None = None,
    axis: int | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Decomposition:
    """Sift several channels together, so that their modes line up (Rehman and Mandic 2010).

    The channels are projected on many directions, and their envelopes pass through the extrema of
    each projection. A larger channel has more say, so give all in one unit.

    Parameters
    ----------
    x : Leads or array-like of shape (..., channels, samples)
    directions : int or array-like of shape (directions, channels), default 64
        How many to spread evenly, or the directions themselves. Each serves for its opposite too.
        Take at least twice as many as there are channels.
    stop : "energy" or "rilling", optional
        The other rules count zero crossings, which several channels do not have.
    axis : int, optional
        The axis of the samples. The last of the others holds the channels.
    max_imfs, siftings, threshold, max_siftings, threads, progress
        As for `emd`.

    Returns
    -------
    Decomposition
        Shaped as from `emd`: `modes[channel, k]` is a channel's share of mode k. The channels have
        one `n_modes` between them.

    Examples
    --------
    >>> import numpy as np
    >>> import ecgfast
    >>> t = np.arange(1000)
    >>> fast, slow = np.sin(t / 2), np.sin(t / 20)
    >>> first = ecgfast.memd([fast + slow, slow]).modes[:, 0]
    >>> first[:, 100:-100].std(axis=1).round(1)  # only one channel has the fast wave
    array([0.7, 0. ])
    """
    rows, sifting = as_rows(x, axis), as_sifting(max_imfs, siftings, stop, threshold, max_siftings)
    if sifting.rule in ("imf", "s-number"):
        raise InputError(
            f'stop must be "energy" or "rilling" for memd, got {stop!r}: '
            f"several channels have no zero crossings to count."
        )
    channels = rows.shape[-1] if rows.shape else 1
    if channels > MOST_CHANNELS:
        raise InputError(
            f"got {channels} channels, over the limit of {MOST_CHANNELS}. "
            f"If the samples run down the columns, pass axis=0."
        )
    pointers = _directions(directions, channels)
    with rows.located() as signals, reporting(progress, "MEMD") as callback:
        running = as_threads(threads), callback
        modes, residues, counts = _core.multivariate_emd(signals, sifting, pointers, running)
    n_modes = per_signal(counts, rows.shape[:-1])
    return Decomposition(*joint_parts(rows, modes, residues), n_modes, axis=rows.axis)


def _directions(directions: int | ArrayLike, channels: int) -> Floats:
    given = as_floats(directions, "directions")
    if given.ndim == 0:
        return even_directions(as_count(directions, "directions", most=MOST_DIRECTIONS), channels)
    if given.shape[1:] == (channels,) and 0 < len(given) <= MOST_DIRECTIONS:
        sizes = abs(given).max(axis=1, keepdims=True)
        if np.isfinite(sizes).all() and sizes.all():
            return given / sizes
    raise InputError(
        f"directions must be a count, or up to {MOST_DIRECTIONS} finite rows of {channels} numbers "
        f"that are not all zero; got shape {given.shape}."
    )


@lru_cache(maxsize=4)
def even_directions(count: int, channels: int) -> Floats:
    """Return unit vectors that cover a half sphere evenly, from a Hammersley set."""
    steps = (np.arange(count) + 0.5) / count
    if channels == 1:
        return np.ones((1, 1))
    if channels == 2:
        return np.column_stack([np.cos(np.pi * steps), np.sin(np.pi * steps)])
    # The set's other coordinates order the points as their reversed digits do. Ranks keep that
    # order, and also cover the range when the base is larger than the count. With many channels
    # plain digits would rise together, so each base has its own shuffle of them.
    columns, generator = [(1 + steps) / 2], np.random.RandomState(0)
    primes = (n for n in itertools.count(2) if all(n % factor for factor in range(2, n)))
    for base in itertools.islice(primes, channels - 1):
        digits = np.arange(count) // base ** np.arange(np.emath.logn(base, count) + 1)[:, None]
        keys = generator.permutation(base)[digits.astype(int) % base]
        columns.append(steps[np.lexsort(keys[::-1]).argsort()])
    # Independent normal coordinates point in every direction alike.
    points = np.vectorize(NormalDist().inv_cdf)(np.column_stack(columns))
    return np.ascontiguousarray(points / np.linalg.norm(points, axis=1, keepdims=True))
