"""Lab Streaming Layer's XDF 1.0.

pyxdf decodes the samples. It would expand XML entities and believe any count, so it is shown only
one stream's checked chunks, under a header written here.
"""

import io
import struct
import threading
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import BinaryIO
from xml.etree.ElementTree import Element

from ecgfast.errors import ReadError
from ecgfast.io.details import Details, parse_date
from ecgfast.io.formats.xml.parsing import number_in, parse_xml, text_of
from ecgfast.io.jitter import dejittered
from ecgfast.io.labels import names_counter, names_time
from ecgfast.io.leads import is_derived, names_ecg
from ecgfast.io.source import MOST_CHANNELS, Channel, Contents, InputFile, Samples, library_errors
from ecgfast.io.table import stamped_samples

_MAGIC = b"XDF:"
_FILE_HEADER, _STREAM_HEADER, _SAMPLES = 1, 2, 3
_SAMPLE_BYTES = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8}
# pyxdf reads every length into one buffer of its module.
_decoding = threading.Lock()


def _damaged(fault: str) -> ReadError:
    return ReadError(f"is a damaged XDF file: {fault}. Copy it again.")


def _read_length(file: BinaryIO) -> int | None:
    """Return a number that follows its own size in bytes, or None at anything else."""
    size = file.read(1)
    return int.from_bytes(file.read(size[0]), "little") if size in (b"\1", b"\4", b"\x08") else None


def _chunks(file: BinaryIO, size: int, notes: list[str]) -> Iterator[tuple[int, int, int]]:
    """Yield each chunk's tag, start and end, with the file at its content."""
    start = len(_MAGIC)
    while start < size:
        file.seek(start)
        length = _read_length(file)
        if length is None or length < 2 or (end := file.tell() + length) > size:
            notes.append(f"is cut or damaged, so its last {size - start:,} bytes were skipped.")
            return
        yield int.from_bytes(file.read(2), "little"), start, end
        start = end


@dataclass
class _Stream:
    number: bytes
    info: Element
    width: int
    form: str
    chunks: list[tuple[int, int]] = field(default_factory=list)
    length: int = 0

    def add(self, file: BinaryIO, start: int, end: int) -> None:
        count, size = _read_length(file) or 0, end - file.tell()
        # A sample is a flag, a stamp of eight bytes if the flag is set, and its values.
        stamp_bytes = size - count * (1 + self.width * _SAMPLE_BYTES[self.form])
        if not 0 <= stamp_bytes <= 8 * count:
            raise _damaged("a chunk's size does not match its samples")
        self.chunks.append((start, end))
        self.length += count

    def alone(self, path: Path, fs: float) -> io.BytesIO:
        header = (
            f"<info><name>ECG</name><channel_count>{self.width}</channel_count><nominal_srate>{fs}"
            f"</nominal_srate><channel_format>{self.form}</channel_format></info>"
        ).encode()
        out = io.BytesIO()
        out.write(_MAGIC + struct.pack("<BIH", 4, len(header) + 6, _STREAM_HEADER))
        out.write(self.number + header)
        with path.open("rb") as file:
            for start, end in self.chunks:
                file.seek(start)
                out.write(file.read(end - start))
        out.seek(0)
        return out

    def open(self, path: Path, index: int, notes: list[str], given: float | None) -> Samples:
        import pyxdf

        fs = number_in(text_of(self.info, "nominal_srate"), 0)
        with _decoding, library_errors("XDF"):
            (stream,), _ = pyxdf.load_xdf(
                self.alone(path, fs), synchronize_clocks=False, dejitter_timestamps=False
            )
        if len(stream["time_stamps"]) != self.length:
            raise _damaged("some of its samples cannot be followed")
        values, stamps = stream["time_series"][:, index], stream["time_stamps"]
        # pyxdf's own smoothing would close up every gap of less than a second or 500 samples.
        stamps = dejittered(stamps, fs) if fs > 0 else stamps
        return stamped_samples(values, stamps, fs or None, given, list(notes))

    def channels(self, path: Path, notes: list[str]) -> Iterator[Channel]:
        """The stream's name is left out of the labels, since it may be a person's."""
        described = self.info.findall("desc/channels/channel")
        for index in range(self.width):
            own = described[index] if index < len(described) else Element("channel")
            label, kind = text_of(own, "label"), text_of(own, "type") or text_of(self.info, "type")
            other = is_derived(label) or names_time(label) or names_counter(label)
            opener = partial(self.open, path, index, notes)
            yield Channel(
                label or kind, text_of(own, "unit"), opener, names_ecg(kind) and not other
            )


def _stream(number: bytes, header: bytes) -> _Stream:
    info = parse_xml([header.decode("utf-8", "replace")])
    width = number_in(text_of(info, "channel_count"), 0)
    if not 0 <= width <= MOST_CHANNELS:
        raise ReadError(f"has a stream of over {MOST_CHANNELS:,} channels, which is the limit.")
    return _Stream(number, info, int(width), text_of(info, "channel_format") or "")


def _details(header: bytes) -> Details:
    info = parse_xml([header.decode("utf-8", "replace") or "<info/>"])
    return Details(parse_date(text_of(info, "datetime")))


def open_xdf(file: InputFile, stack: ExitStack) -> Contents:
    streams: dict[bytes, _Stream] = {}
    notes: list[str] = []
    header = b""
    with file.path.open("rb") as source:
        for tag, start, end in _chunks(source, file.path.stat().st_size, notes):
            if tag == _FILE_HEADER:
                header = source.read(end - source.tell())
            elif tag == _STREAM_HEADER:
                number = source.read(4)
                streams.setdefault(
                    number, _stream(number, source.read(max(0, end - source.tell())))
                )
                if len(streams) > MOST_CHANNELS:
                    raise ReadError(f"has over {MOST_CHANNELS:,} streams, which is the limit.")
            elif (
                tag == _SAMPLES
                and (stream := streams.get(source.read(4)))
                and stream.form in _SAMPLE_BYTES
            ):
                stream.add(source, start, end)
    filled = [stream for stream in streams.values() if stream.length]
    channels = [channel for stream in filled for channel in stream.channels(file.path, notes)]
    return Contents(channels, partial(_details, header))
