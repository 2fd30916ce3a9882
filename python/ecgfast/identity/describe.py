"""From any recording to a method's features: the quality gate that every method shares."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ecgfast.errors import InputError, SignalQualityError
from ecgfast.identity.method import Method, Rows
from ecgfast.identity.selecting import LeadBeats, lead_name, named, usable_leads
from ecgfast.leads import Leads
from ecgfast.recording import Recording

if TYPE_CHECKING:
    from ecgfast.signal.path import Processed
    from ecgfast.signal.quality import Quality

LONGEST_SECONDS = 120.0
FASTEST_RATE = 50_000.0
DANGEROUS = "dangerous-rhythm"
# This many leads are judged in full. The others are read at the beats of the clearer.
_JUDGED_LEADS = 2
# A dangerous rhythm that lasts longer bars a decision: in the part used, and anywhere at all.
_BRIEF_RUN_SECONDS, _SUSTAINED_SECONDS = 3.0, 30.0
# A recording of this length has enough other beats to spare a slightly longer run.
_AMPLE_SECONDS, _SPARED_SECONDS = 50.0, 5.0


@dataclass(frozen=True, repr=False)
class Description:
    """The part of a recording that was used, its features, and what was found on the way.

    `processed` is of the clearest lead, and `leads` has all that were matched on.
    """

    source: Recording | Leads
    features: Rows
    processed: "Processed"
    leads: dict[str, LeadBeats]

    @property
    def excerpt(self) -> Recording:
        return self.processed.recording

    @property
    def quality(self) -> "Quality":
        return self.processed.quality

    def __iter__(self) -> Iterator[Any]:
        return iter((self.excerpt, self.features))


class _Selection(NamedTuple):
    source: Recording | Leads
    clearest: "Processed"
    leads: dict[str, LeadBeats]


def describe(method: Method, recording: Recording | Leads) -> Description:
    """Return the features of the best two minutes, or raise SignalQualityError.

    Unfit leads are left out. A method that does not join leads is given the first.
    """
    if isinstance(recording, Leads) and not method.joins_leads:
        recording = next(iter(recording.values()))
    gate = partial(_gate, min_seconds=method.min_seconds, min_beats=method.min_beats)
    source, clearest, leads = _select(recording, gate)
    if isinstance(source, Leads):
        found = method.features_of_leads(leads)
    else:
        found = method.features_from(clearest)
    features = np.ascontiguousarray(found, dtype=np.float32)
    if not (features.size and np.isfinite(features).all()):
        raise SignalQualityError(
            f"the {method.name} method finds nothing to measure in this recording. "
            f"Check its unit and rate, or record again."
        )
    return Description(source, features, clearest, leads)


def beats_by_lead(recording: Recording | Leads) -> dict[str, LeadBeats]:
    """Return the `leads` that `describe` would find, however few their beats."""
    return _select(recording, _gate).leads


def _gate(processed: "Processed", *, min_seconds: float = 0.0, min_beats: int = 0) -> None:
    is_ample = processed.recording.duration >= _AMPLE_SECONDS
    processed.quality.refuse_danger(longer_than=_SPARED_SECONDS if is_ample else _BRIEF_RUN_SECONDS)
    processed.quality.require(min_seconds=min_seconds, min_beats=min_beats)


def _select(source: Recording | Leads, gate: Callable[["Processed"], None]) -> _Selection:
    if isinstance(source, Leads) and len(source) > 1:
        return _select_leads(source, gate)
    if isinstance(source, Leads):
        (source,) = source.values()
    if not isinstance(source, Recording):
        raise InputError(
            f"expected a Recording, got {type(source).__name__}. "
            f"Use ecgfast.read(path), or ecgfast.Recording(signal, fs) for an array."
        )
    _check_rate(source)
    if _is_long(source):
        source = _excerpt(source, _best_start(_process(source)))
    gate(processed := _process(source))
    leads = {lead_name(source.lead): LeadBeats.of(processed)}
    return _Selection(source, processed, leads)


def _select_leads(source: Leads, gate: Callable[["Processed"], None]) -> _Selection:
    for lead in source.values():
        _check_rate(lead)
    if any(map(_is_long, source.values())):
        whole = (_process(lead) for lead in named(source).values() if _is_long(lead))
        start = next((_best_start(each) for each in whole if each.quality.fit), 0.0)
        source = Leads({name: _excerpt(lead, start) for name, lead in source.items()})
    leads, faults = named(source), {}
    judged: dict[str, Processed] = {}
    for name, lead in leads.items():
        if len(judged) == _JUDGED_LEADS:
            break
        try:
            gate(processed := _process(lead))
            judged[name] = processed
        except SignalQualityError as error:
            if error.code == DANGEROUS:
                raise
            faults[name] = error
    if not judged:
        name, fault = next(iter(faults.items()))
        where = f"In lead {leads[name].lead}"
        fault.args = (f"none of the {len(leads)} leads can be used. {where}, {fault}",)
        raise fault
    clearest = max(judged.values(), key=lambda each: each.quality.score * each.quality.duration)
    rest = {name: lead for name, lead in leads.items() if name not in faults}
    return _Selection(source, clearest, usable_leads(rest, judged, clearest))


def _process(recording: Recording) -> "Processed":
    from ecgfast.signal.path import process

    return process(recording)


def _check_rate(recording: Recording) -> None:
    if recording.fs > FASTEST_RATE:
        raise InputError(
            f"the sampling rate is {recording.fs:g} Hz, and matching takes at most "
            f"{FASTEST_RATE:g} Hz. Check the rate (--fs), or resample the recording."
        )


def _is_long(recording: Recording) -> bool:
    return len(recording.signal) > round(LONGEST_SECONDS * recording.fs)


def _best_start(processed: "Processed") -> float:
    """Return when the earliest stretch starts that is, as nearly as any, covered by good beats."""
    processed.quality.refuse_danger(longer_than=_SUSTAINED_SECONDS)
    recording, quality = processed.recording, processed.quality
    samples = round(LONGEST_SECONDS * recording.fs)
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
    return min(max(start, 0), len(recording.signal) - samples) / recording.fs


def _excerpt(recording: Recording, start: float) -> Recording:
    first, samples = round(start * recording.fs), round(LONGEST_SECONDS * recording.fs)
    return Recording(
        recording.signal[first : first + samples].copy(),
        recording.fs,
        unit=recording.unit,
        lead=recording.lead,
        resolution=recording.resolution,
    )
