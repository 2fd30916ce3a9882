"""`analyze`: from a recording to what it shows."""

import warnings
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ecgfast.arrays import Integers
from ecgfast.datasets.databases import BEAT_SYMBOLS
from ecgfast.errors import EcgWarning, InputError, SignalQualityError
from ecgfast.io import as_source
from ecgfast.io.reader import Source
from ecgfast.leads import LIMB_LEADS, Leads
from ecgfast.quoting import quoted
from ecgfast.recording import Recording
from ecgfast.rhythm.analysis import Analysis
from ecgfast.rhythm.classify import as_positions
from ecgfast.rhythm.intervals import Intervals
from ecgfast.rhythm.reading import Reading, objection_to
from ecgfast.rhythm.result import BeatClasses
from ecgfast.rhythm.symbols import Symbols, aami_classes
from ecgfast.rhythm.verdict import REASONS, verdict_of
from ecgfast.signal.path import Processed, process
from ecgfast.variability import HRV, hrv
from ecgfast.variability.timing import refine_peaks

# Of the reasons that leads give for being unreadable, these must not be lost.
_GRAVE = ("noise-or-dangerous",)


def analyze(
    x: Source,
    fs: float | None = None,
    *,
    peaks: ArrayLike | None = None,
    labels: ArrayLike | None = None,
) -> Analysis:
    """Name the rhythm of one lead or of several, and find what is not normal in it.

    An unfit recording is a result and not an error: its rhythm is "unreadable", with a reason and
    no findings. Scale, offset and polarity do not matter. This is not a medical device.

    Parameters
    ----------
    x : Recording, Leads, path, or array-like of shape (samples,)
        From 5 s to several days. Gaps are NaN. Of several leads, each is trusted only where it is
        readable, and their evidence is joined into one list of beats and episodes.
    fs : float, optional
        Samples a second, from 100. A `Recording` has its own.
    peaks : array-like of shape (beats,), optional
        The sample of every beat, in place of those detected. They count the first readable lead's.
    labels : array-like of shape (beats,), optional
        A MIT-BIH symbol for each of `peaks`, in place of ecgfast's own.

    Examples
    --------
    >>> import ecgfast
    >>> result = ecgfast.analyze(ecgfast.simulate(seconds=30, heart_rate=120))
    >>> result.rhythm, result.findings
    ('other', ('tachycardia',))
    """
    source = as_source(x, fs)
    if peaks is None and labels is not None:
        raise InputError("labels need peaks: give the sample of each labelled beat too.")
    leads, refused = _readable_leads(source)
    if not leads:
        processed, error = min(refused, key=lambda pair: pair[1].code not in _GRAVE)
        return replace(_unreadable(processed, 1.0, str(error), error.code), source=source)
    if peaks is None:
        result = _analysis(Reading(leads))
    else:
        first = next(iter(leads.values())).recording
        given, symbols = _supplied(peaks, labels, first)
        leads = {
            name: lead.with_peaks(_in_samples(given, first, lead)) for name, lead in leads.items()
        }
        result = _analysis(Reading(leads, symbols, same_beats=True))
    used = _with_derived(result.leads, source) if isinstance(source, Leads) else result.leads
    return replace(result, leads=used, source=source, supplied=peaks is not None)


def analyze_processed(processed: Processed) -> Analysis:
    """`analyze`, for a caller that also draws on the signal path."""
    if error := objection_to(processed):
        return _unreadable(processed, 1.0, str(error), error.code)
    return _analysis(Reading({processed.recording.lead or "ECG": processed}))


