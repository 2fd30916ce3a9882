"""The options that every form of EMD shares: how many modes, and when each is sifted enough."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ecgfast.arrays import as_count, as_floats, as_real
from ecgfast.errors import InputError
from ecgfast.quoting import quoted

MOST_SIFTINGS = 100_000

Stop = Literal["energy", "imf", "s-number", "rilling"]
Threshold = float | Sequence[float]
Convention = Literal["natural", "pyemd"]

# Each rule's default thresholds, and its default for the most sifts.
_RULES: dict[str, tuple[Threshold, int]] = {
    "energy": (1e-3, 50),
    "imf": (1e-3, 10_000),
    "s-number": (4, 10_000),
    "rilling": ((0.05, 0.5, 0.05), 10_000),
}


class Sifting(NamedTuple):
    """The options as the core takes them."""

    max_modes: int | None
    rule: str
    thresholds: list[float]
    most_sifts: int
    as_pyemd: bool


def as_sifting(
    max_imfs: int | None,
    siftings: int | None,
    stop: Stop | None,
    threshold: Threshold | None,
    max_siftings: int | None,
    convention: Convention = "natural",
) -> Sifting:
    max_modes = None if max_imfs is None else as_count(max_imfs, "max_imfs")
    if not isinstance(convention, str) or convention not in ("natural", "pyemd"):
        raise InputError(f'convention must be "natural" or "pyemd", got {quoted(convention)}.')
    if siftings is not None:
        siftings = as_count(siftings, "siftings", most=MOST_SIFTINGS)
        if any(option is not None for option in (stop, threshold, max_siftings)):
            raise InputError(
                f"siftings={siftings} fixes the number of sifts, so stop, threshold and "
                f"max_siftings would do nothing. Pass siftings=None to use them."
            )
        return Sifting(max_modes, "fixed", [], siftings, convention == "pyemd")
    rule = "energy" if stop is None else stop
    if not isinstance(rule, str) or rule not in _RULES:
        raise InputError(f"stop must be one of {', '.join(_RULES)}; got {quoted(stop)}.")
    usual, most = _RULES[rule]
    if max_siftings is not None:
        most = as_count(max_siftings, "max_siftings", most=MOST_SIFTINGS)
    thresholds = _thresholds(rule, usual if threshold is None else threshold)
    return Sifting(max_modes, rule, thresholds, most, convention == "pyemd")


def _thresholds(rule: str, threshold: Threshold) -> list[float]:
    if rule == "s-number":
        return [as_count(threshold, "threshold", most=MOST_SIFTINGS)]
    if rule != "rilling":
        return [as_real(threshold, "threshold", least=0, strict=True)]
    values = as_floats(threshold, "threshold")
    if values.shape != (3,) or not (np.all(values >= 0) and values[2] <= 1):
        raise InputError(
            f"threshold must be three shares for Rilling's rule, such as (0.05, 0.5, 0.05); "
            f"got {quoted(threshold)}."
        )
    return list(values)
