"""EDF, EDF+ and BDF. edfio decodes them, and is shown only the data records that are wanted."""

import io
import re
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import ReadError
from ecgfast.io.details import Details, clock_of, date_of, details_of
from ecgfast.io.gaps import describe_gaps, with_gaps
from ecgfast.io.source import MOST_CHANNELS, Channel, Contents, InputFile, Samples, library_errors

_FIXED_BYTES = 256
_PIECE_BYTES = 1 << 24
_VERSION = b"0".ljust(8)
_PERSON = slice(8, 168)
_START = slice(168, 184)
_HEADER_SIZE = slice(184, 192)
_KIND = slice(192, 197)
_RECORDS = slice(236, 244)
_DURATION = slice(244, 252)
_SIGNALS = slice(252, 256)
# Bytes of each signal's header that come before its count of samples a record.
_BEFORE_COUNTS = 216
# A stray byte before a number may have been its sign, but not if it is a control character.
_SPOILED_NUMBER = re.compile(rb"[\0- ]*([-+]?\d*[.,]?\d+(?:[eE][-+]?\d+)?)[^!-~]*")
_SPOILED_UNIT = re.compile(rb"[^!-~]*([mu]V)[^!-~]*")


def _number(text: bytes | bytearray, what: str) -> float:
    if not re.fullmatch(rb"[ \0]*[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d\d?)?[ \0]*", text):
        raise ReadError(f"has a damaged EDF header: its {what} is not a number. Export it again.")
    return float(text.strip(b" \0"))


def _text(latin1: str) -> str | None:
    """The standard asks for ASCII, but recorders write µV in UTF-8, Latin-1 and the DOS page."""
    try:
        return latin1.encode("latin-1").decode("utf-8").strip(" \0") or None
    except UnicodeError:
        return latin1.replace("æV", "µV").strip(" \0") or None


