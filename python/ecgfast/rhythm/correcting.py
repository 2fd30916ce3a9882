"""Analyses a recording again, from beats that a person has corrected."""

import os
from collections.abc import Mapping

from ecgfast.errors import InputError
from ecgfast.leads import Leads
from ecgfast.quoting import quoted
from ecgfast.recording import Recording
from ecgfast.rhythm.analysis import Analysis
from ecgfast.rhythm.analyzing import analyze
from ecgfast.rhythm.beat_files import NO_BEAT, beats_of_part
from ecgfast.rhythm.symbols import LABEL_NAMES


def relabel(result: Analysis, families: Mapping[int, str]) -> Analysis:
    """Give every beat of some families a new label, and return the findings that follow.

    `families` maps a number of `result.families` to N, L, R, A, V, F or Q. X removes the family's
    beats, as for noise that was taken for beats; the families are then numbered anew.

    Examples
    --------
    >>> import ecgfast
    >>> result = ecgfast.analyze(ecgfast.simulate(seconds=30))
    >>> corrected = ecgfast.relabel(result, {1: "L"})
    >>> corrected.beats.dominant, corrected.supplied
    ('L', True)
    """
    if not (isinstance(result, Analysis) and isinstance(families, Mapping)):
        raise InputError('expected what analyze returned, and a mapping such as {2: "V"}.')
    assert result.source is not None
    members = {family.number: family.beats for family in result.families}
    labels = result.beats.labels.copy()
    for number, label in families.items():
        if number not in members:
            known = f"They are numbered from 1 to {len(members)}" if members else "It has no beats"
            raise InputError(f"the recording has no family {quoted(number)}. {known}.")
        if str(label).upper() not in (*LABEL_NAMES, NO_BEAT):
            raise InputError(
                f"a family's label must be one of {', '.join(LABEL_NAMES)}, or {NO_BEAT} to remove "
                f"it; got {quoted(label)}."
            )
        labels[members[number]] = label.upper()
    kept = labels != NO_BEAT
    return analyze(result.source, peaks=result.beats.peaks[kept], labels=labels[kept])


def analyze_corrected(
    source: Recording | Leads,
    beats: str | os.PathLike[str] | None,
    families: Mapping[int, str] | None,
    start: float | None,
    stop: float | None,
) -> Analysis:
    """`source` is the part of a file from `start` to `stop`, and `beats` refer to the whole."""
    if beats is None:
        result = analyze(source)
    else:
        rates = {rec.fs for rec in (source.values() if isinstance(source, Leads) else [source])}
        # Beats count the samples of the first readable lead.
        fs = rates.pop() if len(rates) == 1 else analyze(source).beats.fs
        peaks, labels = beats_of_part(beats, fs, start or 0, source.duration, to_end=stop is None)
        result = analyze(source, peaks=peaks, labels=labels)
    return relabel(result, families) if families else result
