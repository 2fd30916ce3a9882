"""HL7's annotated ECG (aECG): series of sequences, each an origin, a scale and a list of digits."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from xml.etree.ElementTree import Element

from ecgfast.errors import ReadError
from ecgfast.io.counts import TWELVE_LEADS, scaled, split_numbers
from ecgfast.io.details import Details, details_of, iso_day, parse_date
from ecgfast.io.formats.xml.parsing import attribute_of, number_in
from ecgfast.io.source import Channel, Contents, Opened, Samples, numbered
from ecgfast.io.units import millivolts_in, seconds_in

_LEAD_PREFIX = "MDC_ECG_LEAD_"
_SPELLING = {lead.upper(): lead for lead in TWELVE_LEADS}


def _code(element: Element) -> str:
    return attribute_of(element, "code", "code") or ""


def _leads(sequences: Element) -> list[Element]:
    return [
        one for one in sequences.findall("component/sequence") if not _code(one).startswith("TIME")
    ]


def _rate(sequences: Element, notes: list[str]) -> float | None:
    for step in sequences.findall("component/sequence/value/increment"):
        interval = number_in(step.get("value"), 0, notes) * (seconds_in(step.get("unit", "s")) or 0)
        if interval > 0:
            return 1 / interval
    return None


def _open(sequences: Element, lead: Element, notes: list[str], _: float | None) -> Samples:
    digits, notes = lead.findtext("value/digits"), list(notes)
    if digits is None:
        raise ReadError(
            "keeps its samples in another file, or has none. Export it with its digits."
        )
    step = number_in(attribute_of(lead, "value/scale", "value"), None, notes)
    origin = number_in(attribute_of(lead, "value/origin", "value"), 0, notes)
    units = [millivolts_in(attribute_of(lead, f"value/{of}", "unit")) for of in ("origin", "scale")]
    origin *= units[0] / units[1] if units[0] and units[1] else 1
    return replace(
        scaled(split_numbers(digits), _rate(sequences, notes), step, origin=origin), notes=notes
    )


def _patient(root: Element) -> dict[str, str | None]:
    person = ".//subjectDemographicPerson"
    names = (text for name in root.findall(f"{person}/name") for text in name.itertext())
    return {
        "name": " ".join(names),
        "birth_date": iso_day(attribute_of(root, f"{person}/birthTime", "value")),
        "sex": attribute_of(root, f"{person}/administrativeGenderCode", "code"),
        "id": attribute_of(root, ".//trialSubject/id", "extension"),
    }


def _details(
    root: Element, series: Element, patient: Callable[[], dict[str, str | None]]
) -> Details:
    places = (
        (owner, f"effectiveTime/{end}")
        for owner in (series, root)
        for end in ("low", "center", ".")
    )
    dates = (parse_date(attribute_of(owner, path, "value")) for owner, path in places)
    statements = (
        (value.text or "").strip() or value.get("displayName")
        for note in series.iter("annotation")
        if _code(note) == "MDC_ECG_RHY" or _code(note).startswith("MDC_ECG_INTERPRETATION")
        for value in note.findall("value")
    )
    verdict = "; ".join(dict.fromkeys(filter(None, statements)))
    return details_of(next(filter(None, dates), None), verdict, start_time=None, **patient())


def _length(sequences: Element) -> int:
    return len((sequences.findtext("component/sequence/value/digits") or "").split())


def _contents(
    sets: list[Element], details: Callable[[], Details], notes: list[str], _: ExitStack
) -> Contents:
    channels = []
    # A printout's columns are short sets of three leads, and its rhythm strip is a long one.
    for sequences in sorted(sets, key=_length, reverse=True) if len(sets) > 1 else sets:
        for lead in _leads(sequences):
            name = _code(lead).removeprefix(_LEAD_PREFIX)
            channels.append(
                Channel(
                    _SPELLING.get(name.upper(), name or None),
                    attribute_of(lead, "value/scale", "unit"),
                    partial(_open, sequences, lead, notes),
                    _code(lead).startswith(_LEAD_PREFIX),
                )
            )
    return Contents(channels, details)


def open_aecg(root: Element, notes: list[str], stack: ExitStack) -> Opened:
    members = []
    # Finding the patient searches the whole document, so it is done once for all the series.
    patient = cache(partial(_patient, root))
    for series in root.findall("component/series"):
        sets = (
            series.findall("component/sequenceSet")
            if _code(series) != "REPRESENTATIVE_BEAT"
            else []
        )
        # Sets of the same leads are stretches taken at different times.
        repeated = len({tuple(map(_code, _leads(sequences))) for sequences in sets}) <= 1
        for group in [[sequences] for sequences in sets] if repeated else [sets]:
            details = partial(_details, root, series, patient)
            members.append(partial(_contents, group, details, notes))
    if not members:
        raise ReadError("is HL7 aECG with no rhythm strip. Export it with its waveforms.")
    return numbered(members, stack)
