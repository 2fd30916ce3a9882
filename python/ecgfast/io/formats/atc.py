"""Kardia's .atc, as in AliveCor's ATC File Format Specification 1.7: tagged blocks with sums."""

import struct
import zlib
from contextlib import ExitStack
from functools import partial

import numpy as np

from ecgfast.errors import ReadError
from ecgfast.io.counts import TWELVE_LEADS, scaled
from ecgfast.io.details import Details, parse_date
from ecgfast.io.signatures import unsupported
from ecgfast.io.source import Channel, Contents, InputFile, Samples, too_large

_MOST_BYTES = 1 << 30
_MOST_BLOCKS = 1000
_FIRST_BLOCK = 12
_LEADS = {
    b"ecg" + bytes([mark]): lead for mark, lead in zip(b" 23456789abc", TWELVE_LEADS, strict=True)
}
_SIGNED_16_BITS = 1
_NO_SAMPLE = 32767


def _damaged(fault: str) -> ReadError:
    return ReadError(f"is a truncated or damaged Kardia file: {fault}. Copy it again.")


def _blocks(data: memoryview) -> tuple[dict[bytes, memoryview], bool]:
    """Return each block, from its tag to its checksum, and whether the file is whole."""
    blocks: dict[bytes, memoryview] = {}
    place = _FIRST_BLOCK
    for _ in range(_MOST_BLOCKS):
        if place + 8 > len(data):
            break
        tag, size = struct.unpack_from("<4sI", data, place)
        if place + size + 12 > len(data):
            if tag in _LEADS:
                raise _damaged("it ends within a lead")
            break
        blocks.setdefault(tag, data[place : place + size + 12])
        place += size + 12
    return blocks, place == len(data)


def _checked(block: memoryview) -> memoryview:
    covered, stated = block[:-4], int.from_bytes(block[-4:], "little")
    # The specification speaks of a CRC32, but AliveCor's own reader adds up the bytes.
    total = int(np.frombuffer(covered, np.uint8).sum(dtype=np.uint32))
    if stated != total and stated != zlib.crc32(covered):
        raise _damaged("a checksum is wrong")
    return covered[8:]


def open_atc(file: InputFile, stack: ExitStack) -> Contents:
    if file.path.stat().st_size > _MOST_BYTES:
        raise too_large("is over 1 GB, the limit for a Kardia file.")
    blocks, whole = _blocks(memoryview(file.path.read_bytes()))
    if len(blocks.get(b"fmt ", b"")) < 17 or not blocks.keys() & _LEADS.keys():
        raise _damaged("it has no format or no lead")
    form, fs, nanovolts = struct.unpack_from("<BHH", _checked(blocks[b"fmt "]))
    if form != _SIGNED_16_BITS:
        raise unsupported(f"is a Kardia file with samples of an unknown form, number {form}.")

    def open_lead(tag: bytes, _: float | None) -> Samples:
        body = _checked(blocks[tag])
        counts = np.frombuffer(body, "<i2", len(body) // 2)
        samples = scaled(counts, fs, nanovolts / 1e6, missing=_NO_SAMPLE)
        if not whole:
            samples.notes.append("is cut or damaged after its samples. That part was skipped.")
        return samples

    def details() -> Details:
        return Details(parse_date(bytes(blocks.get(b"info", b"")[8:40]).decode("latin-1")))

    leads = [(tag, lead) for tag, lead in _LEADS.items() if tag in blocks]
    return Contents([Channel(lead, "mV", partial(open_lead, tag)) for tag, lead in leads], details)