@dataclass
class _File:
    path: Path
    header: bytes
    counts: list[int]
    duration: float
    claimed: int
    notes: list[str] = field(default_factory=list)

    @property
    def sample_bytes(self) -> int:
        return 3 if self.header[0] == 0xFF else 2

    @property
    def record_bytes(self) -> int:
        return sum(self.counts) * self.sample_bytes

    @property
    def held(self) -> int:
        return (self.path.stat().st_size - len(self.header)) // self.record_bytes

    def labels(self) -> list[bytes]:
        block = self.header[_FIXED_BYTES:]
        return [block[16 * index : 16 * index + 16].rstrip() for index in range(len(self.counts))]

    def decode(self, first: int, last: int) -> Any:
        """Return edfio's view of these data records, as if they were the whole file."""
        import edfio

        with self.path.open("rb") as file:
            file.seek(len(self.header) + first * self.record_bytes)
            content = bytearray(self.header + file.read((last - first) * self.record_bytes))
        content[_RECORDS] = f"{last - first:<8}".encode()
        reader = edfio.read_bdf if self.sample_bytes == 3 else edfio.read_edf
        return reader(io.BytesIO(content), header_encoding="latin-1")

    def truncated(self) -> ReadError:
        seconds = int(self.held * self.duration)
        advice = f", or read what is there with --stop {seconds}" if seconds else ""
        return ReadError(
            f"is truncated, or its header is wrong: that claims {self.claimed:,} data records, and "
            f"the file holds {self.held:,}. Copy it again{advice}."
        )

    def take(self, index: int, count: int, first: int, last: int) -> Floats:
        begin, end = first // count, -(-last // count)
        if end > self.held:
            raise self.truncated()
        out = np.empty((end - begin) * count)
        step = max(1, _PIECE_BYTES // self.record_bytes)
        with library_errors("EDF"):
            for record in range(begin, end, step):
                signal = self.decode(record, min(record + step, end)).signals[index]
                piece = out[(record - begin) * count :][: len(signal.digital)]
                piece[:] = signal.data
                # EDF has no missing value, so `ecgfast record` names the one that it uses.
                if gap := re.search(r"gap=(-?\d+)", signal.transducer_type):
                    piece[signal.digital == int(gap[1])] = np.nan
        return out[first - begin * count : last - begin * count]

    def onsets(self) -> Floats:
        """Return when each data record starts, which EDF+D writes first in its annotations."""
        place = next((i for i, x in enumerate(self.labels()) if x[1:] == b"DF Annotations"), None)
        if place is None:
            raise ReadError("is marked as discontinuous, but has no times. Export it again.")
        offset = len(self.header) + sum(self.counts[:place]) * self.sample_bytes
        onsets = np.empty(min(self.held, self.claimed))
        with self.path.open("rb", buffering=0) as file:
            for record in range(len(onsets)):
                file.seek(offset + record * self.record_bytes)
                onsets[record] = _number(file.read(40).partition(b"\x14")[0], "record onset")
        return onsets

    def open(self, index: int, signal: Any, _: float | None) -> Samples:
        count = signal.samples_per_data_record
        if self.claimed > 2 * self.held and self.claimed * count > 1 << 28:
            raise self.truncated()
        take, fs = partial(self.take, index, count), count / self.duration
        samples = Samples(self.claimed * count, take, fs, _resolution(signal), notes=self.notes)
        if not self.header[_KIND].endswith(b"+D") or count == 0:
            return samples
        missing = np.rint((np.diff(self.onsets()) - self.duration) * fs)
        if (missing < -1).any() or not missing.sum() < 2**53:
            raise ReadError("has data records that are out of order in time. Export it again.")
        records = np.flatnonzero(missing > 0)
        before, lost = (records + 1) * count, missing[records].astype(np.int64)
        if len(records):
            samples.notes.append(describe_gaps(before, lost, fs))
        return with_gaps(samples, before, lost)


def _resolution(signal: Any) -> float | None:
    """Return one count in the signal's unit, or None if the header does not calibrate it."""
    try:
        physical = signal.physical_max - signal.physical_min
        return abs(physical / (signal.digital_max - signal.digital_min)) or None
    except (ValueError, ZeroDivisionError):
        return None


def _repair(header: bytearray, fields: list[slice]) -> bool:
    """Mend numbers that have a decimal comma, or a stray byte at an end. Return whether any had."""
    before = bytes(header)
    for place in fields:
        found = _SPOILED_NUMBER.fullmatch(before[place].replace(b"\0", b" "))
        if found and (clean := found[1].replace(b",", b".")) != found[0].strip():
            header[place] = clean.ljust(place.stop - place.start)
    return header != before


def _repair_units(header: bytearray, fields: list[slice]) -> bool:
    before = bytes(header)
    for place in fields:
        if found := _SPOILED_UNIT.fullmatch(before[place]):
            header[place] = before[place] if found[0].strip() == found[1] else found[1].ljust(8)
    return header != before


def _read_header(path: Path) -> _File:
    with path.open("rb") as stream:
        header = bytearray(stream.read(_FIXED_BYTES))
        if len(header) < _FIXED_BYTES:
            raise ReadError("is truncated within its EDF header. Copy it again.")
        repaired = _repair(header, [_HEADER_SIZE, _RECORDS, _DURATION, _SIGNALS])
        if header[0] != 0xFF and header[: len(_VERSION)] != _VERSION:
            header[: len(_VERSION)], repaired = _VERSION, True
        signals = int(_number(header[_SIGNALS], "number of signals"))
        if not 0 < signals <= MOST_CHANNELS:
            raise ReadError(f"claims {signals} signals; 1 to {MOST_CHANNELS} can be read.")
        header += stream.read(_FIXED_BYTES * signals)
    if len(header) < _FIXED_BYTES * (signals + 1):
        raise ReadError(f"is truncated within the header of its {signals} signals. Copy it again.")
    header[_PERSON] = b"X".ljust(_PERSON.stop - _PERSON.start)
    header[_FIXED_BYTES:] = header[_FIXED_BYTES:].replace(b"\0", b" ")
    # Each signal's unit, its four limits and its count of samples are fields of eight bytes.
    units, limits, sizes = (
        [
            slice(at, at + 8)
            for at in range(_FIXED_BYTES + first * signals, _FIXED_BYTES + last * signals, 8)
        ]
        for first, last in ((96, 104), (104, 136), (_BEFORE_COUNTS, _BEFORE_COUNTS + 8))
    )
    repaired |= _repair(header, limits + sizes) | _repair_units(header, units)
    block = bytes(header[_FIXED_BYTES + _BEFORE_COUNTS * signals :])
    counts = [int(_number(block[8 * i : 8 * i + 8], "record size")) for i in range(signals)]
    duration = _number(header[_DURATION], "record duration")
    if min(counts) < 0 or sum(counts) == 0 or not duration > 0:
        raise ReadError("has data records of no length, so it holds no signal. Export it again.")
    claimed = int(_number(header[_RECORDS], "number of data records"))
    file = _File(path, bytes(header), counts, duration, claimed)
    if repaired:
        file.notes.append("has a stray byte or a decimal comma in its header, which was corrected.")
    if claimed <= 0:  # A recorder writes -1 until it closes the file.
        file.claimed = file.held
    elif claimed < file.held:
        file.notes.append(f"has {file.held - claimed:,} data records past its stated end, skipped.")
    if file.held == 0:
        raise file.truncated()
    return file


def _details(path: Path) -> Details:
    with path.open("rb") as file:
        header = file.read(_FIXED_BYTES).decode("latin-1")
    patient, session = header[8:88], header[88:168].split()
    date = clock = None
    if start := re.fullmatch(r"(\d\d)\D(\d\d)\D(\d\d)" * 2, header[_START]):
        day, month, year, hour, minute, second = map(int, start.groups())
        clock = clock_of(hour, minute, second)
        # An anonymised EDF+ file has X for its date, and 1 January 1985 in the older field.
        if session[:2] != ["Startdate", "X"]:
            date = date_of(year + (1900 if year >= 85 else 2000), month, day, hour, minute, second)
    if header[_KIND][1:4] != "DF+":
        return details_of(date, start_time=clock, name=patient)
    fields = [None if word == "X" else word.replace("_", " ") for word in patient.split()]
    code, sex, born, name = [*fields, *[None] * 4][:4]
    return details_of(date, start_time=clock, id=code, sex=sex, birth_date=born, name=name)


def open_edf(source: InputFile, stack: ExitStack) -> Contents:
    file = _read_header(source.path)
    with library_errors("EDF"):
        channels = [
            Channel(
                _text(signal.label),
                _text(signal.physical_dimension) if _resolution(signal) else None,
                partial(file.open, index, signal),
            )
            for index, signal in enumerate(file.decode(0, 1).signals)
        ]
    return Contents(channels, partial(_details, source.path))
