"""Clock text, such as 2020-01-02T03:04:05.007 or 0:19.894, as seconds.

A date counts only if it has one reading. Any other is ignored, so that it cannot mislead, and
midnight is then a wrap like any other.
"""

import re

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgfast.arrays import Floats

_CLOCK = re.compile(
    r"[\[\"' ]*(?P<date>[^:]{4,24}?[T ,_]+|\d+ days?,? )?"
    r"(?:(?P<h>\d{1,4}):)?(?P<m>\d{1,5}):(?P<s>\d\d?)(?:[.,:](?P<f>\d{1,24}))?"
    r"\s?(?:[AaPp]\.?[Mm]\.?)?\s?(?:Z|UTC|GMT)?(?:[-+]\d\d:?(?:\d\d)?)?"
    r"(?: [\d/.-]{8,10})?[\]\"' ]*",
    re.ASCII,
)
_DATES = (
    re.compile(r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)[T ,_]+"),
    re.compile(r"(?P<d>\d\d?)\.(?P<m>\d\d?)\.(?P<y>\d{4})[T ,_]+"),
)
# Counting from a recent day leaves more digits for the fractions of a second.
_FIRST_DAY = np.datetime64("2020-01-01")
_WIDTH = 48
CLOCK_BYTES = f"S{_WIDTH}"
_MOST_SHAPES = 200


def is_clock(cell: str) -> bool:
    if ":" not in cell or len(cell) >= _WIDTH:
        return False
    found = _CLOCK.fullmatch(cell)
    return bool(found and (not found["date"] or re.search(r"\d", found["date"])))


def _weights(example: str) -> Floats | None:
    """Return the seconds that a unit of each character of `example` stands for."""
    found = _CLOCK.fullmatch(example)
    if not found:
        return None
    sizes = {"h": 3600.0, "m": 60.0, "s": 1.0, "f": 10.0 ** -len(found["f"] or "")}
    if found["date"] and not found["h"] and not found["f"]:
        sizes |= {"m": 3600.0, "s": 60.0}
    weights = np.zeros(len(example))
    for name, size in sizes.items():
        if found[name]:
            weights[slice(*found.span(name))] = size * 10.0 ** np.arange(len(found[name]))[::-1]
    return weights


def _days(example: str, digits: NDArray[np.uint8]) -> Floats | float:
    """Return the day of each cell shaped as `example`, unless its clock has only twelve hours."""
    found = _CLOCK.fullmatch(example)
    spans = (
        date.fullmatch(example, *found.span("date")) for date in _DATES if found and found["date"]
    )
    if not (date := next(filter(None, spans), None)) or re.search(r"[AaPp]", example):
        return 0.0
    year, month, day = (
        digits[:, slice(*date.span(part))] @ 10 ** np.arange(len(date[part]))[::-1]
        for part in "ymd"
    )
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days: Floats = (months - _FIRST_DAY).astype(np.float64) + day - 1
    return days


def parse_clocks(cells: ArrayLike) -> Floats:
    """Return each cell's seconds, or NaN. Cells of one shape are converted together."""
    try:
        texts = np.ascontiguousarray(cells, dtype=CLOCK_BYTES)
    except UnicodeEncodeError:
        texts = np.strings.encode(np.asarray(cells, np.str_), "ascii", "replace").astype(
            CLOCK_BYTES
        )
    seconds = np.full(len(texts), np.nan)
    rows, codes = np.arange(len(texts)), texts.view(np.uint8).reshape(len(texts), _WIDTH)
    digits = codes - np.uint8(ord("0"))
    # With every digit as 0, and compared eight characters at a time.
    shapes = (codes - digits * (digits < 10)).view(np.uint64)
    for _ in range(_MOST_SHAPES):
        if len(rows) == 0:
            break
        alike = np.ones(len(rows), dtype=bool)
        for word in shapes.T:
            alike &= word == word[0]
        weights = _weights(example := texts[rows[0]].decode("ascii", "replace"))
        chosen = rows[alike]
        if weights is not None:
            own = digits if len(chosen) == len(texts) else digits[chosen]
            seconds[chosen] = sum(own[:, at] * weights[at] for at in np.flatnonzero(weights))
            seconds[chosen] += 86400 * _days(example, own)
        rows, shapes = rows[~alike], shapes[~alike]
    return seconds
