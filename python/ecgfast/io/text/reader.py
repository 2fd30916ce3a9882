"""Opens a text file as a table, and streams the columns that are asked for."""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import ReadError
from ecgfast.io.labels import names_rate
from ecgfast.io.leads import names_ecg
from ecgfast.io.scratch import spool
from ecgfast.io.source import MOST_SAMPLES, Contents, Opened, numbered
from ecgfast.io.table import HEAD_ROWS, Column, Table, table_channels
from ecgfast.io.text.clocks import is_clock, parse_clocks
from ecgfast.io.text.decoding import find_encoding, plain
from ecgfast.io.text.devices import details_above
from ecgfast.io.text.ends import is_cut_first, is_cut_last, is_total
from ecgfast.io.text.labchart import block_places, block_text, is_labchart
from ecgfast.io.text.layout import Layout, find_layout
from ecgfast.io.text.numbers import to_number
from ecgfast.io.text.rows import BLOCK_CHARS, RowParser
from ecgfast.io.text.sideways import is_sideways, is_wrapped, sideways_table
from ecgfast.io.text.withings import find_withings, open_withings

_HEAD_CHARS = 1 << 19
_SURVEYED_BYTES = 1 << 16
# Below this, importing pandas costs more time than it saves.
_LONG_FILE_BYTES = 2 << 20
_MOST_SIDEWAYS_BYTES = 1 << 30
_TAIL_LINES = 100
_MOST_GUESSED_ROWS = 1 << 25
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f\x7f]")
_BINARY = (
    "is binary, and of no known format. If it is a WFDB signal file, put its .hea header beside "
    "it; otherwise export it as EDF or text."
)


def _open(path: Path, encoding: str, newline: str | None = None) -> TextIO:
    return path.open(encoding=encoding, errors="replace", newline=newline)


def first_bytes(path: Path) -> bytes:
    """Return the start of a file, cut where no character of UTF-8, UTF-16 or UTF-32 is split."""
    with path.open("rb") as file:
        head = file.read(_SURVEYED_BYTES)
    ends = (end for end in range(len(head), 0, -4) if head[end - 1] < 0x80)
    return head[: next(ends, None)] if len(head) == _SURVEYED_BYTES else head


def _refuse_binary(head: str) -> None:
    # Loggers pad a file on a memory card with zeros.
    body = head[:_SURVEYED_BYTES].rstrip("\0")
    if not body or len(_CONTROL.findall(body)) > max(0.05 * len(body), min(64, len(body) / 4)):
        raise ReadError(_BINARY)


def open_text(path: Path, stack: ExitStack) -> Opened:
    if not (encoding := find_encoding(first_bytes(path))):
        raise ReadError(_BINARY)
    with _open(path, encoding) as file:
        head = file.read(_HEAD_CHARS)
        _refuse_binary(head)
        lines = plain(head).split("\n")
        if withings := find_withings(lines):
            return open_withings(path, encoding, withings, stack)
        if is_labchart(lines) and len(places := block_places(path, encoding)) > 1:
            return numbered([partial(_open_block, path, encoding, at) for at in places], stack)
        if is_sideways(lines):
            if path.stat().st_size > _MOST_SIDEWAYS_BYTES:
                raise ReadError("is over 1 GB on a few lines. Save it with a sample on each line.")
            return Contents(table_channels(sideways_table(plain(head + file.read()))))
    if len(head) == _HEAD_CHARS:
        lines.pop()
    layout = find_layout(lines)
    if is_cut_first(lines[layout.start : layout.start + HEAD_ROWS], layout):
        layout.junk.append(layout.start)
        layout.start += 1
    table = _table(path, encoding, layout, lines)
    if is_wrapped(table.columns) and path.stat().st_size <= _MOST_SIDEWAYS_BYTES:
        with _open(path, encoding) as file:
            *above, rest = plain(file.read()).split("\n", layout.start)
        joint = layout.dialect.separator or " "
        joined = joint.join(line.strip().rstrip(joint) for line in rest.split("\n") if line.strip())
        table = sideways_table("\n".join([*above, joined]))
    return Contents(table_channels(table), partial(details_above, lines[: layout.start]))


def _open_block(path: Path, encoding: str, place: int, stack: ExitStack) -> Opened:
    return open_text(spool(block_text(path, encoding, place), stack), stack)


