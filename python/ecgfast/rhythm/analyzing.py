"""`analyze`: from a recording to what it shows."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ecgfast.errors import SignalQualityError
from ecgfast.io import as_source
from ecgfast.io.reader import Source
from ecgfast.leads import Leads
from ecgfast.rhythm.analysis import Analysis
from ecgfast.rhythm.findings import REASONS
from ecgfast.rhythm.intervals import Intervals, measure_intervals
from ecgfast.rhythm.reading import BeatReading, require_readable
from ecgfast.rhythm.result import BeatClasses, Stretches, touches
from ecgfast.rhythm.segments import FEWEST_BEATS
from ecgfast.signal.averaging import AverageBeat
from ecgfast.signal.path import Processed, process
from ecgfast.variability import HRV, hrv
from ecgfast.variability.timing import refine_peaks


def analyze(
    x: Source,
    fs: float | None = None,
    *,
    peaks: ArrayLike | None = None,
    labels: ArrayLike | None = None,
) -> Analysis:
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
    source = as_source(x, fs)
    rec = next(iter(source.values())) if isinstance(source, Leads) else source
    if peaks is None:
        return replace(analyze_processed(process(rec)), source=source)
    given = np.asarray(peaks, np.int64)
    result = analyze_processed(process(rec, given), labels)
    return replace(result, source=source, supplied=True)


def analyze_processed(processed: Processed, labels: ArrayLike | None = None) -> Analysis:
    """`analyze`, for a caller that also draws on the signal path."""
    try:
        require_readable(processed)
    except SignalQualityError as error:
        return _unreadable(processed, 1.0, str(error), error.code)
    reading = BeatReading(processed, labels)
    beats, found = reading.beats, reading.findings()
    if found is None or found.rhythm == "unreadable":
        return _unreadable(processed, found.confidence if found else 1.0, REASONS["noisy"], "noisy")
    fibrillation = tuple((e.start, e.stop) for e in found.episodes if e.finding == "af")
    averaged, has_p_wave = _usual_beat(processed, beats, fibrillation)
    timed = refine_peaks(processed.conditioned, beats.peaks, beats.fs)
    return Analysis(
        rhythm=found.rhythm,
        confidence=found.confidence,
        reason=REASONS[found.code] if found.code else None,
        code=found.code,
        episodes=found.episodes,
        intervals=measure_intervals(averaged, p_wave=has_p_wave),
        hrv=hrv(timed, beats.fs, beats.labels, exclude=[*beats.unreadable, *fibrillation]),
        beats=beats,
        quality=processed.quality,
        averaged_beat=averaged,
        leads=(processed.recording.lead or "ECG",),
        source=processed.recording,
    )


def _unreadable(processed: Processed, confidence: float, reason: str, code: str) -> Analysis:
    rec, quality = processed.recording, processed.quality
    whole = ((0.0, rec.duration),) if rec.duration else ()
    none = BeatClasses(
        quality.peaks[:0], np.zeros(0, "U1"), np.zeros(0), rec.fs, rec.duration, whole
    )
    return Analysis(
        "unreadable",
        confidence,
        reason,
        code,
        (),
        Intervals(),
        HRV(),
        none,
        quality,
        None,
        source=rec,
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
