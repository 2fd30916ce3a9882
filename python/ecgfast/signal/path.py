"""The one path through a recording: conditioned signal, beats and quality, averaged beat."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ecgfast import _core
from ecgfast.arrays import Floats, Integers
from ecgfast.recording import Recording, as_recording
from ecgfast.signal.averaging import AverageBeat, average_beats
from ecgfast.signal.conditioning import Conditioned, Float32
from ecgfast.signal.detection import Detection
from ecgfast.signal.judgement import Judgement
from ecgfast.signal.quality import Quality, judgement_of, quality_of
from ecgfast.signal.stretches import Flags


class Processed:
    """A recording and what every analysis draws on. Each step runs once, when first needed.

    Attributes
    ----------
    conditioned : Conditioned
    quality : Quality
    peaks, good : ndarray
        Each beat's sample, and whether it is readable.
    centres : ndarray
        The seconds of the centre of each QRS.
    noise : ndarray
        For each beat, the usual slope around it over the steepest slope of a QRS.
    averages : list of AverageBeat
        Of the good beats: one for each shape that recurs, the usual shape first.
    """

    def __init__(self, recording: Recording, peaks: Integers | None = None) -> None:
        self.recording = recording
        self._given = peaks
        self.detection = Detection(recording)

    @property
    def conditioned(self) -> Conditioned:
        return self.detection.conditioned

    @cached_property
    def judgement(self) -> Judgement | None:
        return judgement_of(self.detection)

    @cached_property
    def quality(self) -> Quality:
        return quality_of(self.detection, self.judgement)

    @property
    def peaks(self) -> Integers:
        return self.quality.peaks if self._given is None else self._given

    @cached_property
    def good(self) -> Flags:
        if self._given is None:
            return self.quality.good
        edges = np.ravel(self.quality.unreadable)
        return np.searchsorted(edges, self._given / self.recording.fs, side="right") % 2 == 0

    @cached_property
    def centres(self) -> Floats:
        if self._given is None and len(self.peaks):
            return self.detection.centres
        return self.conditioned.centre_on_qrs(self.peaks / self.recording.fs)

    @cached_property
    def noise(self) -> Float32:
        return _core.beat_noise(self.conditioned.values, self.centres)

    @cached_property
    def averages(self) -> list[AverageBeat]:
        return self.average(self.good)

    def with_peaks(self, peaks: Integers) -> "Processed":
        """Return the same recording with other beats, sharing what does not depend on them."""
        other = Processed(self.recording, peaks)
        other.detection, other.judgement, other.quality = (
            self.detection,
            self.judgement,
            self.quality,
        )
        return other

    def average(self, beats: ArrayLike | slice) -> list[AverageBeat]:
        """Average the beats chosen by a mask, indices or a slice."""
        return average_beats(self.conditioned, self.centres, beats)


def process(
    rec: Recording | ArrayLike, peaks: Integers | None = None, *, fs: float | None = None
) -> Processed:
    """Start a recording along the path. `peaks` take the place of the detected beats.

    Examples
    --------
    >>> import ecgfast
    >>> from ecgfast.signal.path import process
    >>> processed = process(ecgfast.simulate(seconds=10, heart_rate=60))
    >>> processed.quality.fit, len(processed.centres), len(processed.averages)
    (True, 10, 1)
    """
    return Processed(as_recording(rec, fs), peaks)
