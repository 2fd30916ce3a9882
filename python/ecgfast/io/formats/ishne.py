"""The ISHNE Holter standard: a header of 522 bytes, then the leads' 16-bit samples in turn."""

import struct
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ecgfast.errors import ReadError
from ecgfast.io.counts import TWELVE_LEADS, scaled, truncated
from ecgfast.io.details import Details, clock_of, date_of, details_of
from ecgfast.io.source import Channel, Contents, InputFile, Samples

_HEADER_BYTES = 522
_MOST_LEADS = 12
# By their codes from 2. Codes 0 and 1 are an unknown and a generic bipolar lead.
_LEADS = dict(enumerate(("X", "Y", "Z", *TWELVE_LEADS, "ES", "AS", "AI"), start=2))
_LEAD_FAULT = -32768
_PIECE_FRAMES = 1 << 18


@dataclass(frozen=True)
class _Lead:
    """One lead's counts, read from the file when they are sliced."""

    path: Path
    offset: int
    leads: int
    index: int
    claimed: int
    held: int
    fs: int

    def __len__(self) -> int:
        return self.claimed

    def __getitem__(self, part: slice) -> NDArray[np.int16]:
        if part.stop > self.held:
            raise truncated(self.claimed, self.held, self.fs)
        out = np.empty(part.stop - part.start, np.int16)
        with self.path.open("rb") as file:
            file.seek(self.offset + 2 * self.leads * part.start)
            for begin in range(0, len(out), _PIECE_FRAMES):
                piece = out[begin : begin + _PIECE_FRAMES]
                frames = np.frombuffer(file.read(2 * self.leads * len(piece)), "<i2")
                piece[:] = frames[self.index :: self.leads]
        return out


def _details(header: bytes) -> Details:
    first, last, patient = (
        text.partition(b"\0")[0].decode("latin-1")
        for text in struct.unpack_from("40s40s20s", header, 28)
    )
    sex, _, *born = struct.unpack_from("<5h", header, 128)
    day, month, year = struct.unpack_from("<3h", header, 138)
    clock = struct.unpack_from("<3h", header, 150)
    return details_of(
        date_of(year, month, day, *clock) or date_of(year, month, day),
        start_time=clock_of(*clock),
        name=f"{first} {last}",
        birth_date="{2:04}-{1:02}-{0:02}".format(*born) if min(born) > 0 else None,
        sex={1: "M", 2: "F"}.get(sex),
        id=patient,
    )


def open_ishne(file: InputFile, stack: ExitStack) -> Contents:
    with file.path.open("rb") as stream:
        header = stream.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES:
        raise ReadError("is truncated within its ISHNE header. Copy it again.")
    claimed, _, offset = struct.unpack_from("<3I", header, 14)
    count, *codes = struct.unpack_from("<13h", header, 156)
    nanovolts = struct.unpack_from("<12h", header, 206)
    (fs,) = struct.unpack_from("<h", header, 272)
    size = file.path.stat().st_size
    if not (0 < count <= _MOST_LEADS and _HEADER_BYTES <= offset <= size):
        raise ReadError(
            "has a damaged ISHNE header: its number of leads or the place of its samples is "
            "impossible. Export it again."
        )
    held = (size - offset) // (2 * count)
    # Writers take the size for one lead's samples, for all the samples, or for their bytes.
    if claimed in (0, held * count, 2 * held * count):
        claimed = held
    if claimed > max(2 * held, 1 << 28):
        raise truncated(claimed, held, 0)

    def open_lead(index: int, _: float | None) -> Samples:
        counts = _Lead(file.path, offset, count, index, claimed, held, fs)
        step = nanovolts[index] / 1e6 if nanovolts[index] > 0 else 1.0
        samples = scaled(counts, fs, step, missing=_LEAD_FAULT)
        if held > claimed:
            samples.notes.append(f"has {held - claimed:,} samples past its stated end, skipped.")
        return samples

    channels = [
        Channel(
            _LEADS.get(codes[index], f"ECG {index + 1}"),
            "mV" if nanovolts[index] > 0 else None,
            partial(open_lead, index),
            is_ecg=True,
        )
        for index in range(count)
    ]
    return Contents(channels, partial(_details, header))
