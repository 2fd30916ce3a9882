"""The usual beat of each few seconds, in whose form a small network reads how it is conducted.

An average shows the small slopes at the edges of a QRS better than single beats do, so this network
is a second witness beside the waveform network.
"""

import numpy as np

from ecgfast.arrays import Integers
from ecgfast.rhythm.beat_windows import QRS, WAVE_TIMES, CutBeats
from ecgfast.signal.conditioning import Float32

CONDUCTIONS = ("paced", "lbbb", "rbbb", "wide-qrs", "first-degree-block")

_BEATS_AVERAGED = 16
_BEFORE_QRS = slice(QRS.start - 3, QRS.start)
_AROUND_QRS = slice(QRS.start - 6, QRS.stop + 6)

INPUTS = (
    *(f"usual wave at {time:.2f}" for time in WAVE_TIMES[::2]),
    *(f"usual slope at {time:.2f}" for time in WAVE_TIMES[:-1]),
    *(f"usual steepness at {time:.2f}" for time in WAVE_TIMES[_AROUND_QRS]),
)


def usual_waves(beats: CutBeats) -> tuple[Float32, Integers]:
    """Return each group's average, which trusts beats that are quiet and on time, and its size."""
    count = len(beats.times)
    edges = np.linspace(0, count, max(count // _BEATS_AVERAGED, 1) + 1).astype(np.int64)
    starts, sizes = edges[:-1], np.diff(edges)

    def relative(values: np.ndarray) -> np.ndarray:
        return values / (np.add.reduceat(values, starts) / sizes + 1e-30).repeat(sizes)

    known = np.isfinite(beats.intervals)
    intervals = np.where(
        known, beats.intervals, beats.intervals[known].mean() if known.any() else 1
    )
    weights = (
        np.minimum(relative(intervals), 1) ** 8 / (1 + relative(beats.between[:, 1]) ** 4) + 1e-6
    )
    waves = np.add.reduceat(beats.waves * weights[:, None].astype(np.float32), starts)
    return waves / (np.ptp(waves[:, QRS], axis=1, keepdims=True) + np.float32(1e-30)), sizes


def conduction_inputs(waves: Float32) -> Float32:
    """`waves` have a QRS that spans about 1. Their polarity does not change the inputs."""
    waves = waves - waves[:, _BEFORE_QRS].mean(axis=1, keepdims=True)
    qrs = waves[:, QRS]
    waves *= np.sign((qrs * qrs * qrs).sum(axis=1, keepdims=True))
    slopes = np.diff(waves)
    steepness = np.log(np.abs(slopes[:, _AROUND_QRS]) + 0.01) + 3
    return np.hstack([np.arcsinh(8 * waves[:, ::2]), np.arcsinh(30 * slopes), steepness])
