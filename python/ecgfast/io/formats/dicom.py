"""DICOM waveforms (part 3, C.10.9). pydicom parses the file; the scale and gaps are set here."""

import re
import struct
import zlib
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np

from ecgfast.errors import ReadError
from ecgfast.io.archives import allowance, unpacks_too_far
from ecgfast.io.counts import scaled, truncated
from ecgfast.io.details import Details, details_of, iso_day, parse_date
from ecgfast.io.scratch import pieces_from
from ecgfast.io.signatures import unsupported
from ecgfast.io.source import Channel, Contents, InputFile, Samples, library_errors, too_large
from ecgfast.io.units import millivolts_in

_MOST_BYTES = 2 << 30
# The SCP-ECG and ISO 11073 codes for leads end in the same number.
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d{1,3})")
_LEADS = {1: "I", 2: "II", 61: "III", 62: "aVR", 63: "aVL", 64: "aVF"}
_LEADS |= {2 + number: f"V{number}" for number in range(1, 7)}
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
    label = code and _LEADS.get(int(code[1]))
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


def _channels(group: Any, is_ecg: bool, order: str) -> list[Channel]:
    channels = []
    for index, definition in enumerate(group.ChannelDefinitionSequence):
        stated = _code(definition, "ChannelSensitivityUnitsSequence").get("CodeValue")
        unit = str(stated) if stated and definition.get("ChannelSensitivity") else None
        is_voltage = unit is None or millivolts_in(unit) is not None
        opener = partial(_open, group, index, order)
        channels.append(Channel(_label(definition), unit, opener, is_ecg and is_voltage))
    return channels


def _details(dataset: Any) -> Details:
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
        return details_of(
            next(filter(None, map(parse_date, dates)), None),
            "; ".join(str(text) for note in notes if (text := note.get("UnformattedTextValue"))),
            name=" ".join([*given[:2], family]),
            birth_date=iso_day(dataset.get("PatientBirthDate")),
            sex=dataset.get("PatientSex"),
            id=dataset.get("PatientID"),
        )


def open_dicom(file: InputFile, stack: ExitStack) -> Contents:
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
        groups = sorted(filter(_is_rhythm, dataset.WaveformSequence), key=_seconds, reverse=True)
        if not groups:
            raise ReadError("holds only an averaged beat. Export the rhythm strip too.")
        order = ">" if syntax == pydicom.uid.ExplicitVRBigEndian else "<"
        is_ecg = dataset.get("Modality") == "ECG"
        channels = [channel for group in groups for channel in _channels(group, is_ecg, order)]
    return Contents(channels, partial(_details, dataset))
