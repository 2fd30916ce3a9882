"""GE MUSE XML: each lead's 16-bit samples in Base64, beside a median beat that is passed over."""

import base64
import re
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from xml.etree.ElementTree import Element

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import ReadError
from ecgfast.io.counts import TWELVE_LEADS, scaled, truncated
from ecgfast.io.details import Details, details_of, parse_date
from ecgfast.io.formats.xml.parsing import number_in, text_of
from ecgfast.io.source import Channel, Contents, Opened, Samples, library_errors

# MUSE stores eight leads. The other four are these multiples of I and II.
_DERIVED = {"III": (-1.0, 1.0), "aVR": (-0.5, -0.5), "aVL": (1.0, -0.5), "aVF": (-0.5, 1.0)}
_SPELLING = {lead.upper(): lead for lead in TWELVE_LEADS}


def _open(waveform: Element, lead: Element, notes: list[str], _: float | None) -> Samples:
    notes = list(notes)
    with library_errors("GE MUSE XML"):
        size = int(number_in(text_of(lead, "LeadSampleSize"), 2))
        # Some exports leave the padding out, and more than is needed does no harm.
        content = base64.b64decode(f"{text_of(lead, 'WaveFormData') or ''}==")
        counts = np.frombuffer(content, f"<i{size}")
        fs = number_in(text_of(waveform, "SampleBase"), 0, notes)
        fs *= 10.0 ** number_in(text_of(waveform, "SampleExponent"), 0)
    if len(counts) < (claimed := int(number_in(text_of(lead, "LeadSampleCountTotal"), 0))):
        raise truncated(claimed, len(counts), 0)
    step = number_in(text_of(lead, "LeadAmplitudeUnitsPerBit"), None, notes)
    return replace(scaled(counts, fs or None, step), notes=notes)


def _open_derived(
    one: Channel, two: Channel, weights: tuple[float, float], fs: float | None
) -> Samples:
    first, second = one.open(fs), two.open(fs)

    def take(begin: int, end: int) -> Floats:
        return weights[0] * first.take(begin, end) + weights[1] * second.take(begin, end)

    return replace(first, length=min(first.length, second.length), take=take, resolution=None)


def _iso(date: str | None) -> str:
    """MUSE writes the month first."""
    return re.sub(r"^(\d\d)-(\d\d)-(\d{4})$", r"\3-\1-\2", date or "")


def _details(root: Element) -> Details:
    patient, test = "PatientDemographics/", "TestDemographics/"
    day, time = (text_of(root, f"{test}Acquisition{part}") for part in ("Date", "Time"))
    # The other diagnosis is the one that a physician has edited, and signed.
    statements = root.findall("OriginalDiagnosis/DiagnosisStatement") or root.findall(
        "Diagnosis/DiagnosisStatement"
    )
    texts = [
        text_of(statement, "StmtText") or ""
        for statement in statements
        if not any(flag.text == "USERINSERT" for flag in statement.findall("StmtFlag"))
    ]
    names = (text_of(root, f"{patient}Patient{part}Name") for part in ("First", "Last"))
    return details_of(
        parse_date(f"{_iso(day)} {time}"),
        "; ".join(text for text in texts if text and not re.search(r"(?i)confirmed by", text)),
        name=" ".join(filter(None, names)),
        birth_date=_iso(text_of(root, f"{patient}DateofBirth")),
        sex=text_of(root, f"{patient}Gender"),
        id=text_of(root, f"{patient}PatientID"),
    )


def open_muse(root: Element, notes: list[str], stack: ExitStack) -> Opened:
    channels: dict[str | None, Channel] = {}
    for waveform in root.findall("Waveform"):
        if (text_of(waveform, "WaveformType") or "").lower() != "median":
            for lead in waveform.findall("LeadData"):
                name = text_of(lead, "LeadID") or ""
                label = _SPELLING.get(name.upper(), name or None)
                unit = text_of(lead, "LeadAmplitudeUnits") or "uV"
                off = (text_of(lead, "LeadOff") or "").upper() in ("TRUE", "1")
                opener = partial(_open, waveform, lead, notes)
                fault = "disconnected" if off else None
                channels.setdefault(label, Channel(label, unit, opener, True, fault))
    if not channels:
        raise ReadError("is GE MUSE XML with no rhythm strip. Export it with its waveforms.")
    if (one := channels.get("I")) and (two := channels.get("II")) and one.unit == two.unit:
        for label, weights in _DERIVED.items():
            opener = partial(_open_derived, one, two, weights)
            fault = one.fault or two.fault
            channels.setdefault(label, Channel(label, one.unit, opener, True, fault))
    place = {lead: index for index, lead in enumerate(TWELVE_LEADS)}
    ordered = sorted(
        channels.values(), key=lambda channel: place.get(channel.label or "", len(place))
    )
    return Contents(ordered, partial(_details, root))
