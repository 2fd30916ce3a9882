"""DICOM waveforms (part 3, C.10.9). pydicom parses the file; the scale and gaps are set here."""

import re
import struct
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np

from ecgfast.errors import ReadError
from ecgfast.io.archives import allowance, unpacks_too_far
from ecgfast.io.counts import LEAD_CODES, scaled, truncated
from ecgfast.io.details import Details, details_of, iso_day, parse_date
from ecgfast.io.gaps import IN_TURN, with_gaps
from ecgfast.io.scratch import pieces_from
from ecgfast.io.signatures import unsupported
from ecgfast.io.source import (
    MOST_SAMPLES,
    Channel,
    Contents,
    InputFile,
    Opened,
    Samples,
    library_errors,
    numbered,
    too_large,
)
from ecgfast.io.units import millivolts_in

_MOST_BYTES = 2 << 30
_MOST_GROUPS = 256
# The terms of Channel Status that make a lead unfit to judge by.
_FAULTS = ("disconnected", "test data", "invalid", "uncalibrated")
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d{1,3})")
_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2"}
_TYPES |= {"SL": "i4", "UL": "u4", "SV": "i8", "UV": "u8"}
_ONE_BEAT = re.compile(r"(?i)median|average|mean|represent|template")
_SHORTEST_RHYTHM_SECONDS = 2
# The preamble, "DICM" and the tag of the length of the file's meta information.
_META_LENGTH_AT = 140


def _check_deflated(file: InputFile) -> None:
    """pydicom inflates a deflated file whole, whatever that comes to."""
    room, inflater = min(allowance(file), _MOST_BYTES), zlib.decompressobj(-zlib.MAX_WBITS)
    with file.path.open("rb") as stream:
        stream.seek(_META_LENGTH_AT)
        stream.seek(struct.unpack("<I", stream.read(4))[0], 1)
        for piece in pieces_from(stream):
            while piece and not inflater.eof:
                room -= len(inflater.decompress(piece, 1 << 24))
                piece = inflater.unconsumed_tail
                if room < 0:
                    raise unpacks_too_far()


def _code(item: Any, sequence: str) -> Any:
    return (item.get(sequence) or [{}])[0]


def _label(definition: Any) -> str | None:
    source = _code(definition, "ChannelSourceSequence")
    code = _LEAD_CODE.fullmatch(str(source.get("CodeValue")))
    label = code and LEAD_CODES.get(int(code[1]))
    return str(label or definition.get("ChannelLabel") or source.get("CodeMeaning") or "") or None


def _number(item: Any, keyword: str, default: float) -> float:
    value = item.get(keyword)
    return default if value in (None, "") else float(value)


def _seconds(group: Any) -> float:
    return _number(group, "NumberOfWaveformSamples", 0) / (
        _number(group, "SamplingFrequency", 0) or 1
    )


def _is_rhythm(group: Any) -> bool:
    derived = group.get("WaveformOriginality") == "DERIVED"
    named = _ONE_BEAT.search(str(group.get("MultiplexGroupLabel")))
    return not named and not (derived and _seconds(group) < _SHORTEST_RHYTHM_SECONDS)


