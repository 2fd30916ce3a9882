"""Reduced binary patterns (Tseng, Huang, Zeng and Tu 2015)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecgfast import _core
from ecgfast.arrays import Floats, Integers, as_count, as_floats, as_real, as_threads
from ecgfast.errors import InputError
from ecgfast.kernels.signals import Signals, as_rows

MOST_BITS = 16


@dataclass(frozen=True, eq=False, repr=False)
class RbpProfile:
    """How often each word occurs in a signal. For a batch, the arrays gain leading axes.

    Attributes
    ----------
    probabilities : ndarray of shape (2**bits,)
        Each word's share, by word value.
    ranks : ndarray of shape (2**bits,)
        From 1, by falling share; ties go by rising word value.
    n_words : int or None
        The words counted in each signal; None for a profile that was blended or built from shares.

    Examples
    --------
    >>> import ecgfast
    >>> stored = ecgfast.RbpProfile.from_probabilities([0.4, 0.1, 0.2, 0.3])
    >>> stored.ranks
    array([1, 4, 3, 2])
    >>> stored.blend(ecgfast.rbp_profile([0, 1, 2, 3], bits=2)).ranks
    array([2, 4, 3, 1])
    """

    probabilities: Floats
    ranks: Integers
    n_words: int | None = None

    @classmethod
    def from_probabilities(cls, probabilities: ArrayLike) -> "RbpProfile":
        """Rank shares that were stored or averaged."""
        shares = as_floats(probabilities, "probabilities")
        values = shares.shape[-1] if shares.ndim else 0
        if values < 2 or values.bit_count() != 1 or not np.all((shares >= 0) & (shares <= 1)):
            raise InputError(
                f"probabilities must be shares from 0 to 1, with 2**bits in each row; "
                f"got shape {shares.shape}."
            )
        return cls(shares, _core.rbp_ranks(shares.reshape(-1, values)).reshape(shares.shape))

    @property
    def bits(self) -> int:
        return int(self.ranks.shape[-1]).bit_length() - 1

    @property
    def counts(self) -> Integers:
        """How often each word occurred."""
        if self.n_words is None:
            raise InputError("this profile was built from shares, so it has no counts.")
        return np.rint(self.probabilities * self.n_words).astype(np.int64)

    def blend(self, new: "RbpProfile", *, weight: float = 0.5) -> "RbpProfile":
        """Return the evolving update, (1 − weight)·self + weight·new, ranked afresh."""
        weight = as_real(weight, "weight", least=0, most=1)
        if not isinstance(new, RbpProfile) or new.ranks.shape != self.ranks.shape:
            raise InputError(f"new must be a profile of the same shape as {self!r}.")
        shares = (1 - weight) * self.probabilities + weight * new.probabilities
        return RbpProfile.from_probabilities(np.minimum(shares, 1))

    def __getitem__(self, rows: Any) -> "RbpProfile":
        """Return some signals' profiles from a batch."""
        if self.ranks.ndim == 1:
            raise InputError("this is one signal's profile; only a batch can be indexed.")
        return RbpProfile(self.probabilities[rows, :], self.ranks[rows, :], self.n_words)

    def __repr__(self) -> str:
        # A profile is a biometric template, so its values stay out of logs.
        return f"RbpProfile(shape={self.ranks.shape})"

    @cached_property
    def _rows(self) -> tuple[Floats, Floats]:
        shares, ranks = as_floats(self.probabilities, "a profile"), as_floats(self.ranks, "ranks")
        return shares.reshape(-1, shares.shape[-1]), ranks.reshape(-1, ranks.shape[-1])


def rbp_profile(
    x: Signals,
    *,
    bits: int = 8,
    stride: int = 1,
    threshold: float = 0,
    axis: int | None = None,
    threads: int | None = None,
) -> RbpProfile:
    """Count and rank the words in a signal's pattern of rises.

    Every `stride`-th sample is kept. A bit is 1 where the next kept sample is higher by more than
    `threshold`, and a word is `bits` bits in a row, the earliest most significant. The defaults are
    the paper's basic form. Its advanced form strides to about 25 Hz, with a threshold of one ADC
    count; its printed index pattern is garbled, and this is the reading that gives its results.

    Parameters
    ----------
    x : Recording, Leads or array-like of shape (..., samples)
    threshold : float, default 0
        In the signal's unit. For "more than one count" in mV, give 1.5 counts, so that rounding
        cannot decide a step of exactly one.
    axis : int, optional
        The axis of the samples; the last by default.
    threads : int, optional
        The most threads for a batch; every core by default. It never changes a result.

    Examples
    --------
    >>> import ecgfast
    >>> ecgfast.rbp_profile([0, 1, 2, 3, 2, 3], bits=2).counts  # the words 00, 01, 10 and 11
    array([0, 1, 1, 2])
    """
    rows = as_rows(x, axis)
    with rows.located() as signals:
        tables, words = _core.rbp_profiles(
            signals,
            as_count(bits, "bits", most=MOST_BITS),
            as_count(stride, "stride"),
            as_real(threshold, "threshold"),
            as_threads(threads),
        )
    return RbpProfile(rows.shaped(tables[0]), rows.shaped(tables[1].view(np.int64)), words)


def rbp_distance(
    a: RbpProfile | ArrayLike, b: RbpProfile | ArrayLike, *, threads: int | None = None
) -> Any:
    """Return how differently two profiles rank their words, from 0 to 1.

    With ranks R and shares p, it is ``Σ |R₁ − R₂| p₁p₂ / ((2**bits − 1) Σ p₁p₂)``.
    Profiles that share no word are at distance 1. A bare signal gets the basic profile.

    Returns
    -------
    float for two profiles; shape (len(a), len(b)) for two batches; a vector for one of each.

    Examples
    --------
    >>> import numpy as np
    >>> import ecgfast
    >>> signals = np.array([ecgfast.simulate(person, seconds=5).signal for person in range(3)])
    >>> profiles = ecgfast.rbp_profile(signals)
    >>> ecgfast.rbp_distance(profiles[0], profiles[0])
    0.0
    >>> ecgfast.rbp_distance(profiles, profiles).shape
    (3, 3)
    """
    a, b = (one if isinstance(one, RbpProfile) else rbp_profile(one) for one in (a, b))
    matrix = _core.rbp_distances(a._rows, b._rows, as_threads(threads))
    shape = a.ranks.shape[:-1] + b.ranks.shape[:-1]
    return matrix.reshape(shape) if shape else float(matrix[0, 0])