def _readable_leads(
    source: Recording | Leads,
) -> tuple[dict[str, Processed], list[tuple[Processed, SignalQualityError]]]:
    """Two limb leads hold all that the other four do. The longest readable lead comes first."""
    named = dict(source) if isinstance(source, Leads) else {source.lead or "ECG": source}
    leads: dict[str, Processed] = {}
    refused = []
    for name, rec in sorted(named.items(), key=lambda pair: -int(pair[1].duration)):
        limbs = [lead for other, lead in leads.items() if other in LIMB_LEADS]
        if name in LIMB_LEADS and sum(not lead.quality.unreadable for lead in limbs) >= 2:
            continue
        processed = process(rec)
        with (
            warnings.catch_warnings(action="ignore", category=EcgWarning)
            if leads
            else nullcontext()
        ):
            error = objection_to(processed)
        if error:
            refused.append((processed, error))
        else:
            leads[name] = processed
    return leads, refused


def _with_derived(names: tuple[str, ...], source: Leads) -> tuple[str, ...]:
    covered: Iterable[str] = LIMB_LEADS if len(LIMB_LEADS.keys() & names) >= 2 else ()
    rest = (name for name in source if name in names or (name in covered and _varies(source[name])))
    return tuple(dict.fromkeys([*names[:1], *rest]))


def _varies(rec: Recording) -> bool:
    return bool(np.any(np.diff(rec.signal[:: max(len(rec.signal) // 1000, 1)]) > 0))


def _supplied(
    peaks: ArrayLike, labels: ArrayLike | None, rec: Recording
) -> tuple[Integers, Symbols | None]:
    """Return the beats in order, each once, with the labels that ecgfast uses."""
    given = np.minimum(as_positions(peaks, len(rec.signal), rec.fs), len(rec.signal) - 1)
    distinct, places = np.unique(given, return_index=True)
    if labels is None:
        return distinct, None
    symbols = np.asarray(list(labels) if isinstance(labels, str) else labels).astype(np.str_)
    if symbols.shape != given.shape:
        raise InputError(f"expected a label for each of {len(given)} peaks, got {symbols.shape}.")
    if len(unknown := symbols[~np.isin(symbols, BEAT_SYMBOLS)]):
        raise InputError(f"labels must be N, L, R, A, V, F or Q, got {quoted(str(unknown[0]))}.")
    classes = aami_classes(symbols)
    ours = np.where(np.isin(symbols, ["L", "R"]), symbols, np.where(classes == "S", "A", classes))
    return distinct, ours.astype("U1")[places]


def _in_samples(peaks: Integers, first: Recording, lead: Processed) -> Integers:
    own = np.rint(peaks * (lead.recording.fs / first.fs)).astype(np.int64)
    return own[own < len(lead.recording.signal)]


def _analysis(reading: Reading) -> Analysis:
    first, found, beats = next(iter(reading.leads.values())), reading.found, reading.beats
    rhythm, confidence, code = verdict_of(reading.evidence, found, reading.model)
    if rhythm == "unreadable":
        return _unreadable(first, confidence, REASONS[str(code)], code)
    not_sinus = ("af", "flutter", "svt", "vf", "vt", "av-block", "paced")
    left_out = [(e.start, e.stop) for e in found.episodes if e.finding in not_sinus]
    timed = refine_peaks(first.conditioned, beats.peaks, beats.fs)
    return Analysis(
        rhythm=rhythm,
        confidence=confidence,
        reason=REASONS[code] if code else None,
        code=code,
        episodes=found.episodes,
        intervals=found.intervals,
        hrv=hrv(timed, beats.fs, beats.labels, exclude=[*beats.unreadable, *left_out]),
        beats=beats,
        quality=first.quality,
        averaged_beat=reading.averaged_beat,
        leads=tuple(reading.leads),
        axis=reading.axis,
        source=first.recording,
    )


def _unreadable(processed: Processed, confidence: float, reason: str, code: str | None) -> Analysis:
    rec, quality = processed.recording, processed.quality
    whole = ((0.0, rec.duration),) if rec.duration else ()
    none = BeatClasses(
        quality.peaks[:0], np.zeros(0, "U1"), np.zeros(0), rec.fs, rec.duration, whole
    )
    nothing = (), Intervals(), HRV(), none
    return Analysis("unreadable", confidence, reason, code, *nothing, quality, None, source=rec)
