"""One pass of the models over a recording, on which beat classes and findings both draw."""

import numpy as np
from numpy.typing import ArrayLike

from ecgfast.errors import InputError, SignalQualityError
from ecgfast.rhythm.evidence import weigh_beats
from ecgfast.rhythm.findings import RhythmVerdict, find
from ecgfast.rhythm.labels import label_beats
from ecgfast.rhythm.models import beat_model, rhythm_model
from ecgfast.rhythm.passage import readable_beats
from ecgfast.rhythm.result import BeatClasses
from ecgfast.rhythm.segments import FEWEST_BEATS, cut_segments, segment_inputs
from ecgfast.signal.path import Processed
from ecgfast.signal.quality import Quality

# A rate measured from time stamps can fall just short of a nominal 100 Hz.
_LOWEST_RATE = 99.0
# Prematurity is judged against other beats, so there must be some.
_FEWEST_SECONDS = 5.0
# A handful of beats says little of a recording that is otherwise unreadable.
_HANDFUL_OF_BEATS, _LEAST_READABLE_SHARE = 12, 0.2
# A QRS that the recording cuts short looks odd whatever it was.
_HALF_QRS_SECONDS = 0.06


def require_readable(processed: Processed) -> Quality:
    """Return the recording's quality, or raise if its beats cannot be classified."""
    rec = processed.recording
    if rec.fs < _LOWEST_RATE:
        raise InputError(
            f"classifying beats needs at least 100 samples a second, got fs={rec.fs:g}. "
            f"Check the rate, or record at a higher one.",
            code="rate-too-low",
        )
    quality = processed.quality
    if rec.duration < _FEWEST_SECONDS:
        quality.require(min_seconds=_FEWEST_SECONDS)
    beats = int(quality.require(min_beats=FEWEST_BEATS).good.sum())
    if (
        beats < _HANDFUL_OF_BEATS
        and quality.readable_seconds < _LEAST_READABLE_SHARE * rec.duration
    ):
        raise SignalQualityError(
            f"only {beats} beats are readable in {rec.duration:.0f} s. Check the electrodes, and "
            f"that the sampling rate really is {rec.fs:g} Hz.",
            code="few-beats",
        )
    return quality


class BeatReading:
    """The labels of a readable recording's beats.

    Attributes
    ----------
    beats : BeatClasses
        For every peak, also those that could not be labelled.
    """

    def __init__(self, processed: Processed, given: ArrayLike | None = None) -> None:
        rec, peaks = processed.recording, processed.peaks
        readable, self._cut = readable_beats(processed)
        symbols, confidence = np.full(len(peaks), "Q"), np.zeros(len(peaks))
        if len(readable):
            model = beat_model()
            self._evidence = weigh_beats(self._cut, model.beat, model.conduction)
            self._labels = labels = label_beats(self._evidence, model.calibration)
            margin = np.minimum(peaks, len(rec.signal) - peaks)[readable] / rec.fs
            labels.symbols[(margin < _HALF_QRS_SECONDS) & np.isin(labels.symbols, list("AVF"))] = (
                "Q"
            )
            if given is not None:
                symbols = np.asarray(given)
                labels.symbols[:] = symbols[readable]
            symbols[readable] = labels.symbols
            confidence[readable] = labels.confidence * (labels.symbols != "Q")
        self.beats = BeatClasses(
            peaks, symbols, confidence, rec.fs, rec.duration, processed.quality.unreadable
        )

    def findings(self) -> RhythmVerdict | None:
        """Return the rhythm and its episodes, or None if no segment has enough beats to judge."""
        segments = cut_segments(self._cut.times, self.beats.duration, self.beats.unreadable)
        if not len(segments.first):
            return None
        chances = rhythm_model()(segment_inputs(self._cut, self._evidence, segments))
        return find(self._cut, self._evidence, self._labels, segments, chances, self.beats.duration)