def _open(group: Any, index: int, order: str, _: float | None) -> Samples:
    with library_errors("DICOM"):
        if group.WaveformSampleInterpretation not in _TYPES:
            raise unsupported("holds DICOM sound, in mu-law or A-law, and not an ECG.")
        kind = np.dtype(order + _TYPES[group.WaveformSampleInterpretation])
        fs, definition = (
            _number(group, "SamplingFrequency", 0),
            group.ChannelDefinitionSequence[index],
        )
        width, length = group.NumberOfWaveformChannels, group.NumberOfWaveformSamples
        if 8 * kind.itemsize != group.WaveformBitsAllocated or width != len(
            group.ChannelDefinitionSequence
        ):
            raise ReadError("is damaged DICOM: its waveform's sizes disagree. Export it again.")
        if (held := len(group.WaveformData) // (kind.itemsize * width)) < length:
            raise truncated(length, held, 0)
        counts = np.frombuffer(group.WaveformData, kind, length * width)[index::width]
        padding = group.get("WaveformPaddingValue")
        step = _number(definition, "ChannelSensitivity", 1)
        step *= _number(definition, "ChannelSensitivityCorrectionFactor", 1)
        return scaled(
            counts,
            fs,
            step,
            origin=_number(definition, "ChannelBaseline", 0),
            missing=int(np.frombuffer(padding, kind, 1)[0]) if padding else None,
        )


def _open_late(
    opener: Callable[[float | None], Samples], seconds: float, fs: float | None
) -> Samples:
    """Leads start at one instant, so one that was recorded later opens with a gap."""
    samples = opener(fs)
    if not 1 <= (missing := seconds * (samples.fs or 0)) < MOST_SAMPLES:
        return samples
    samples.notes.append(IN_TURN)
    return with_gaps(samples, np.array([0]), np.array([round(missing)]))


def _faults(definition: Any) -> list[str]:
    status = definition.get("ChannelStatus") or ()
    terms = [status] if isinstance(status, str) else status
    return [fault for fault in _FAULTS if fault.upper() in terms]


def _offset(group: Any) -> float:
    return _number(group, "MultiplexGroupTimeOffset", 0) / 1000


def _is_retake(one: Any, other: Any) -> bool:
    """Whether two groups have the same leads at different times, and neither is a filtered copy."""
    leads, others = ({*map(_label, group.ChannelDefinitionSequence)} for group in (one, other))
    if leads != others:
        return False
    if all(group.get("MultiplexGroupTimeOffset") is not None for group in (one, other)):
        return _offset(one) != _offset(other)
    return bool(
        _offset(one) != _offset(other)
        or one.get("WaveformOriginality") == other.get("WaveformOriginality")
    )


def _takes(groups: list[Any]) -> list[list[Any]]:
    """Return the groups of each recording, in order of time."""
    takes: list[list[Any]] = []
    for group in sorted(groups, key=_offset):
        if not takes or any(_is_retake(group, other) for other in takes[-1]):
            takes.append([])
        takes[-1].append(group)
    return takes


def _channels(group: Any, is_ecg: bool, order: str, origin: float) -> list[Channel]:
    channels = []
    for index, definition in enumerate(group.ChannelDefinitionSequence):
        stated = _code(definition, "ChannelSensitivityUnitsSequence").get("CodeValue")
        unit = str(stated) if stated and definition.get("ChannelSensitivity") else None
        is_voltage = unit is None or millivolts_in(unit) is not None
        opener = partial(_open_late, partial(_open, group, index, order), _offset(group) - origin)
        faults = _faults(definition)
        unit = None if "uncalibrated" in faults else unit
        fault = " and ".join(faults) or None
        channels.append(Channel(_label(definition), unit, opener, is_ecg and is_voltage, fault))
    return channels


def _details(dataset: Any, offset: float) -> Details:
    with library_errors("DICOM"):
        dates = [
            dataset.get("AcquisitionDateTime"),
            *(
                f"{dataset.get(f'{of}Date')}{dataset.get(f'{of}Time')}"
                for of in ("Content", "Study")
            ),
        ]
        notes = dataset.get("WaveformAnnotationSequence") or []
        family, *given = str(dataset.get("PatientName") or "").partition("=")[0].split("^")
        date = next(filter(None, map(parse_date, dates)), None)
        return details_of(
            date and date + timedelta(seconds=round(offset)),
            "; ".join(str(text) for note in notes if (text := note.get("UnformattedTextValue"))),
            name=" ".join([*given[:2], family]),
            birth_date=iso_day(dataset.get("PatientBirthDate")),
            sex=dataset.get("PatientSex"),
            id=dataset.get("PatientID"),
        )


def _open_take(dataset: Any, groups: list[Any], order: str, stack: ExitStack) -> Contents:
    with library_errors("DICOM"):
        is_ecg, origin = dataset.get("Modality") == "ECG", _offset(groups[0])
        channels = [
            channel
            for group in sorted(groups, key=_seconds, reverse=True)
            for channel in _channels(group, is_ecg, order, origin)
        ]
    return Contents(channels, partial(_details, dataset, origin))


def open_dicom(file: InputFile, stack: ExitStack) -> Opened:
    import pydicom
    from pydicom.filereader import read_file_meta_info

    if file.path.stat().st_size > _MOST_BYTES:
        raise too_large("is over 2 GB, the limit for DICOM. Export it as EDF or ISHNE.")
    with library_errors("DICOM"):
        syntax = read_file_meta_info(file.path).get("TransferSyntaxUID")
        if syntax == pydicom.uid.DeflatedExplicitVRLittleEndian:
            _check_deflated(file)
        dataset = pydicom.dcmread(file.path, stop_before_pixels=True)
        if not dataset.get("WaveformSequence"):
            raise unsupported(
                "is DICOM with no waveform: a picture or a PDF of the ECG, or a cut file. "
                "Export it as a DICOM waveform, or as XML."
            )
        if len(dataset.WaveformSequence) > _MOST_GROUPS:
            raise too_large(f"has over {_MOST_GROUPS:,} multiplex groups, the limit for DICOM.")
        groups = list(filter(_is_rhythm, dataset.WaveformSequence))
        if not groups:
            raise ReadError("holds only an averaged beat. Export the rhythm strip too.")
        order = ">" if syntax == pydicom.uid.ExplicitVRBigEndian else "<"
        takes = _takes(groups)
    return numbered([partial(_open_take, dataset, take, order) for take in takes], stack)
