"""SCP-ECG (EN 1064, ISO 11073-91064) up to version 2: numbered sections, each with a CRC."""

import binascii
import struct
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import ReadError
from ecgfast.io.cap import check_cap
from ecgfast.io.counts import LEAD_CODES, scaled
from ecgfast.io.details import Details, date_of, details_of
from ecgfast.io.formats.scp_huffman import (
    HuffmanTable,
    damaged,
    decode,
    read_tables,
    undo_differences,
)
from ecgfast.io.gaps import IN_TURN
from ecgfast.io.signatures import unsupported
from ecgfast.io.source import Channel, Contents, InputFile, Samples, library_errors, too_large
from ecgfast.leads import MOST_LEADS

MOST_BYTES = 16 << 20
MOST_SAMPLES = 4_000_000
_POINTERS, _PATIENT, _TABLES, _LEADS, _BEATS, _REFERENCE, _RHYTHM = range(7)
_STATEMENTS = 8
_FIRST_SECTION, _HEADER_BYTES = 6, 16
_VERSION_AT, _VERSION_3 = _FIRST_SECTION + 9, 30
_LABELS = LEAD_CODES | {66: "V8", 67: "V9"}
_LABELS |= dict(enumerate(("V7", "V2R", "V3R", "V4R", "V5R", "V6R", "V7R", "X", "Y", "Z"), 9))
_KIND = "SCP-ECG"
_EXPORT = "Export it with lossless compression, or as DICOM or XML."


