"""Says what a recording shows: its rhythm, findings, intervals and variability."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ecgfast.displaying import ShownInNotebooks
from ecgfast.errors import SignalQualityError
from ecgfast.recording import Recording, as_recording
from ecgfast.rhythm.episodes import FINDING_NAMES, Episode
from ecgfast.rhythm.findings import REASONS, Rhythm
from ecgfast.rhythm.intervals import Intervals, measure_intervals
from ecgfast.rhythm.reading import BeatReading, require_readable
from ecgfast.rhythm.result import NOTICE, BeatClasses, Stretches, touches
from ecgfast.rhythm.segments import FEWEST_BEATS
from ecgfast.signal.averaging import AverageBeat
from ecgfast.signal.path import Processed, process
from ecgfast.signal.quality import Quality
from ecgfast.variability import HRV, hrv

if TYPE_CHECKING:
    import pandas as pd

RHYTHM_NAMES: dict[str, str] = {
    "normal": "normal rhythm",
    "af": "atrial fibrillation",
    "other": "not a normal rhythm",
    "unreadable": "unreadable",
}


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(ShownInNotebooks):
    """What `analyze` found. It holds nothing from a file's header.

    Attributes
    ----------
    rhythm : "normal", "af", "other" or "unreadable"
        "af" if there is any atrial fibrillation. "normal" only if there is no finding at all.
    confidence : float
        The probability that `rhythm` is right.
    reason, code : str or None
        Why the recording is unreadable, or what is not normal beside its findings: a sentence,
        and a short name that never changes, such as "noisy", "paced" or "unfamiliar".
    episodes : tuple of Episode
        In order of their start. Episodes of different findings may overlap.
    intervals : Intervals
        PR, QRS, QT and QTc in ms.
    hrv : HRV
        Heart rate variability, from normal-to-normal intervals.
    beats : BeatClasses
        Each beat's position and label. There are none if the recording is unreadable.
    quality : Quality
    averaged_beat : AverageBeat or None
        The mean of the usual beats, on which `intervals` are measured, in the recording's unit.

    Examples
    --------
    >>> import ecgfast
    >>> ecgfast.analyze(ecgfast.simulate(seconds=30, heart_rate=42)).summary
    'Slow heart rate'
    """

    rhythm: Rhythm
    confidence: float
    reason: str | None
    code: str | None
    episodes: tuple[Episode, ...]
    intervals: Intervals
    hrv: HRV
    beats: BeatClasses
    quality: Quality
    averaged_beat: AverageBeat | None

    @property
    def findings(self) -> tuple[str, ...]:
        """The findings that have an episode, the most pressing first."""
        found = {episode.finding for episode in self.episodes}
        return tuple(finding for finding in FINDING_NAMES if finding in found)

    @property
    def heart_rate(self) -> float:
        """Mean beats a minute over the readable part. NaN if there is none."""
        return self.beats.heart_rate

    @property
    def duration(self) -> float:
        """The recording's length in seconds."""
        return self.beats.duration

    @property
    def summary(self) -> str:
        """The findings in plain words, or the rhythm if there are none."""
        words = ", ".join(FINDING_NAMES[name] for name in self.findings)
        words = words or RHYTHM_NAMES[self.rhythm]
        return words[0].upper() + words[1:]

    def episodes_of(self, finding: str) -> tuple[Episode, ...]:
        """Return the episodes of one finding."""
        return tuple(episode for episode in self.episodes if episode.finding == finding)

    def to_dict(self) -> dict[str, Any]:
        """Return all but the single beats as values that JSON can hold. What is unknown is None."""
        return {
            "rhythm": self.rhythm,
            "confidence": round(self.confidence, 3),
            "summary": self.summary,
            "reason": self.reason,
            "code": self.code,
            "findings": list(self.findings),
            "episodes": [episode._asdict() for episode in self.episodes],
            "heart_rate": self.heart_rate if np.isfinite(self.heart_rate) else None,
            "duration": self.duration,
            "intervals": self.intervals.to_dict(),
            "hrv": self.hrv.to_dict(),
            "counts": self.beats.counts,
            "unreadable": [list(span) for span in self.beats.unreadable],
            "notice": NOTICE,
        }

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas table with a row for each episode."""
        import pandas as pd

        return pd.DataFrame(list(self.episodes), columns=Episode._fields)

    def __repr__(self) -> str:
        return f"Analysis(rhythm={self.rhythm!r}, findings={self.findings!r})"


def analyze(x: Recording | ArrayLike, fs: float | None = None) -> Analysis:
    """Name the rhythm of one lead, and find what is not normal in it.

    An unfit recording is a result and not an error: its rhythm is "unreadable", with a reason and
    no findings. Scale, offset and polarity do not matter. This is not a medical device.

    Parameters
    ----------
    x : Recording, or array-like of shape (samples,)
        From 5 s to several days. Gaps are NaN.
    fs : float, optional
        Samples a second, from 100. A `Recording` has its own.

    Examples
    --------
    >>> import ecgfast
    >>> result = ecgfast.analyze(ecgfast.simulate(seconds=30, heart_rate=120))
    >>> result.rhythm, result.findings
    ('other', ('tachycardia',))
    """
    return analyze_processed(process(as_recording(x, fs)))


def analyze_processed(processed: Processed) -> Analysis:
    """`analyze`, for a caller that also draws on the signal path."""
    try:
        require_readable(processed)
    except SignalQualityError as error:
        return _unreadable(processed, 1.0, str(error), error.code)
    reading = BeatReading(processed)
    beats, found = reading.beats, reading.findings()
    if found is None or found.rhythm == "unreadable":
        return _unreadable(processed, found.confidence if found else 1.0, REASONS["noisy"], "noisy")
    fibrillation = tuple((e.start, e.stop) for e in found.episodes if e.finding == "af")
    averaged, has_p_wave = _usual_beat(processed, beats, fibrillation)
    return Analysis(
        rhythm=found.rhythm,
        confidence=found.confidence,
        reason=REASONS[found.code] if found.code else None,
        code=found.code,
        episodes=found.episodes,
        intervals=measure_intervals(averaged, p_wave=has_p_wave),
        hrv=hrv(beats.peaks, beats.fs, beats.labels, exclude=[*beats.unreadable, *fibrillation]),
        beats=beats,
        quality=processed.quality,
        averaged_beat=averaged,
    )


def _unreadable(processed: Processed, confidence: float, reason: str, code: str) -> Analysis:
    rec, quality = processed.recording, processed.quality
    whole = ((0.0, rec.duration),) if rec.duration else ()
    none = BeatClasses(
        quality.peaks[:0], np.zeros(0, "U1"), np.zeros(0), rec.fs, rec.duration, whole
    )
    return Analysis(
        "unreadable", confidence, reason, code, (), Intervals(), HRV(), none, quality, None
    )


def _usual_beat(
    processed: Processed, beats: BeatClasses, fibrillation: Stretches
) -> tuple[AverageBeat | None, bool]:
    """Average the best beats that there are enough of, and say whether those follow a P wave."""
    times = beats.peaks / beats.fs
    conducted = np.isin(beats.labels, ["N", "L", "R"]) & processed.good
    sinus = conducted & ~touches(fibrillation, times, times)
    # A premature beat overlaps the T wave before it, and changes the one after it.
    undisturbed = sinus & np.roll(sinus, 1) & np.roll(sinus, -1)
    for chosen, has_p_wave in (
        (undisturbed, True),
        (sinus, True),
        (conducted, False),
        (processed.good, False),
    ):
        if chosen.sum() >= FEWEST_BEATS and (averages := processed.average(chosen)):
            beat, scale = averages[0], processed.conditioned.scale
            return beat._replace(
                wave=beat.wave * scale, residuals=beat.residuals * scale
            ), has_p_wave
    return None, False
