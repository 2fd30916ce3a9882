"""From any recording to a method's features: the quality gate that every method shares."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ecgfast.errors import InputError, SignalQualityError
from ecgfast.identity.method import Method, Rows
from ecgfast.recording import Recording

if TYPE_CHECKING:
    from ecgfast.signal.path import Processed
    from ecgfast.signal.quality import Quality

LONGEST_SECONDS = 120.0
FASTEST_RATE = 50_000.0


@dataclass(frozen=True, repr=False)
class Description:
    """The part of a recording that was used, its features, and what was found on the way."""

    excerpt: Recording
    features: Rows
    processed: "Processed"

    @property
    def quality(self) -> "Quality":
        return self.processed.quality

    def __iter__(self) -> Iterator[Any]:
        return iter((self.excerpt, self.features))


def describe(method: Method, recording: Recording) -> Description:
    """Return the features of the best two minutes, or raise SignalQualityError."""
    from ecgfast.signal.path import process

    if not isinstance(recording, Recording):
        raise InputError(
            f"expected a Recording, got {type(recording).__name__}. "
            f"Use ecgfast.read(path), or ecgfast.Recording(signal, fs) for an array."
        )
    if recording.fs > FASTEST_RATE:
        raise InputError(
            f"the sampling rate is {recording.fs:g} Hz, and matching takes at most "
            f"{FASTEST_RATE:g} Hz. Check the rate (--fs), or resample the recording."
        )
    processed = process(recording)
    processed.quality.refuse_danger()
    if len(recording.signal) > (longest := round(LONGEST_SECONDS * recording.fs)):
        processed = process(_best_stretch(recording, processed.quality, longest))
    processed.quality.require(min_seconds=method.min_seconds, min_beats=method.min_beats)
    features = np.ascontiguousarray(method.features_from(processed), dtype=np.float32)
    if not (features.size and np.isfinite(features).all()):
        raise SignalQualityError(
            f"the {method.name} method finds nothing to measure in this recording. "
            f"Check its unit and rate, or record again."
        )
    return Description(processed.recording, features, processed)


def _best_stretch(recording: Recording, quality: "Quality", samples: int) -> Recording:
    """Return the earliest stretch that is, as nearly as any, covered by good beats."""
    peaks, good = np.asarray(quality.peaks), np.asarray(quality.good, dtype=bool)
    start = 0
    if good.any():
        # Time is counted, not beats: a count would choose the fastest heart rate of the day.
        intervals = np.diff(peaks)
        sound = good[:-1] & good[1:] & (intervals < 2.5 * recording.fs)
        covered = np.concatenate([[0], np.cumsum(intervals * sound)])
        last = np.searchsorted(peaks, peaks + samples) - 1
        cover = covered[last] - covered
        first = np.argmax(good & (cover >= 0.98 * cover.max()))
        start = int(peaks[first]) - round(0.5 * recording.fs)
    start = min(max(start, 0), len(recording.signal) - samples)
    return Recording(
        recording.signal[start : start + samples].copy(),
        recording.fs,
        unit=recording.unit,
        lead=recording.lead,
        resolution=recording.resolution,
    )
