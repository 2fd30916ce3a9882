"""LabVIEW's TDMS, streamed by npTDMS."""

import logging
import math
import struct
from collections import Counter
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import ReadError
from ecgfast.io.details import Details, local_date, parse_date
from ecgfast.io.formats.matrices import Series, series_channels
from ecgfast.io.labels import names_rate, split_unit
from ecgfast.io.source import MOST_CHANNELS, Channel, Contents, InputFile, Samples, library_errors
from ecgfast.io.units import seconds_in

_LEAD_IN_BYTES = 28
_BIG_ENDIAN = 1 << 6
_NEVER_CLOSED = 2**64 - 1


class _Values:
    """A channel's samples, read when they are sliced. Time stamps come as seconds."""

    def __init__(self, channel: Any) -> None:
        self._channel = channel

    def __len__(self) -> int:
        return len(self._channel)

    def __getitem__(self, part: slice) -> Floats:
        with library_errors("TDMS"):
            values = self._channel[part]
            if values.dtype.kind == "M":
                return (values - self._channel[0]) / np.timedelta64(1, "s")
            return np.asarray(values, dtype=np.float64)


def _is_truncated(file: BinaryIO, size: int) -> bool:
    """Whether the last segment claims more bytes than are left."""
    place = 0
    while place < size:
        file.seek(place)
        lead_in = file.read(_LEAD_IN_BYTES)
        if len(lead_in) < _LEAD_IN_BYTES:
            return True
        order = ">" if lead_in[4] & _BIG_ENDIAN else "<"
        length = struct.unpack_from(f"{order}Q", lead_in, 12)[0]
        if length == _NEVER_CLOSED or not lead_in.startswith(b"TDSm"):
            return False
        place += _LEAD_IN_BYTES + length
    return place > size


def _rate(*levels: dict[str, Any]) -> float | None:
    """Return the rate from the properties of a channel, or else of its group or file."""
    interval = levels[0].get("wf_increment")
    unit = seconds_in(str(levels[0].get("wf_xunit_string") or "s"))
    # LabVIEW writes an increment of 1 for a waveform that was given no timing.
    if isinstance(interval, float | int) and unit and 0 < interval * unit < 1:
        return 1 / (interval * unit)
    stated = (value for level in levels for key, value in level.items() if names_rate(key))
    return next((float(v) for v in stated if isinstance(v, float | int) and math.isfinite(v)), None)


def _series(channel: Any) -> Series:
    if channel.dtype.kind == "M":
        return "time", "s", _Values(channel)
    label, unit = split_unit(channel.name)
    stated = channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription")
    return label, str(stated) if stated else unit, _Values(channel)


def _group_channels(group: Any, file_properties: dict[str, Any], size: int) -> list[Channel]:
    by_rate: dict[float | None, list[Series]] = {}
    for channel in group.channels():
        if len(channel) > size:
            raise ReadError("claims more samples than it has bytes. Copy it again.")
        if len(channel) and channel.dtype.kind in "iufM":
            rate = _rate(channel.properties, group.properties, file_properties)
            by_rate.setdefault(rate, []).append(_series(channel))
    return [found for rate, series in by_rate.items() for found in series_channels(series, rate)]


def _open_cut(channel: Channel, truncated: bool, fs: float | None) -> Samples:
    samples = channel.open(fs)
    if not truncated:
        samples.notes.append("was never closed by its writer, so its end may be missing.")
        return samples

    def take(first: int, last: int) -> Floats:
        if last > samples.length:
            seconds = int(samples.length / (fs or samples.fs or math.inf))
            raise ReadError(
                "is truncated: its last segment claims more than the file holds. Copy it again"
                + (f", or read what is there with --stop {seconds}." if seconds else ".")
            )
        return samples.take(first, last)

    return replace(samples, length=samples.length + 1, take=take)


def _details(groups: list[Any]) -> Details:
    """A waveform's start is in UTC, and is LabVIEW's epoch of 1904 where it was not set."""
    starts = (one.properties.get("wf_start_time") for group in groups for one in group.channels())
    start = next((parse_date(str(one)) for one in starts if one is not None), None)
    return Details(local_date(start and start.replace(tzinfo=UTC)))


def open_tdms(source: InputFile, stack: ExitStack) -> Contents:
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    # npTDMS prints its own warnings, which may quote the file's properties.
    silence = logging.Filter("nothing")
    log_manager.console_handler.addFilter(silence)
    stack.callback(log_manager.console_handler.removeFilter, silence)
    file, size = stack.enter_context(source.path.open("rb")), source.path.stat().st_size
    truncated = _is_truncated(file, size)
    file.seek(0)
    with library_errors("TDMS"):
        content = TdmsFile.open(file)
        groups = content.groups()
        if sum(len(group.channels()) for group in groups) > MOST_CHANNELS:
            raise ReadError(f"has over {MOST_CHANNELS} channels. Save the ECG on its own.")
        channels = [c for group in groups for c in _group_channels(group, content.properties, size)]
    if truncated and not channels:
        raise ReadError(
            "is truncated before its first sample, or its header is wrong. Copy it again."
        )
    # A group is often named after the person, so repeated labels are told apart by a number.
    seen: Counter[str | None] = Counter()
    for place, channel in enumerate(channels):
        seen[channel.label] += 1
        if channel.label and seen[channel.label] > 1:
            channels[place] = replace(channel, label=f"{channel.label} ({seen[channel.label]})")
    if truncated or content.file_status.incomplete_final_segment:
        channels = [replace(c, open=partial(_open_cut, c, truncated)) for c in channels]
    return Contents(channels, partial(_details, groups))
