"""Finds the signals, their rate and their units among named arrays."""

import math
from typing import Any

from ecgfast.errors import ReadError
from ecgfast.io.formats.matrices import Series, series_channels, series_of
from ecgfast.io.labels import PERSONAL_KEY, names_rate, words_of
from ecgfast.io.source import MOST_CHANNELS, Channel
from ecgfast.io.units import fold, seconds_in

Variable = tuple[str, Any]

# A shorter vector is a setting, such as a gain for each channel or the parts of a date.
_FEWEST_SAMPLES = 16


def field_name(parent: str, field: str) -> str:
    """Return what a field is called: by its own name, unless that is as in `ecg.data`."""
    generic = words_of(field) in ("data", "signal", "values", "samples")
    return parent if generic and fold(parent) in ("ecg", "ekg") else field


def _texts(variables: list[Variable], *names: str) -> list[str]:
    chosen = [v for name, v in variables if v.dtype.kind == "U" and words_of(name) in names]
    return [str(text).strip() for value in chosen for text in value.flat]


def _rate(variables: list[Variable]) -> float | None:
    scalars = [(n, float(v.flat[0])) for n, v in variables if v.size == 1 and v.dtype.kind in "iuf"]
    rates = {value for name, value in scalars if names_rate(name) and math.isfinite(value)}
    # BIOPAC gives the interval between samples, and its unit.
    unit = seconds_in("".join(_texts(variables, "isi units")))
    if not rates and unit:
        rates = {
            1 / (value * unit) for name, value in scalars if name == "isi" and value * unit > 0
        }
    return rates.pop() if len(rates) == 1 else None


def variable_channels(variables: list[Variable]) -> list[Channel]:
    series: list[Series] = []
    for name, value in variables:
        numeric = value.dtype.kind in "iuf" and max(value.shape, default=0) >= _FEWEST_SAMPLES
        if numeric and value.squeeze().ndim <= 2 and not PERSONAL_KEY.search(fold(name)):
            series += series_of(name, value)
        if len(series) > MOST_CHANNELS:
            raise ReadError(f"holds over {MOST_CHANNELS} arrays. Save the ECG on its own.")
    if not series:
        raise ReadError(
            "holds no vector or matrix of real numbers. Save the ECG as one; a MATLAB table "
            "or a pickled object cannot be read."
        )
    labels = _texts(variables, "labels", "label", "leads", "channels", "sig name")
    units = _texts(variables, "units", "unit")
    if len(labels) == len(series):
        series = [(labels[i] or n, u, v) for i, (n, u, v) in enumerate(series)]
    if len(units) in (1, len(series)):
        series = [(n, u or units[i % len(units)], v) for i, (n, u, v) in enumerate(series)]
    return series_channels(series, _rate(variables))
