"""Warns of a unit that the size of the ECG belies."""

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.io.units import lacks_prefix, millivolts_in
from ecgfast.quoting import quoted

_UNITS = {"V": 1e3, "mV": 1.0, "µV": 1e-3, "nV": 1e-6}
# From peak to peak in mV, well past what any electrodes on a person or an animal give.
_SMALLEST, _LARGEST = 0.02, 50.0
_WINDOW_SECONDS = 2
_WINDOWS = 32
# A lead that is off, or a heart at rest, flickers among fewer values than this.
_FEWEST_LEVELS = 32


def _spans(signal: Floats, fs: float) -> list[float]:
    """Return the peak-to-peak size of windows from across `signal`, but for flat ones."""
    size = int(_WINDOW_SECONDS * fs)
    starts = np.unique(np.linspace(0, len(signal) // size - 1, _WINDOWS).astype(int))
    windows = (signal[start * size :][:size] for start in starts if len(signal) >= size)
    levels = (np.unique(window[np.isfinite(window)]) for window in windows)
    return [float(own[-1] - own[0]) for own in levels if len(own) >= _FEWEST_LEVELS]


def _likely(span: float) -> str | None:
    """Return the unit in which `span` is the size of an ECG."""
    return next((name for name, mv in _UNITS.items() if _SMALLEST <= span * mv <= _LARGEST), None)


def unit_notes(signal: Floats, fs: float, unit: str | None) -> list[str]:
    """Return a warning if `unit`, which `signal` is still in, is damaged or unlikely."""
    scale = millivolts_in(unit)
    if scale is None and not lacks_prefix(unit):
        return []
    spans = _spans(signal, fs)
    likely = _likely(float(np.median(spans))) if spans else None
    if scale is None:
        guess = f" By its size it is in {likely}." if likely else ""
        return [f"has a damaged unit, {quoted(unit)}, so it is read as raw.{guess}"]
    if not spans or (max(spans) * scale >= _SMALLEST and np.median(spans) * scale <= _LARGEST):
        return []
    stated = next(name for name, mv in _UNITS.items() if mv == scale)
    large = min(spans) * scale >= _SMALLEST
    cause = f"Its unit is likely {likely}" if likely else "Its scale is likely wrong"
    return [
        f"is far too {'large' if large else 'small'} for an ECG in {stated}, as it is read. "
        f"{cause}{', or it was amplified' if large else ''}."
    ]
