"""Named arrays, as MATLAB, NumPy and TDMS files hold them, arranged as tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ecgfast.errors import ReadError
from ecgfast.io.labels import split_unit
from ecgfast.io.source import MOST_CHANNELS, Channel
from ecgfast.io.table import HEAD_ROWS, Column, Table, table_channels

# A label, a unit, and anything with a length that slices into numbers.
Series = tuple[str | None, str | None, Any]


def series_of(name: str | None, array: Any) -> list[Series]:
    """Return the signals in a vector or a matrix, taking its longer axis as time."""
    array = array.squeeze() if array.size > 1 else array.reshape(-1)
    if array.ndim > 2 or (array.ndim == 2 and min(array.shape) > MOST_CHANNELS):
        raise ReadError(
            f"holds an array of shape {array.shape}. Save one signal, or a channel in each column."
        )
    label, unit = split_unit(name or "")
    if array.ndim == 1:
        return [(label, unit, array)]
    rows = array if array.shape[0] < array.shape[1] else array.T
    return [(label and f"{label}[{i}]", unit, row) for i, row in enumerate(rows)]


def series_channels(series: Sequence[Series], fs: float | None = None) -> list[Channel]:
    """Return the channels among `series`. A time column serves the signals of its own length."""
    channels = []
    for length in dict.fromkeys(len(values) for _, _, values in series):
        group = [one for one in series if len(one[2]) == length]
        columns = [
            Column(label, unit, np.array(values[:HEAD_ROWS], dtype=np.float64))
            for label, unit, values in group
        ]

        def load(wanted: list[int], group: list[Series] = group) -> tuple[list[Any], list[str]]:
            return [group[index][2] for index in wanted], []

        channels += table_channels(Table(columns, load, fs))
    return channels