class _Sections:
    def __init__(self, content: bytes) -> None:
        self._content = content
        (size,) = struct.unpack_from("<I", content, _FIRST_SECTION + 4)
        self._places = {_POINTERS: (_FIRST_SECTION, size)}
        pointers = self[_POINTERS]
        for number, size, index in struct.iter_unpack("<HII", pointers[: len(pointers) // 10 * 10]):
            if size > _HEADER_BYTES and index:
                self._places.setdefault(number, (index - 1, size))

    def __contains__(self, number: int) -> bool:
        return number in self._places

    def __getitem__(self, number: int) -> bytes:
        if number not in self._places:
            raise damaged(f"it lacks section {number}")
        start, size = self._places[number]
        if len(section := self._content[start : start + size]) < max(size, _HEADER_BYTES):
            raise damaged(f"it ends within section {number}")
        # Anonymisers rewrite the patient's section and leave its CRC, and some writers set none.
        stated = int.from_bytes(section[:2], "little") if number != _PATIENT else 0
        if stated and stated != binascii.crc_hqx(section[2:], 0xFFFF):
            raise damaged(f"the checksum of section {number} is wrong")
        return section[_HEADER_BYTES:]


@dataclass(frozen=True)
class _Waves:
    """Section 5 or 6: the reference beat or the rhythm, of every lead."""

    nanovolts: int
    microseconds: int
    order: int
    leads: list[bytes]
    tables: list[HuffmanTable]

    def millivolts(self, lead: int, count: int) -> Floats:
        counts = undo_differences(decode(self.leads[lead], self.tables, count), self.order)
        return counts.astype(np.float64) * (self.nanovolts / 1e6)


def _waves(section: bytes, leads: int, tables: list[HuffmanTable]) -> _Waves:
    nanovolts, microseconds, order, *sizes = struct.unpack_from(f"<HHBx{leads}H", section)
    if order > 2:
        raise unsupported(f"is SCP-ECG with differences of order {order}. {_EXPORT}")
    ends = np.cumsum([6 + 2 * leads, *sizes]).tolist()
    if ends[-1] > len(section) or not (nanovolts and microseconds):
        raise damaged("the size, scale or rate of its samples is impossible")
    parts = [section[start:end] for start, end in pairwise(ends)]
    return _Waves(nanovolts, microseconds, order, parts, tables)


class _LeadSpan(NamedTuple):
    """Samples are numbered from 1, and `last` is included."""

    first: int
    last: int
    code: int


def _add_reference(residual: Floats, first: int, beat: Floats, section: bytes) -> None:
    """Put back the reference beat, which was subtracted around each QRS complex of its type."""
    _, fiducial, count = struct.unpack_from("<3H", section)
    if len(zones := section[6 : 6 + 14 * count]) < 14 * count:
        raise damaged("its list of beats is cut")
    done = 0
    for kind, begin, centre, end in struct.iter_unpack("<H3I", zones):
        low, high = max(begin, first), min(end + 1, first + len(residual))
        if kind != 0 or low >= high:
            continue
        shift = fiducial - 1 - centre
        if low + shift < 0 or high + shift > len(beat) or low < done:
            raise damaged("a beat does not fit the reference beat")
        residual[low - first : high - first] += beat[low + shift : high + shift]
        done = high - 1


@dataclass(frozen=True)
class _ScpRecord:
    sections: _Sections
    leads: list[_LeadSpan]
    rhythm: _Waves
    reference: _Waves | None

    def open(self, index: int, _: float | None) -> Samples:
        first, last, _code = self.leads[index]
        with library_errors(_KIND):
            signal = self.rhythm.millivolts(index, last - first + 1)
            if len(signal) <= last - first:
                raise damaged(f"a lead has {len(signal):,} of its {last - first + 1:,} samples")
            if self.reference:
                beats = self.sections[_BEATS]
                length = 1000 * struct.unpack_from("<H", beats)[0] // self.rhythm.microseconds + 1
                _add_reference(signal, first, self.reference.millivolts(index, length), beats)
        delay = first - min(lead.first for lead in self.leads)
        signal = np.concatenate([np.full(delay, np.nan), signal])
        step = self.rhythm.nanovolts / 1e6
        samples = scaled(signal / step, 1e6 / self.rhythm.microseconds, step)
        if delay:
            samples.notes.append(IN_TURN)
        return samples


def _record(sections: _Sections) -> _ScpRecord:
    count, flags = (definitions := sections[_LEADS])[:2]
    leads = [_LeadSpan(*struct.unpack_from("<IIB", definitions, 2 + 9 * n)) for n in range(count)]
    if not leads or any(lead.last < lead.first for lead in leads):
        raise damaged("its list of leads is impossible")
    origin = min(lead.first for lead in leads)
    total = sum(lead.last - origin + 1 for lead in leads)
    if count > MOST_LEADS or total > MOST_SAMPLES:
        raise too_large(
            f"has over {MOST_LEADS} leads or {MOST_SAMPLES:,} samples, the limits for SCP-ECG."
        )
    check_cap(8 * total)
    if _RHYTHM not in sections:
        raise ReadError("is SCP-ECG with no rhythm strip. Export it with its waveforms.")
    tables = read_tables(sections[_TABLES]) if _TABLES in sections else []
    rhythm = _waves(section := sections[_RHYTHM], count, tables)
    reference = _waves(sections[_REFERENCE], count, tables) if flags & 1 else None
    if section[5] or (reference and reference.microseconds != rhythm.microseconds):
        raise unsupported(
            f"is SCP-ECG with bimodal compression, which thins the samples between beats and "
            f"cannot be read. {_EXPORT}"
        )
    return _ScpRecord(sections, leads, rhythm, reference)


def _text(content: bytes) -> str:
    return content.partition(b"\0")[0].decode("latin-1")


def _tagged(content: bytes, count: int) -> list[tuple[int, bytes]]:
    """Return up to `count` fields, each stored as a number, a length and a value."""
    fields: list[tuple[int, bytes]] = []
    place = 0
    while place + 3 <= len(content) and len(fields) < count:
        tag, size = struct.unpack_from("<BH", content, place)
        fields.append((tag, content[place + 3 : place + 3 + size]))
        place += 3 + size
    return fields


def _details(sections: _Sections) -> Details:
    tags = dict(_tagged(sections[_PATIENT], 1000)) if _PATIENT in sections else {}
    last, first, patient = (_text(tags.get(tag, b"")) for tag in range(3))
    born, day = (struct.unpack("<HBB", tags.get(tag, b"")[:4].ljust(4, b"\0")) for tag in (5, 25))
    statements = []
    with suppress(ReadError, IndexError):
        report = sections[_STATEMENTS]
        statements = [_text(text).strip() for _, text in _tagged(report[9:], report[8])]
    return details_of(
        date_of(*day, *tags.get(26, b"")[:3]),
        "; ".join(filter(None, statements)),
        name=f"{first} {last}",
        birth_date="{:04}-{:02}-{:02}".format(*born) if min(born) else None,
        sex={b"\1": "M", b"\2": "F"}.get(tags.get(8, b"")),
        id=patient,
    )


def open_scp(file: InputFile, stack: ExitStack) -> Contents:
    if file.path.stat().st_size > MOST_BYTES:
        raise too_large("is over 16 MB, the limit for SCP-ECG. Export it as EDF or ISHNE.")
    content = file.path.read_bytes()
    if content[_VERSION_AT] >= _VERSION_3:
        raise unsupported(
            "is SCP-ECG of version 3, which cannot be read. Export it as DICOM or XML."
        )
    with library_errors(_KIND):
        record = _record(sections := _Sections(content))
    channels = [
        Channel(_LABELS.get(lead.code, f"ECG {index + 1}"), "mV", partial(record.open, index), True)
        for index, lead in enumerate(record.leads)
    ]
    return Contents(channels, partial(_details, sections))
