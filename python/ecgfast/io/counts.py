"""Whole numbers from a converter, with the scale that turns them into a voltage."""

import math
from typing import Any

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import ReadError
from ecgfast.io.source import Samples

TWELVE_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
# The codes of SCP-ECG, in which those of ISO 11073 end too.
LEAD_CODES = dict(zip((1, 2, 61, 62, 63, 64, *range(3, 9)), TWELVE_LEADS, strict=True))
_PIECE_CHARS = 1 << 16


def scaled(
    counts: Any, fs: float | None, step: float, *, origin: float = 0.0, missing: int | None = None
) -> Samples:
    """Return `counts` times `step` plus `origin`. A count equal to `missing` is a gap."""
    if not (math.isfinite(step) and math.isfinite(origin) and step):
        raise ReadError("has a damaged header: its scale is zero or no number. Export it again.")

    def take(first: int, last: int) -> Floats:
        part = counts[first:last]
        values = np.multiply(part, step, dtype=np.float64)
        values += origin
        if missing is not None:
            values[part == missing] = np.nan
        return values

    return Samples(len(counts), take, fs, step, no_rate="states no sampling rate")


def split_numbers(text: str, separator: str | None = None) -> Floats:
    """Return a list of numbers, a piece at a time to spare memory. An empty item is a gap."""
    pieces, begin = [np.empty(0)], 0
    text = text if separator else text.replace("\n", " ").replace("\t", " ")
    while begin < len(text):
        end = text.find(separator or " ", begin + _PIECE_CHARS)
        end = len(text) if end < 0 else end
        items = [item or "nan" for item in text[begin:end].split(separator)]
        try:
            pieces.append(np.array(items, dtype=np.float64))
        except ValueError:
            raise ReadError("has something else than numbers among its samples.") from None
        begin = end + 1
    return np.concatenate(pieces)


def truncated(claimed: int, held: int, fs: float) -> ReadError:
    seconds = int(held / fs) if fs >= 1 else 0
    advice = f", or read what is there with --stop {seconds}" if seconds else ""
    return ReadError(
        f"is truncated, or its header is wrong: that claims {claimed:,} samples, and the file "
        f"holds {held:,}. Copy it again{advice}."
    )
