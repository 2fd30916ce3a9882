"""Walks a .mat file's structure before SciPy does.

SciPy's compiled reader trusts the sizes and type codes that it finds: a wrong one allocates
gigabytes, or crashes the process.
"""

import math
import struct
import zlib
from pathlib import Path

from ecgfast.errors import ReadError

MOST_BYTES = 2 << 30
_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_ITEM_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8, 16: 1, 17: 2, 18: 4}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX = 0x800
_DEEPEST = 32
_V4_ITEM_BYTES = (8, 4, 4, 2, 2, 1)

Element = tuple[int, memoryview]


def _damaged(fault: str) -> ReadError:
    return ReadError(f"is a truncated or damaged MATLAB file: {fault}. Copy or save it again.")


def _too_large() -> ReadError:
    return ReadError("holds over 2 GB, the limit for a MATLAB file. Save it as EDF or .npy.")


def version_4_size(head: bytes | memoryview) -> int | None:
    """Return the bytes of the variable that `head` starts, if it starts one of version 4."""
    for order, machine in (("<", 0), (">", 1)) if len(head) > 20 else ():
        code, rows, columns, imaginary, name = struct.unpack_from(f"{order}5i", head)
        known = code // 100 == 10 * machine and code % 100 // 10 < 6 and code % 10 < 3
        sized = rows >= 0 and columns >= 0 and imaginary in (0, 1) and 1 < name <= 64
        if known and sized and bytes(head[20:21]).isalpha():
            return 20 + name + rows * columns * _V4_ITEM_BYTES[code % 100 // 10] * (1 + imaginary)
    return None


def _elements(data: memoryview, order: str) -> list[Element]:
    elements, place = [], 0
    while place < len(data):
        if place + 8 > len(data):
            raise _damaged("it ends within a tag")
        kind, size = struct.unpack_from(f"{order}2I", data, place)
        begin, step = place + 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind >> 16:  # Up to four bytes share the tag's own eight.
            kind, size, begin, step = kind & 0xFFFF, kind >> 16, place + 4, 8
        if begin + size > min(len(data), place + step):
            raise _damaged(f"it claims {size:,} bytes where {len(data) - begin:,} are left")
        elements.append((kind, data[begin : begin + size]))
        place += step
    return elements


def _check_matrix(data: memoryview, order: str, depth: int) -> None:
    if len(data) == 0:
        return
    parts = _elements(data, order)
    if depth > _DEEPEST or len(parts) < 3 or parts[0][0] != 6 or len(parts[0][1]) != 8:
        raise _damaged("an array has no flags, size or name")
    flags = struct.unpack_from(f"{order}I", parts[0][1])[0]
    kind = flags & 0xFF
    for code, body in parts:
        if code == _MATRIX:
            _check_matrix(body, order, depth + 1)
        elif code not in _ITEM_BYTES:
            raise _damaged("an array is of an unknown type")
    codes = [code == _MATRIX for code, _ in parts[3:]]
    if kind in (_OPAQUE, _FUNCTION):
        fits = codes == ([False, True] if kind == _OPAQUE else [True])
    else:
        shape = struct.unpack_from(f"{order}{len(parts[1][1]) // 4}i", parts[1][1])
        sized = len(shape) >= 2 and min(shape) >= 0
        fits = sized and _holds(kind, flags, math.prod(shape), parts[3:], order)
    if not fits:
        raise _damaged("an array's size does not match its content")


def _holds(kind: int, flags: int, count: int, parts: list[Element], order: str) -> bool:
    nested = [code == _MATRIX for code, _ in parts]
    if kind == _CELL:
        return len(parts) == count and all(nested)
    if kind in (_STRUCT, _OBJECT):
        skip = kind == _OBJECT
        if len(parts) < skip + 2 or any(nested[: skip + 2]) or len(parts[skip][1]) != 4:
            return False
        width = struct.unpack(f"{order}i", parts[skip][1])[0]
        fields = len(parts[skip + 1][1]) // width if width > 0 else -1
        sized = len(parts) - skip - 2 == count * fields and (fields > 0 or count < 1 << 16)
        return sized and all(nested[skip + 2 :])
    halves = 2 if flags & _COMPLEX else 1
    if any(nested) or not _CHAR <= kind < _FUNCTION:
        return False
    if kind == _SPARSE:
        return len(parts) == 2 + halves
    held = [len(body) // _ITEM_BYTES[code] for code, body in parts]
    if kind == _CHAR:
        return len(held) == 1 and (held[0] >= count or count < 1 << 16)
    return held == [count] * halves


def check_matlab(path: Path) -> None:
    if path.stat().st_size > MOST_BYTES:
        raise _too_large()
    data = memoryview(path.read_bytes())
    if version_4_size(data) is not None:
        while len(data):
            size = version_4_size(data)
            if size is None or size > len(data):
                raise _damaged("a variable claims more than the file holds")
            data = data[size:]
        return
    order = {b"\0\1IM": "<", b"\1\0MI": ">"}.get(bytes(data[_HEADER_BYTES - 4 : _HEADER_BYTES]))
    if order is None or 0 in data[:4]:
        raise _damaged("its header is incomplete")
    room = MOST_BYTES
    for element in _elements(data[_HEADER_BYTES:], order):
        elements = [element]
        if element[0] == _COMPRESSED:
            opening = zlib.decompressobj().decompress(element[1][:4096], 8)
            size = 8 + struct.unpack(f"{order}2I", opening)[1]
            if (room := room - size) < 0:
                raise _too_large()
            elements = _elements(
                memoryview(zlib.decompressobj().decompress(element[1], size)), order
            )
        for kind, body in elements:
            if kind != _MATRIX:
                raise _damaged("a variable is not an array")
            _check_matrix(body, order, 0)
