"""A recording as heights on ECG paper, for the strip chart and the report alike."""

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.recording import Recording
from ecgfast.signal.conditioning import condition

MM_PER_SECOND = 25
BAND = "0.7–40 Hz"
BEAT_COLOURS = {"L": "#00695c", "R": "#00695c", "A": "#0d47c1", "V": "#c00000", "F": "#7b1fa2"}
GAINS = (10, 5, 2.5)
# The filters settle within this, so a strip needs no more of a long recording.
_MARGIN_SECONDS = 10


def conditioned_trace(recording: Recording, times: Floats) -> Floats:
    """Return the conditioned signal at rising `times`, in its unit. NaN where there is none."""
    places = np.floor(times * recording.fs + 1e-6).astype(np.intp)
    present = (places >= 0) & (places < len(recording.signal))
    present[present] = np.isfinite(recording.signal[places[present]])
    if not present.any():
        return np.full(len(times), np.nan)
    start = round(max(times[0] - _MARGIN_SECONDS, 0) * recording.fs) / recording.fs
    conditioned = condition(recording.between(start, times[-1] + _MARGIN_SECONDS))
    values = conditioned.at(times - start).astype(np.float64) * conditioned.scale
    return np.where(present, values, np.nan)


def in_millimetres(trace: Floats, unit: str, room: float) -> tuple[Floats, float | None]:
    """Centre a trace, and scale it to about `room` mm.

    In mV it takes the first standard gain at which it fits, which is returned in mm/mV.
    """
    finite = trace[np.isfinite(trace)]
    low, high = _usual_range(finite) if len(finite) else (0.0, 0.0)
    fitting = room / ((high - low) or 1.0)
    gain = next((gain for gain in GAINS if gain <= fitting), GAINS[-1]) if unit == "mV" else None
    return (trace - (high + low) / 2) * (gain or 0.7 * fitting), gain


def _usual_range(values: Floats) -> tuple[float, float]:
    """The range of most of five parts, so that one jolt does not shrink the whole strip."""
    parts = np.array_split(values, min(5, max(len(values) // 300, 1)))
    return (
        float(np.median([part.min() for part in parts])),
        float(np.median([part.max() for part in parts])),
    )
