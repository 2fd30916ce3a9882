"""Writes SCP-ECG, in each of the standard's lossless encodings."""

import binascii
import struct

import numpy as np

# Prefix, bits that follow, value, and whether the value is the number of a table to switch to.
DEFAULT = [("0", 0, 0, False), ("1111111110", 8, 0, False), ("1111111111", 16, 0, False)]
DEFAULT += [("1" * abs(n) + ("00", "01")[n < 0], 0, n, False) for n in range(-8, 9) if n]
SMALL = [("00", 0, 0, False), ("010", 0, 1, False), ("011", 0, -1, False), ("10", 5, 0, False)]
CUSTOM = {
    "default": [DEFAULT],
    "custom": [[*SMALL, ("11", 16, 0, False)]],
    "switched": [[*SMALL, ("11", 0, 2, True)], [("0", 0, 1, True), ("1", 16, 0, False)]],
    "fixed": [[("", 14, 0, False)]],
    "none": [],
}


def encoded(values, tables):
    if not tables:
        return np.asarray(values, "<i2").tobytes()

    def spelled(value, table):
        fitting = [
            prefix + (format(value % (1 << bits), f"0{bits}b") if bits else "")
            for prefix, bits, own, switch in table
            if not switch and (-(1 << bits) <= 2 * value < 1 << bits if bits else own == value)
        ]
        return min(fitting, key=len, default=None)

    text, current = "", 0
    for value in map(int, values):
        if len(tables) > 1 and current != (spelled(value, tables[0]) is None):
            text += next(prefix for prefix, _, _, switch in tables[current] if switch)
            current = 1 - current
        text += spelled(value, tables[current])
    return np.packbits(np.array(list(text), dtype=np.uint8)).tobytes()


def waves(leads, tables, order, nanovolts, bimodal=False):
    parts = [encoded(np.concatenate([x[:order], np.diff(x, order)]), tables) for x in leads]
    sizes = struct.pack(f"<HHBB{len(parts)}H", nanovolts, 4000, order, bimodal, *map(len, parts))
    return sizes + b"".join(parts)


def huffman_section(name):
    if name == "default":
        return struct.pack("<H", 19999)
    section = struct.pack("<H", len(CUSTOM[name]))
    for table in CUSTOM[name]:
        section += struct.pack("<H", len(table))
        for prefix, bits, value, switch in table:
            base = int(prefix[::-1] or "0", 2)
            section += struct.pack(
                "<BBBhI", len(prefix), len(prefix) + bits, not switch, value, base
            )
    return section


def write_scp(
    path, values, table="default", order=1, subtract=False, *, checksums=True, delay=0, **odd
):
    """Lead I holds `values` in µV at 250 Hz, and II twice that. They repeat every 200 samples."""
    leads, tables = [values.copy(), 2 * values], CUSTOM[table]
    fields = {0: b"Quillfeather\0", 1: b"Jane\0", 2: b"7\0", 5: struct.pack("<HBB", 1971, 3, 9)}
    fields |= {25: struct.pack("<HBB", 2024, 5, 1), 26: bytes([7, 30, 12]), 255: b""}
    spans = ((1, len(values), 1), (1 + delay, len(values) + delay, 2))
    bodies = {
        1: b"".join(struct.pack("<BH", tag, len(text)) + text for tag, text in fields.items()),
        3: bytes([2, 20 + subtract]) + b"".join(struct.pack("<IIB", *span) for span in spans),
        8: bytes(8) + struct.pack("<BBH", 1, 1, 13) + b"Sinus rhythm\0",
    }
    if tables:
        bodies[2] = huffman_section(table)
    if subtract:
        beats = [lead[40:140] // 2 for lead in leads]
        centres = range(91, len(values) - 50, 200)
        # The second beat is of another type, from which nothing is subtracted.
        zones = [(number == 1, at - 30, at, at + 40) for number, at in enumerate(centres)]
        for lead, beat in zip(leads, beats, strict=True):
            for other, begin, _, end in zones:
                lead[begin - 1 : end] -= 0 if other else 2 * beat[20:91]
        bodies[4] = struct.pack("<3H", 400, 51, len(zones))
        bodies[4] += b"".join(struct.pack("<H3I", *zone) for zone in zones)
        bodies[4] += b"".join(struct.pack("<2I", at - 10, at + 10) for at in centres)
        bodies[5] = waves(beats, tables, order, 2000)
    bodies[6] = waves(leads, tables, order, 1000, odd.get("bimodal", False))

    def summed(content):
        return struct.pack("<H", binascii.crc_hqx(content, 0xFFFF) * checksums) + content

    def section(number, body):
        body, version = body + bytes(len(body) % 2), odd.get("version", 20)
        mark = b"" if number else b"SCPECG"
        return summed(struct.pack("<HIBB6s", number, len(body) + 16, version, version, mark) + body)

    sections = [section(n, bodies[n]) if n in bodies else b"" for n in range(1, 12)]
    pointers, place = struct.pack("<HII", 0, 136, 7), 143
    for number, content in enumerate(sections, 1):
        pointers += struct.pack("<HII", number, len(content), place * bool(content))
        place += len(content)
    path.write_bytes(
        summed(struct.pack("<I", place - 1) + section(0, pointers) + b"".join(sections))
    )
    return path
