"""What the networks make of one lead."""

from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats, Integers
from ecgfast.models.runtime import log_odds, sigmoid, softmax
from ecgfast.rhythm.beat_windows import CutBeats, beat_windows, readable_beats
from ecgfast.rhythm.conduction import CONDUCTIONS, conduction_inputs, usual_waves
from ecgfast.rhythm.model import RhythmModel
from ecgfast.signal.conditioning import Float32
from ecgfast.signal.judgement import ecg_log_odds
from ecgfast.signal.path import Processed
from ecgfast.signal.stretches import Flags, Stretches, running_mean
from ecgfast.signal.waveform import LABELS, STEPS_A_SLOT

# What is known of each beat, in log odds: by the beat network, by the conduction network on the
# average of its group, and by the waveform network.
BEAT_ODDS = ("S", "V", "F", "artefact", "af", *CONDUCTIONS, "S by waveform", "V by waveform")
# Half a minute, which is what the handheld recordings that taught it last.
VERDICT_SLOTS = 38

_SAME_BEAT_SECONDS = 0.1


class Evidence(NamedTuple):
    """Of one lead, or of several joined. Rows are beats, then steps, then slots."""

    peaks: Integers
    times: Floats
    """The seconds of the centre of each QRS."""
    is_read: Flags
    """Whether a beat is real and readable. The odds of any other mean nothing."""
    beat_odds: Float32
    readable: Flags
    clarity: Float32
    """For each step, the log odds of its being readable."""
    labels: Float32
    """The waveform network's `LABELS`."""
    noisy: Floats
    """The log odds that the half minute around a slot is too disturbed to judge."""
    pauses: Stretches
    fs: float
    duration: float

    def beat(self, name: str) -> Float32:
        return self.beat_odds[:, BEAT_ODDS.index(name)]

    def label(self, name: str) -> Float32:
        return self.labels[:, LABELS.index(name)]

    @property
    def trust(self) -> Floats:
        """For each slot, how much of it is readable: from just above 0, to 1."""
        shares = np.zeros(len(self.labels) * STEPS_A_SLOT)
        shares[: len(self.readable)] = self.readable * sigmoid(self.clarity)
        return shares.reshape(-1, STEPS_A_SLOT).mean(axis=1) + 1e-3


def score_beats(beats: CutBeats, model: RhythmModel) -> Float32:
    """Return the beat network's part of `BEAT_ODDS`."""
    odds = np.empty((len(beats.times), 5), np.float32)
    for window in beat_windows(beats):
        own, first = window.own, window.span.start
        rows, scores = (
            odds[first + own.start : first + own.stop],
            model.score_beats(window.features),
        )
        rows[:, :-1] = log_odds(window.pooled(softmax(np.asfortranarray(scores[:, :-1])))[own, 1:])
        rows[:, -1] = scores[own, -1].clip(-6, 6)
    return odds


def weigh_lead(processed: Processed, model: RhythmModel) -> Evidence:
    rec, judged, detection = processed.recording, processed.judgement, processed.detection
    assert judged is not None
    waveform, (read, beats) = detection.waveform, readable_beats(processed)
    odds = np.zeros((len(processed.peaks), len(BEAT_ODDS)), np.float32)
    if len(read):
        waves, sizes = usual_waves(beats)
        conduction = model.conduction(conduction_inputs(waves))[:, : len(CONDUCTIONS)].clip(-7, 7)
        odds[read, :-2] = np.hstack([score_beats(beats, model), conduction.repeat(sizes, axis=0)])
    odds[:, -2:] = odds[:, :2]
    # The waveform network speaks only of the beats that the detector showed it.
    if len(found := detection.centres):
        nearest = found[np.searchsorted((found[1:] + found[:-1]) / 2, processed.centres)]
        shown = np.abs(nearest - processed.centres) < _SAME_BEAT_SECONDS
        odds[shown, -2:] = waveform.at_beats(nearest[shown])[:, 2:].clip(-7, 7)
    is_read = np.zeros(len(odds), bool)
    is_read[read] = True
    return Evidence(
        processed.peaks,
        processed.centres,
        is_read,
        odds,
        judged.readable,
        waveform.steps[: len(judged.readable), 0],
        waveform.labels,
        -ecg_log_odds(running_mean(waveform.kinds, VERDICT_SLOTS)),
        judged.pauses,
        rec.fs,
        rec.duration,
    )
