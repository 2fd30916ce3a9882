"""A part of the results, and how its figures are written."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

Results = Mapping[str, Any]
# A `Rate` as JSON: value, low, high and n.
Share = Mapping[str, Any]
# Test figures by name, for each model's card.
Headlines = dict[str, dict[str, float | None]]
NONE = "–"


class Part(NamedTuple):
    """`tables` and `headlines` take the JSON of each of `runs`. A table's key is its marker.

    A run is the arguments of `ecgfast evaluate`, or "method NAME" for `training.results.methods`.
    """

    runs: tuple[str, ...]
    tables: Callable[..., dict[str, str]]
    headlines: Callable[..., Headlines] = lambda *_: {}


def figure(rate: Share, decimals: int = 2, scale: float = 1, unit: str = "") -> str:
    """Return a value with its interval in brackets."""
    if rate["value"] is None:
        return NONE
    value, low, high = (f"{scale * rate[key]:.{decimals}f}" for key in ("value", "low", "high"))
    return f"{value}{unit} ({low}–{high})"


def percent(rate: Share, unit: str = "%") -> str:
    return figure(rate, _decimals(rate["value"]), 100, unit)


def bare_percent(share: float | None) -> str:
    return NONE if share is None else f"{100 * share:.{_decimals(share)}f}"


def hits(rate: Share) -> str:
    return f"{round((rate['value'] or 0) * rate['n']):,} of {rate['n']:,}"


def _decimals(share: float | None) -> int:
    """Enough for two digits, and never to round a part to all."""
    if not share:
        return 1
    return max(1 - math.floor(math.log10(100 * share)), int(0.99 < share < 1))
