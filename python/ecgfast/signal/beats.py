"""Finds the heartbeats in one lead of ECG, whole or as it arrives."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from ecgfast import _core
from ecgfast.arrays import Floats, Integers, as_batch, as_floats, as_real, as_signal, as_threads
from ecgfast.errors import EcgWarning, InputError
from ecgfast.recording import Recording, samples_and_rate
from ecgfast.signal import _rates
from ecgfast.signal._detector import detector_model

# An interval is a gap in the recording if it is longer than both of these.
_GAP_SECONDS = 3.0
_GAP_INTERVALS = 2.5
_BEAT_SECONDS = (0.05, 10.0)


def detect_beats(
    x: Recording | ArrayLike, fs: float | None = None, *, threads: int | None = None
) -> Integers:
    """Return the sample position of each QRS complex's main deflection, in ascending order.

    Scale, offset and polarity do not matter. Gaps (NaN) and flat stretches have no beats.
    Beats that come faster than a human heart's cannot be followed, and give a warning.

    Parameters
    ----------
    x : Recording, or array-like of shape (samples,) or (signals, samples)
        At least 0.25 s long. A batch gives a list, with an array for each row.
    fs : float, optional
        Samples a second: accurate from 100, accepted from 50 to 100,000.
    threads : int, optional
        Caps the threads that a batch uses.

    Examples
    --------
    >>> import ecgfast
    >>> from ecgfast import detect_beats
    >>> len(detect_beats(ecgfast.simulate(seconds=10, heart_rate=60)))
    10
    """
    samples, fs = samples_and_rate(x, fs)
    batch, single = as_batch(samples)
    found = [peaks for peaks, _ in detector_model().detect(batch, fs, as_threads(threads))]
    _warn_if_racing(batch, fs)
    return found[0] if single else found  # type: ignore[return-value]


def _warn_if_racing(batch: Floats, fs: float) -> None:
    if rate := _rates.racing_rate(batch, fs):
        warnings.warn(_rates.no_human_rate(rate, fs), EcgWarning, stacklevel=3)


class BeatStream:
    """Detects beats in samples as they arrive, in constant memory.

    However the signal is cut into chunks, the beats are those of `detect_beats`. Each is reported
    within 3 s, or within 5 s where noise leaves it in doubt, and none before 3.7 s have arrived.

    Examples
    --------
    >>> import ecgfast
    >>> from ecgfast import BeatStream
    >>> rec = ecgfast.simulate(seconds=10, heart_rate=60)
    >>> stream = BeatStream(rec.fs)
    >>> len(stream.push(rec.signal)) + len(stream.flush())
    10
    """

    def __init__(self, fs: float) -> None:
        self.fs = as_real(fs, "fs")
        self._detector = _core.BeatDetector(detector_model(), self.fs)
        self._opening = np.empty(0)

    def push(self, chunk: ArrayLike) -> Integers:
        """Add samples. Return the beats newly settled, in samples from the stream's start."""
        samples = as_signal(np.atleast_1d(as_floats(chunk, "the chunk")))
        wanted = round(_rates.EXCERPT_SECONDS * self.fs) - len(self._opening)
        if wanted > 0:
            self._opening = np.concatenate([self._opening, samples[:wanted]])
            if len(samples) >= wanted:
                _warn_if_racing(self._opening[None], self.fs)
        return self._detector.push(samples)

    def flush(self) -> Integers:
        """End the stream and return its last beats. A later `push` starts again from sample 0."""
        self._opening = np.empty(0)
        return self._detector.flush()


def heart_rate(peaks: ArrayLike, fs: float) -> float:
    """Return the mean rate in beats a minute, leaving out gaps. NaN for fewer than two beats.

    `peaks` are sample positions. For times in seconds, pass `fs=1`.

    Examples
    --------
    >>> from ecgfast import heart_rate
    >>> heart_rate([0, 250, 500, 750], 500)
    120.0
    """
    fs = as_real(fs, "fs", least=0, strict=True)
    positions = as_floats(peaks, "peaks")
    if positions.ndim != 1:
        raise InputError(f"peaks must be 1-D sample positions, got shape {positions.shape}.")
    intervals = np.diff(positions) / fs
    if not (np.isfinite(positions).all() and (intervals > 0).all()):
        raise InputError("peaks must be finite and ascending, with no repeats. Sort them first.")
    check_beat_spacing(intervals, fs)
    return mean_rate(intervals)


def mean_rate(intervals: Floats) -> float:
    """`heart_rate`, from intervals in seconds that need no check."""
    if len(intervals) == 0:
        return math.nan
    longest = max(_GAP_SECONDS, _GAP_INTERVALS * float(np.median(intervals)))
    return 60 / float(intervals[intervals <= longest].mean())


def check_beat_spacing(intervals: Floats, fs: float) -> None:
    """Raise if peaks that lie `intervals` seconds apart were given in another unit."""
    if not len(intervals):
        return
    # A few long intervals may be pauses or gaps.
    usual, shortest = float(np.median(intervals)), float(intervals.min())
    if usual < _BEAT_SECONDS[0] or (len(intervals) > 4 and shortest > _BEAT_SECONDS[1]):
        raise InputError(
            f"at fs={fs:g} the peaks lie {usual:.3g} s apart, which is no heart rate. Check fs; "
            f"for times in seconds, pass fs=1.",
            code="bad-peaks",
        )
