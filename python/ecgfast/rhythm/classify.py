"""Labels each beat of one lead, by comparing it with the same patient's other beats."""

import warnings
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ecgfast.arrays import Integers, as_floats
from ecgfast.errors import EcgWarning, InputError
from ecgfast.recording import Recording, as_recording
from ecgfast.rhythm.reading import Reading, require_readable
from ecgfast.rhythm.result import BeatClasses
from ecgfast.signal.path import process

# Published annotations can overrun their record a little. Much more means another rate or record.
_MOST_OVERRUN_SECONDS = 1.0


def classify_beats(
    x: Recording | ArrayLike, fs: float | None = None, peaks: ArrayLike | None = None
) -> BeatClasses:
    """Label each beat as normal, bundle branch block, atrial premature, ventricular or fusion.

    The patient need not be known, and scale, offset and polarity do not matter. The labels say
    nothing of the rhythm: the beats of atrial fibrillation are N. For that, use `analyze`. This is
    not a medical device.

    Parameters
    ----------
    x : Recording, or array-like of shape (samples,)
        One lead, 5 s or longer. Gaps are NaN.
    fs : float, optional
        Samples a second, from 100. A `Recording` has its own.
    peaks : array-like of shape (beats,), optional
        The sample position of every beat, anywhere on its QRS. Each gets one label, in the order
        given. One that lies up to a second past the end is Q. The default is to detect them.

    Raises
    ------
    SignalQualityError
        If the recording is too short, or holds no readable ECG.

    Examples
    --------
    >>> import ecgfast
    >>> beats = ecgfast.classify_beats(ecgfast.simulate(seconds=30))
    >>> beats.dominant, beats.counts["V"]
    ('N', 0)
    """
    rec = as_recording(x, fs)
    if peaks is None:
        processed = process(rec)
        require_readable(processed)
        return Reading({"": processed}).beats
    given = as_positions(peaks, len(rec.signal), rec.fs)
    distinct, place = np.unique(given, return_inverse=True)
    processed = process(rec, distinct[distinct < len(rec.signal)])
    require_readable(processed)
    if beyond := int(np.sum(given >= len(rec.signal))):
        warnings.warn(
            f"{beyond} of the peaks given lie past the last sample, {len(rec.signal) - 1}, "
            f"and are labelled Q.",
            EcgWarning,
            stacklevel=2,
        )
    beats = Reading({"": processed}).beats
    place = np.minimum(place, len(beats))
    labels, confidence = np.append(beats.labels, "Q"), np.append(beats.confidence, 0)
    return replace(beats, peaks=given, labels=labels[place], confidence=confidence[place])


def as_positions(peaks: ArrayLike, samples: int, fs: float) -> Integers:
    positions = as_floats(peaks, "peaks")
    if positions.ndim != 1:
        raise InputError(f"peaks must be 1-D sample positions, got shape {positions.shape}.")
    outside = ~((positions >= 0) & (positions < samples + _MOST_OVERRUN_SECONDS * fs))
    if outside.any():
        raise InputError(
            f"peaks must be sample positions from 0 to {samples - 1}, got "
            f"{positions[outside][0]:.10g}. Leave out those beyond this signal."
        )
    whole = np.rint(positions).astype(np.int64)
    whole[(whole == samples) & (positions < samples)] = samples - 1
    # A mask, or times in seconds, piles many positions on neighbouring samples.
    if len(whole) > 3 and np.median(np.diff(np.sort(whole))) < 5 and np.ptp(whole) < samples / 20:
        raise InputError(
            "peaks lie too close together to be beats. Give sample positions: multiply seconds "
            "by fs, or take np.flatnonzero of a mask."
        )
    return whole
