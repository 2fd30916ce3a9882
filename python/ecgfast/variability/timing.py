"""Times each beat between samples. At 100 Hz, whole samples alone add 7 ms of RMSSD."""

import numpy as np

from ecgfast.arrays import Floats, Integers
from ecgfast.signal.conditioning import RATE, Conditioned

_REACH = 12
_TIMES = np.arange(-_REACH, _REACH + 1) / RATE
_TAPER = np.hanning(len(_TIMES) + 2)[1:-1]
# Each block has its own template, since a QRS changes shape with posture.
_BLOCK_BEATS = 512
# The fit is linear in the shift, and holds no further than this.
_MOST_SHIFT_SECONDS = 0.006


def refine_peaks(conditioned: Conditioned, peaks: Integers, fs: float) -> Floats:
    """Return fractional sample positions, at which each QRS best matches the usual one.

    All lie at one point of the QRS, which need not be its peak. They keep the order of `peaks`.
    """
    if len(peaks) < 2:
        return peaks.astype(np.float64)
    centres = conditioned.centre_on_qrs(peaks / fs)
    blocks = np.array_split(centres, max(1, len(centres) // _BLOCK_BEATS))
    refined = fs * np.concatenate([at + _shifts(conditioned.cut(at, _TIMES)) for at in blocks])
    # Two marks on one QRS would be drawn to the same point.
    steps = np.diff(peaks)
    room = 0.49 * np.minimum(np.append(steps, np.inf), np.append(np.inf, steps))
    return np.clip(refined, peaks - room, peaks + room)


def _shifts(waves: np.ndarray) -> Floats:
    """Fit each wave as a level, plus the template and its slope: their ratio is the delay."""
    template = np.median(waves[:: -(-len(waves) // 64)], axis=0)
    template = template / (np.abs(template).max() or 1)
    basis = np.stack([template, np.gradient(template, 1 / RATE), np.ones(len(template))])
    gain, slope, _ = np.linalg.pinv((basis * _TAPER).T) * _TAPER @ waves.T
    shifts = np.divide(-slope, gain, out=np.zeros(len(waves)), where=gain > 0)
    return np.clip(shifts, -_MOST_SHIFT_SECONDS, _MOST_SHIFT_SECONDS)
