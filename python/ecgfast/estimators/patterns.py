"""Reduced binary patterns as a transformer."""

import numpy as np

from ecgfast.arrays import Floats, as_count
from ecgfast.errors import InputError
from ecgfast.estimators.transformer import SignalTransformer
from ecgfast.kernels.rbp import rbp_profile

_PREFIXES = {"probabilities": "p", "ranks": "rank"}


class RBP(SignalTransformer):
    """Each signal's 2 ** bits word shares, or their ranks, by word value.

    Parameters
    ----------
    bits, stride, threshold, threads
        As in `rbp_profile`. The paper's advanced form strides to about 25 Hz, with a threshold of
        one ADC count.
    output : "probabilities" or "ranks"
    unreadable : "raise" or "nan"
        Whether a row with NaN or infinity raises an error, or gets NaN features.

    Examples
    --------
    >>> import ecgfast
    >>> X = [ecgfast.simulate(person, seconds=8, fs=360).signal for person in range(2)]
    >>> ecgfast.RBP(bits=4).fit_transform(X).shape
    (2, 16)
    """

    def __init__(
        self,
        *,
        bits: int = 8,
        stride: int = 1,
        threshold: float = 0,
        output: str = "probabilities",
        unreadable: str = "raise",
        threads: int | None = None,
    ) -> None:
        self.bits = bits
        self.stride = stride
        self.threshold = threshold
        self.output = output
        self.unreadable = unreadable
        self.threads = threads

    def _prefix(self) -> str:
        if not isinstance(self.output, str) or self.output not in _PREFIXES:
            raise InputError(f'output must be "probabilities" or "ranks", got {self.output!r}.')
        return _PREFIXES[self.output]

    def _features(self, signals: Floats) -> Floats:
        self._prefix()
        profile = rbp_profile(
            signals,
            bits=self.bits,
            stride=self.stride,
            threshold=self.threshold,
            threads=self.threads,
        )
        return np.array(getattr(profile, self.output), dtype=np.float64)

    def _names(self) -> list[str]:
        prefix, bits = self._prefix(), as_count(self.bits, "bits", most=16)
        return [f"{prefix}_{word:0{bits}b}" for word in range(2**bits)]
