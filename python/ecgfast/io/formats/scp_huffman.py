"""SCP-ECG's Huffman codes and differences (EN 1064, sections 2, 5 and 6, and annex C)."""

import struct
from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Integers
from ecgfast.errors import ReadError
from ecgfast.io.source import too_large

_DEFAULT_TABLE = 19999
_MOST_TABLES = 64
_LONGEST_PREFIX = _WIDEST_VALUE = 32
_CODE = struct.Struct("<BBBhI")


class Code(NamedTuple):
    """After its prefix come `bits` of the value itself. With `switch`, `value` names a table."""

    bits: int
    value: int
    switch: bool = False


# Each prefix, spelled in ones and zeros.
HuffmanTable = dict[str, Code]


def damaged(fault: str) -> ReadError:
    return ReadError(f"is truncated or damaged SCP-ECG: {fault}. Copy or export it again.")


def _default_table() -> HuffmanTable:
    table = {"0": Code(0, 0), "1111111110": Code(8, 0), "1111111111": Code(16, 0)}
    for size in range(1, 9):
        table |= {"1" * size + "00": Code(0, size), "1" * size + "01": Code(0, -size)}
    return table


def read_tables(section: bytes) -> list[HuffmanTable]:
    (count,) = struct.unpack_from("<H", section)
    if count == _DEFAULT_TABLE:
        return [_default_table()]
    if count > _MOST_TABLES:
        raise too_large(f"has over {_MOST_TABLES} Huffman tables, the limit for SCP-ECG.")
    tables, place = [], 2
    for _ in range(count):
        end = place + 2 + _CODE.size * struct.unpack_from("<H", section, place)[0]
        table = {}
        for prefix, whole, mode, value, base in _CODE.iter_unpack(section[place + 2 : end]):
            fits = prefix <= _LONGEST_PREFIX and 0 <= whole - prefix <= _WIDEST_VALUE and whole
            if not fits or (mode == 0 and not (prefix and 1 <= value <= count)):
                raise damaged("a Huffman code is impossible")
            # A prefix is stored with its first bit lowest.
            table[f"{base:032b}"[::-1][:prefix]] = Code(whole - prefix, value, mode == 0)
        tables.append(table)
        place = end
    return tables


def decode(content: bytes, tables: list[HuffmanTable], count: int) -> Integers:
    """Return the first `count` values, or as many as there are. With no table each is 16 bits."""
    if not tables:
        return np.frombuffer(content, "<i2", min(count, len(content) // 2)).astype(np.int64)
    bits = format(int.from_bytes(content), f"0{8 * len(content)}b") if content else ""
    lengths = [sorted(set(map(len, table))) for table in tables]
    values: list[int] = []
    place = current = 0
    while len(values) < count:
        for length in lengths[current]:
            if code := tables[current].get(bits[place : place + length]):
                break
        else:
            break
        start, place = place + length, place + length + code.bits
        if place > len(bits):
            break
        if code.switch:
            current = code.value - 1
        elif code.bits:
            values.append(int(bits[start:place], 2) - (int(bits[start]) << code.bits))
        else:
            values.append(code.value)
    return np.array(values, dtype=np.int64)


def undo_differences(values: Integers, order: int) -> Integers:
    """The first `order` values are samples themselves. Samples have 16 bits, and so sums wrap."""
    if order == 0 or len(values) < 2:
        return values
    if order == 2:
        values = np.concatenate([values[:1], np.cumsum(values[1:]) - values[0]])
    return np.cumsum(values).astype(np.int16).astype(np.int64)