def _head(cells: list[str], layout: Layout, index: int) -> Floats:
    if layout.kinds[index] == "clock":
        return parse_clocks([cell for cell in cells if is_clock(cell)])
    values = (to_number(cell, layout.decimals[index]) for cell in cells)
    return np.array([value for value in values if value is not None], dtype=np.float64)


def _table(path: Path, encoding: str, layout: Layout, lines: list[str]) -> Table:
    found = layout.headings
    first_rows = lines[layout.start :][: HEAD_ROWS if len(layout.kinds) <= 64 else 20]
    cells = [layout.dialect.split(layout.dialect.clean(line)) for line in first_rows]
    places, columns = [], []
    fs, exact = found.fs, found.exact
    for index, kind in enumerate(layout.kinds):
        label = found.labels[index]
        if index in found.unused or kind == "text" or (kind == "empty" and not names_ecg(label)):
            continue
        head = _head([row[index] for row in cells if len(row) > index], layout, index)
        if label and names_rate(label) and len(rates := np.unique(head[np.isfinite(head)])) == 1:
            fs, exact = (fs, exact) if fs else (float(rates[0]), True)
            continue
        is_ecg = index in found.ecg
        places.append(index)
        columns.append(Column(label, found.units[index], head, is_ecg, kind == "clock"))
    row_chars = max(2, sum(map(len, first_rows)) // max(1, len(first_rows)))
    load = partial(_load, path, encoding, layout, row_chars, places)
    return Table(columns, load, fs, exact, found.unit, found.lead, found.resolution)


class _Blocks:
    """A file's remaining lines in blocks. `cut` says whether a last one was left out as cut."""

    def __init__(self, file: TextIO, layout: Layout, last_column: int) -> None:
        self._file, self._layout, self._column = file, layout, last_column
        self.cut = False

    def __iter__(self) -> Iterator[str]:
        while block := self._file.read(BLOCK_CHARS):
            block = plain(
                block if block.endswith("\n") else block + self._file.readline(BLOCK_CHARS)
            )
            if not block.endswith("\n"):
                block = block.rstrip("\0\x1a")
                tail = block.rsplit("\n", _TAIL_LINES)[-_TAIL_LINES:]
                self.cut = is_cut_last(tail, self._layout, self._column)
                block = block[: block.rfind("\n") + 1] if self.cut else block + "\n"
            if block:
                yield block


def _load(
    path: Path, encoding: str, layout: Layout, row_chars: int, places: list[int], indices: list[int]
) -> tuple[list[Floats], list[str]]:
    wanted = [places[index] for index in indices]
    parser = RowParser(layout, wanted, layout.start + 1)
    for line in layout.junk:
        parser.skipped.add(line + 1)
    size = path.stat().st_size
    long_file = size > _LONG_FILE_BYTES
    with path.open("rb") as raw:
        # Translating line endings costs time even where there are none to translate.
        newline = "\n" if long_file and b"\r" not in raw.read(4 * _HEAD_CHARS) else None
    # Pages that are never written cost nothing, so a generous guess is cheaper than growing.
    kept: list[Floats] = [np.empty(min(size // row_chars, _MOST_GUESSED_ROWS)) for _ in wanted]
    rows = 0
    with _open(path, encoding, newline) as file:
        for _ in islice(file, layout.start):
            pass
        blocks = _Blocks(file, layout, max(wanted))
        for columns in parser.parse_long(blocks) if long_file else map(parser.parse, blocks):
            for values, column in zip(kept, columns, strict=True):
                _append(values, rows, column)
            rows += len(columns[0])
            if rows > MOST_SAMPLES:
                raise ReadError(f"has over {MOST_SAMPLES:,} rows. Split it, or save it as EDF.")
    if blocks.cut:
        parser.skipped.add(parser.line)
    if parser.skipped.count > max(rows, 8):
        raise ReadError(
            f"has {parser.skipped.phrase('line')} that do not fit its {rows:,} rows of numbers. "
            f"Check that it is one recording, with the same columns throughout."
        )
    notes = parser.notes()
    if is_total(kept[0][:rows]):
        rows -= 1
        notes.append("has a total under its last sample, which was skipped.")
    for values in kept:
        values.resize(rows, refcheck=False)
    return kept, notes


def _append(values: Floats, used: int, more: Floats) -> None:
    """Grow in place, so that a long signal is never held twice."""
    if used + len(more) > len(values):
        values.resize((used + len(more)) * 9 // 8, refcheck=False)
    values[used : used + len(more)] = more
