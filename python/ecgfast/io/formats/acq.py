"""BIOPAC's AcqKnowledge .acq, read by bioread once its sizes have been checked."""

import io
import math
import zlib
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgfast.errors import ReadError, import_extra
from ecgfast.io.archives import allowance, unpacks_too_far
from ecgfast.io.counts import scaled
from ecgfast.io.details import Details, local_date
from ecgfast.io.source import Channel, Contents, InputFile, Samples, library_errors

_KIND = "AcqKnowledge data"
# bioread lays out one whole cycle of the channels' turns in memory.
_LONGEST_CYCLE = 1 << 22


def _damaged(fault: str) -> ReadError:
    return ReadError(f"is a truncated or damaged BIOPAC file: {fault}. Copy or save it again.")


class _Rationed(io.BufferedReader):
    """A file that ends after so many reads: bioread believes any count of markers."""

    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(path))
        self.size = path.stat().st_size
        self.reads_left: float = 5000 + self.size // 100

    def read(self, size: int | None = -1, /) -> bytes:
        self.reads_left -= 1
        if self.reads_left < 0:
            return b""
        return super().read(self.size if size is None else min(max(size, -1), self.size))


class _Interleaved:
    """A channel of a file that is not compressed, read as far as it is sliced."""

    def __init__(self, reader: Any, index: int) -> None:
        self._reader, self._index = reader, index
        self._channel = reader.datafile.channels[index]

    def __len__(self) -> int:
        return int(self._channel.point_count)

    def __getitem__(self, part: slice) -> NDArray[np.float64]:
        out = np.empty(part.stop - part.start)
        with library_errors(_KIND):
            for buffers in self._reader.stream([self._index]):
                values, held = buffers[self._index].buffer, buffers[self._index].channel_slice
                low, high = max(held.start, part.start), min(held.stop, part.stop)
                if low < high:
                    out[low - part.start : high - part.start] = values[
                        low - held.start : high - held.start
                    ]
                if held.stop >= part.stop:
                    return out
        raise _damaged("a channel ends early")


def _inflated(reader: Any, index: int, room: int) -> NDArray[Any]:
    """bioread would inflate a channel whole, whatever that comes to."""
    channel, header = reader.datafile.channels[index], reader.channel_compression_headers[index]
    if channel.data_length > room:
        raise unpacks_too_far()
    reader.acq_file.seek(header.compressed_data_offset)
    packed = reader.acq_file.read(header.compressed_data_len)
    content = zlib.decompressobj().decompress(packed, channel.data_length + 1)
    if len(content) != channel.data_length:
        raise _damaged("a channel is not of its stated length")
    return np.frombuffer(content, channel.dtype)


def _open(reader: Any, index: int, room: int, _: float | None) -> Samples:
    channel = reader.datafile.channels[index]
    with library_errors(_KIND):
        counts = (
            _inflated(reader, index, room) if reader.is_compressed else _Interleaved(reader, index)
        )
    samples = scaled(
        counts, channel.samples_per_second, channel.raw_scale_factor, origin=channel.raw_offset
    )
    return replace(samples, resolution=None) if channel.dtype.kind == "f" else samples


def _check(reader: Any, size: int) -> None:
    if reader.datafile is None:
        raise _damaged("its headers cannot be followed")
    channels = reader.datafile.channels
    dividers = [channel.frequency_divider for channel in channels]
    if min(dividers) < 1 or math.lcm(*dividers) * len(channels) > _LONGEST_CYCLE:
        raise _damaged("its channels' rates are impossible")
    if min(channel.point_count for channel in channels) < 0:
        raise _damaged("a channel's length is impossible")
    stored = 0 if reader.is_compressed else sum(channel.data_length for channel in channels)
    if reader.data_start_offset + stored > size:
        raise _damaged("it claims more samples than it holds")


def _details(datafile: Any) -> Details:
    return Details(local_date(datafile.earliest_marker_created_at))


def open_acq(file: InputFile, stack: ExitStack) -> Contents:
    library = import_extra("bioread.reader", extra="formats")
    stream = stack.enter_context(_Rationed(file.path))
    with library_errors(_KIND):
        reader = library.Reader.read_headers(stream)
        _check(reader, stream.size)
        stream.reads_left = math.inf
        channels = [
            Channel(
                one.name.strip() or None, one.units, partial(_open, reader, index, allowance(file))
            )
            for index, one in enumerate(reader.datafile.channels)
        ]
    return Contents(channels, partial(_details, reader.datafile))
