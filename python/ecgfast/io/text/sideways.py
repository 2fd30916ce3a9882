"""Files with a signal on each line, such as a bare list of numbers."""

import re
from collections.abc import Sequence

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import ReadError
from ecgfast.io.labels import names_time, split_unit
from ecgfast.io.leads import names_ecg
from ecgfast.io.table import HEAD_ROWS, Column, Table
from ecgfast.io.text.dialect import SPACES, Dialect, is_comment
from ecgfast.io.text.headings import Headings, find_headings
from ecgfast.io.text.layout import NO_NUMBERS, Layout
from ecgfast.io.text.numbered_header import find_numbered_header
from ecgfast.io.text.numbers import bare, sure_decimal, to_number
from ecgfast.io.text.preamble import is_plain_label
from ecgfast.io.text.rows import BLOCK_CHARS, RowParser, pieces_of

_MOST_LINES = 32
_FEWEST_CELLS = 64
_PEEK = 8000


def _separator(line: str) -> str:
    start = line[:_PEEK].strip()
    if found := next((mark for mark in ";\t|" if start.count(mark) > 2), None):
        return found
    return "," if start.count(",") > 1.5 * len(start.split()) - 1 or ", " in start else SPACES


def _cells(line: str) -> list[str]:
    cells = Dialect(_separator(line)).split(line[:_PEEK].strip("[]() "))
    return cells[:-1] if len(line) > _PEEK else cells


def _is_signal(line: str, fewest: int) -> bool:
    if len(line) < 2 * fewest - 1 or is_comment(line):
        return False
    cells = _cells(line)[: 2 * _FEWEST_CELLS]
    numbers = sum(to_number(cell, None) is not None for cell in cells)
    return numbers >= fewest and numbers > 0.7 * len(cells)


def is_sideways(lines: Sequence[str]) -> bool:
    """Whether the head of a file is a few long lines of numbers, and not a table."""
    if len(lines) > 10 * _MOST_LINES:
        return False
    numeric = [line for line in lines if _is_signal(line, 1)]
    if numeric and _name_signals(_headings_above(lines, numeric[0])):
        return False
    if len(numeric) == 1:
        return _is_signal(numeric[0], 4)
    return 0 < len(numeric) <= _MOST_LINES and _is_signal(numeric[0], _FEWEST_CELLS)


def _headings_above(lines: Sequence[str], row: str) -> list[str]:
    """Return the cells of the line above `row`, if they are enough to head its many numbers."""
    above = [line for line in lines[: lines.index(row)] if line.strip()]
    cells = [bare(cell) for cell in _cells(above[-1])] if above else []
    return cells if len(cells) >= _FEWEST_CELLS and len(set(cells)) > len(cells) / 2 else []


def _name_signals(headings: Sequence[str]) -> bool:
    """Headings such as V1 to V5000, which only count, are as likely over samples as over leads."""
    stems = {re.sub(r"[\W\d]", "", heading) for heading in headings} - {""}
    labels = [split_unit(heading)[0] for heading in headings]
    return len(stems) > 2 and any(map(names_time, labels)) and any(map(names_ecg, labels))


def _without_row_numbers(signals: list[str], headings: list[str]) -> list[str]:
    """pandas and R put a row's number first, under an empty heading."""
    if headings[0] or not all(bare(_cells(line)[0]).isdecimal() for line in signals):
        return signals
    return [line.partition(_separator(line))[2] for line in signals]


def is_wrapped(columns: Sequence[Column]) -> bool:
    """Whether unnamed columns are one list, broken into lines.

    A line then starts where the last one ended, and not where the last one started.
    """
    lengths = {len(column.head) for column in columns}
    if len(columns) < 4 or any(column.label for column in columns) or min(lengths) < 16:
        return False
    rows = np.column_stack([column.head[: min(lengths)] for column in columns])
    along = np.abs(np.diff(rows, axis=1)).mean(axis=0).max()
    across = np.abs(rows[1:, 0] - rows[:-1, -1]).mean()
    down = np.abs(np.diff(rows, axis=0)).mean(axis=0).min()
    return bool(max(along, across) < 0.6 * down)


def _parse(line: str) -> tuple[Floats, int]:
    """Return the line's numbers, and how many of its cells were something else."""
    separator = _separator(line)
    decimal = "." if separator == "," and '"' not in line else sure_decimal(_cells(line))
    layout = Layout(Dialect(None), 0, ["number"], [decimal], Headings([None], [None]))
    parser = RowParser(layout, [0], 1)
    line = line.strip("[]() \t" + separator)
    if '"' in line:
        text = "\n".join(Dialect(separator).split(line))
    else:
        if separator != SPACES:  # An empty cell is a missing sample.
            for _ in range(2):
                line = line.replace(separator * 2, f"{separator}nan{separator}")
        text = line.replace(separator, "\n")
    if len(text) < 2 * BLOCK_CHARS:
        return parser.parse(text)[0], parser.skipped.count
    pieces = [columns[0] for columns in parser.parse_long(pieces_of(text + "\n", BLOCK_CHARS))]
    return np.concatenate(pieces), parser.skipped.count


def sideways_table(text: str) -> Table:
    lines = text.split("\n", 20 * _MOST_LINES)
    signals = [line for line in lines if _is_signal(line, 4)]
    if not signals:
        raise ReadError(NO_NUMBERS)
    preamble = [line[:_PEEK] for line in lines[: lines.index(signals[0])]]
    headings = _headings_above(lines, signals[0])
    if len(signals) > 1 and (first := _cells(signals[0]))[:3] == ["", "0", "1"]:
        headings, signals = first, signals[1:]
    notes = []
    if headings:
        signals = _without_row_numbers(signals, headings)
        notes.append(
            "has few rows under many headings, and is read with a signal in each row. If its "
            "columns are the signals, save the one that is wanted alone."
        )
    if header := find_numbered_header(_cells(signals[0])) if len(signals) == 1 else None:
        line = signals[0].strip("[]() ")
        signals = line.split(_separator(line).strip(SPACES) or None, header.cells)[-1:]
    if len(signals) > _MOST_LINES:
        raise ReadError(
            f"has more than {_MOST_LINES} long lines of numbers. Save it with a channel in each "
            f"column, or one channel on each line."
        )
    found = find_headings(preamble, Dialect(None), 1, leading_extra=False)
    columns, arrays = [], []
    for line in signals:
        label, unit = (found.labels[0], found.units[0]) if len(signals) == 1 else (None, None)
        opening = re.match(
            r"\s*\"?([^\W\d][^,;\t|\"]{0,60}?)\"?\s*[,;\t|:= ]\s*(?=[-\d\[\"])", line
        )
        if opening and to_number(opening[1], None) is None:
            label, unit = split_unit(bare(opening[1]))
            label = label if len(signals) > 1 or is_plain_label(label or "") else None
            line = line[opening.end() :]
        values, skipped = _parse(line)
        if skipped:
            notes.append(f"has {skipped:,} cells that are not numbers, which were skipped.")
        columns.append(Column(label, unit or found.unit, values[:HEAD_ROWS]))
        arrays.append(values)
    if len({len(values) for values in arrays}) > 1:
        raise ReadError(
            "has lines of numbers that differ in length, so they are neither channels nor a "
            "table. Save it with one sample on each line."
        )
    table = Table(
        columns, lambda wanted: ([arrays[i] for i in wanted], notes), found.fs, found.exact
    )
    return header.applied_to(table) if header else table
