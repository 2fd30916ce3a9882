"""Finds the readable part of a recording, and says why when there is none."""

import math
import warnings
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ecgfast.arrays import Integers, as_count, as_real
from ecgfast.errors import EcgWarning, SignalQualityError
from ecgfast.recording import Recording, as_recording
from ecgfast.signal import _refusals
from ecgfast.signal.detection import Detection
from ecgfast.signal.judgement import Judgement, judge
from ecgfast.signal.stretches import Flags, Stretches

_LIKELY_RATES = (28.0, 230.0)


@dataclass(frozen=True, eq=False)
class Quality:
    """What `assess_quality` found.

    Attributes
    ----------
    fit : bool
        Whether any part is an ECG that can be decided on.
    reason : str or None
        If it is unfit: why, and what to do.
    score : float
        From 0 to 1: the readable share of the time, times how clear its beats are. 0 if unfit.
    heart_rate : float
        Mean beats a minute over the readable part. NaN if unfit.
    duration, readable_seconds : float
    peaks : ndarray of int64
        What `detect_beats` gives.
    good : ndarray of bool
        For each peak, whether the whole beat is readable. It says nothing of the beat's class.
    faint : ndarray of bool
        For each peak, whether it is more likely noise, or a P or T wave, than a beat.
    unreadable : tuple of (start, stop)
        In seconds, to 0.08 s.
    code : str or None
        If it is unfit, a short name for the reason: "noise", "hum", "flat", "missing", "clipped",
        "not-ecg", "wrong-rate", "too-short", "dangerous-rhythm" or "noise-or-dangerous".
    dangerous : tuple of (start, stop)
        The seconds that look like ventricular tachycardia or fibrillation. No beat in them is good.

    Examples
    --------
    >>> import ecgfast
    >>> from ecgfast import assess_quality
    >>> quality = assess_quality(ecgfast.simulate(seconds=10)).require(min_seconds=5)
    >>> quality.readable_seconds, quality.unreadable
    (10.0, ())
    """

    fit: bool
    reason: str | None
    score: float
    heart_rate: float
    duration: float
    readable_seconds: float
    peaks: Integers = field(repr=False)
    good: Flags = field(repr=False)
    faint: Flags = field(repr=False)
    unreadable: Stretches = field(repr=False)
    code: str | None = None
    dangerous: Stretches = field(default=(), repr=False)

    def require(self, *, min_seconds: float = 0.0, min_beats: int = 0) -> "Quality":
        """Raise `SignalQualityError` unless the recording is fit and has this much readable ECG."""
        min_seconds = as_real(min_seconds, "min_seconds", least=0)
        min_beats = as_count(min_beats, "min_beats", least=0)
        if self.duration < min_seconds:
            doubt = "" if self.fit else " If it should be longer, check the sampling rate."
            raise SignalQualityError(
                f"the recording is too short: it lasts {_floor(self.duration):g} s, and this needs "
                f"at least {min_seconds:g} s. Record for longer.{doubt}",
                code="too-short",
            )
        if not self.fit:
            raise SignalQualityError(self.reason, code=self.code)
        if self.dangerous and (self.readable_seconds < min_seconds or self.good.sum() < min_beats):
            self.refuse_danger()
        if self.readable_seconds < min_seconds:
            raise SignalQualityError(
                f"only {_floor(self.readable_seconds):g} s of the recording's "
                f"{self.duration:.1f} s are readable, and this needs at least {min_seconds:g} s. "
                f"Check the electrodes, keep still, and record for longer.",
                code="noise",
            )
        if (beats := int(self.good.sum())) < min_beats:
            raise SignalQualityError(
                f"the recording is too short: it has {beats} readable beats, and this needs at "
                f"least {min_beats}, about {math.ceil((min_beats + 1) * 60 / self.heart_rate)} s "
                f"at this heart rate. Record for longer.",
                code="too-short",
            )
        return self

    def refuse_danger(self, *, longer_than: float = 0.0) -> None:
        """Raise `SignalQualityError` if a `dangerous` stretch lasts more than so many seconds."""
        if any(stop - start > longer_than for start, stop in self.dangerous):
            raise SignalQualityError(_refusals.DANGEROUS.reason, code=_refusals.DANGEROUS.code)


def assess_quality(rec: Recording | ArrayLike, fs: float | None = None) -> Quality:
    """Find the beats of `rec`, and judge which of them and which stretches can be relied on.

    An unfit recording, even an empty one, is a result and not an error: see `Quality.require`.
    An irregular rhythm or an odd beat does not count against a recording.

    Examples
    --------
    >>> import ecgfast
    >>> from ecgfast import assess_quality
    >>> assess_quality(ecgfast.simulate(seconds=10)).fit
    True
    >>> assess_quality([0.0] * 5000, 500).code
    'flat'
    """
    detection = Detection(as_recording(rec, fs))
    return quality_of(detection, judgement_of(detection))


def judgement_of(detection: Detection) -> Judgement | None:
    """Return None for a recording that cannot even be searched for beats."""
    rec = detection.recording
    return None if _refusals.unsearchable(len(rec.signal), rec.fs) else judge(detection)


def quality_of(detection: Detection, judged: Judgement | None) -> Quality:
    rec = detection.recording
    if refusal := _refusals.unsearchable(len(rec.signal), rec.fs):
        return _unfit(rec, np.empty(0, dtype=np.int64), refusal)
    assert judged is not None
    if refusal := _refusals.refusal(rec, judged):
        dangerous = () if refusal.code == "wrong-rate" else judged.dangerous
        return _unfit(rec, detection.peaks, refusal, dangerous)
    if not (_LIKELY_RATES[0] < judged.heart_rate < _LIKELY_RATES[1] or judged.dangerous):
        warnings.warn(
            f"a heart rate of {judged.heart_rate:.0f} beats a minute is rare. "
            f"Check that the sampling rate really is {rec.fs:g} Hz.",
            EcgWarning,
            stacklevel=3,
        )
    return Quality(
        fit=True,
        reason=None,
        score=judged.score,
        heart_rate=judged.heart_rate,
        duration=rec.duration,
        readable_seconds=judged.readable_share * rec.duration,
        peaks=detection.peaks,
        good=judged.good,
        faint=judged.faint,
        unreadable=judged.unreadable,
        dangerous=judged.dangerous,
    )


def _unfit(
    rec: Recording, peaks: Integers, refusal: _refusals.Refusal, dangerous: Stretches = ()
) -> Quality:
    return Quality(
        fit=False,
        reason=refusal.reason,
        score=0.0,
        heart_rate=math.nan,
        duration=rec.duration,
        readable_seconds=0.0,
        peaks=peaks,
        good=np.zeros(len(peaks), dtype=bool),
        faint=np.zeros(len(peaks), dtype=bool),
        unreadable=((0.0, rec.duration),) if rec.duration else (),
        code=refusal.code,
        dangerous=dangerous,
    )


def _floor(seconds: float) -> float:
    """Round down, so that a length just short of the limit never prints as the limit."""
    return math.floor(seconds * 100 + 1e-9) / 100
