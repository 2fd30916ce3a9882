"""Describes a text table's columns from its first rows, and streams those that are asked for."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import ReadError
from ecgfast.io.labels import names_rate
from ecgfast.io.leads import names_ecg
from ecgfast.io.source import MOST_SAMPLES
from ecgfast.io.table import HEAD_ROWS, Column, Table
from ecgfast.io.text.clocks import is_clock, parse_clocks
from ecgfast.io.text.decoding import plain
from ecgfast.io.text.ends import is_cut_last, is_total
from ecgfast.io.text.layout import Layout
from ecgfast.io.text.numbers import bare, to_number
from ecgfast.io.text.rows import BLOCK_CHARS, RowParser
from ecgfast.io.units import millivolts_in

# Below this, importing pandas costs more time than it saves.
_LONG_FILE_BYTES = 2 << 20
_SURVEYED_BYTES = 2 << 20
_TAIL_LINES = 100
_MOST_GUESSED_ROWS = 1 << 25


@dataclass(frozen=True)
class TextFile:
    path: Path
    encoding: str

    def open(self, newline: str | None = None) -> TextIO:
        return self.path.open(encoding=self.encoding, errors="replace", newline=newline)


def head_cells(layout: Layout, rows: list[str]) -> list[list[str]]:
    first = rows[: HEAD_ROWS if len(layout.kinds) <= 64 else 20]
    return [layout.dialect.split(layout.dialect.clean(line)) for line in first]


def column_head(layout: Layout, cells: list[list[str]], index: int) -> Floats:
    own = [row[index] for row in cells if len(row) > index]
    if layout.kinds[index] == "clock":
        return parse_clocks([cell for cell in own if is_clock(cell)])
    values = (to_number(cell, layout.decimals[index]) for cell in own)
    return np.array([value for value in values if value is not None], dtype=np.float64)


def text_table(file: Callable[[], TextFile], layout: Layout, rows: list[str]) -> Table:
    """Return the table whose data starts with `rows`. `file` is called only to load a column."""
    found, cells = layout.headings, head_cells(layout, rows)
    places: list[int] = []
    columns = []
    fs, exact, unit = found.fs, found.exact, found.unit
    for index, kind in enumerate(layout.kinds):
        label = found.labels[index]
        if kind == "text" and re.fullmatch(r"(?i)units?|einheit", label or ""):
            units = {bare(row[index]) for row in cells if len(row) > index} - {""}
            unit = units.pop() if len(units) == 1 and millivolts_in(min(units)) else unit
        if index in found.unused or kind == "text" or (kind == "empty" and not names_ecg(label)):
            continue
        head = column_head(layout, cells, index)
        if label and names_rate(label) and len(rates := np.unique(head[np.isfinite(head)])) == 1:
            fs, exact = (fs, exact) if fs else (float(rates[0]), True)
            continue
        places.append(index)
        columns.append(Column(label, found.units[index], head, index in found.ecg, kind == "clock"))
    row_chars = max(2, sum(map(len, rows[: len(cells)])) // max(1, len(cells)))

    def load(wanted: list[int]) -> tuple[list[Floats], list[str]]:
        return _load(file(), layout, row_chars, [places[index] for index in wanted])

    return Table(columns, load, fs, exact, unit, found.lead, found.resolution)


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
    source: TextFile, layout: Layout, row_chars: int, wanted: list[int]
) -> tuple[list[Floats], list[str]]:
    path = source.path
    parser = RowParser(layout, wanted, layout.start + 1)
    for line in layout.junk:
        parser.skipped.add(line + 1)
    size = path.stat().st_size
    long_file = size > _LONG_FILE_BYTES
    with path.open("rb") as raw:
        # Translating line endings costs time even where there are none to translate.
        newline = "\n" if long_file and b"\r" not in raw.read(_SURVEYED_BYTES) else None
    # Pages that are never written cost nothing, so a generous guess is cheaper than growing.
    kept: list[Floats] = [np.empty(min(size // row_chars, _MOST_GUESSED_ROWS)) for _ in wanted]
    rows = 0
    with source.open(newline) as file:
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
