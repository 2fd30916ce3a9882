"""Works out, from a file's first lines, where its data starts and what each column holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from ecgfast.errors import ReadError
from ecgfast.io.labels import is_unit
from ecgfast.io.source import MOST_CHANNELS, too_large
from ecgfast.io.text.clocks import is_clock
from ecgfast.io.text.devices import apply_device_rules, is_apple_watch
from ecgfast.io.text.dialect import SUFFIX, TAG, Dialect, find_dialect, is_comment
from ecgfast.io.text.headings import Headings, find_headings, heading_cells
from ecgfast.io.text.labchart import apply_labchart
from ecgfast.io.text.numbers import Decimal, bare, column_decimals, to_number
from ecgfast.io.text.preamble import LONGEST_LINE, is_setting

Kind = Literal["number", "clock", "text", "empty"]

_MOST_PREAMBLE_LINES = 2000
_RUN = 60
_RUNS = 4
# Fewer rows of numbers than this, with words below them, are part of the preamble.
_FEWEST_ROWS = 8
_WORD = re.compile(r"[^\W\d_]{2}")
NO_NUMBERS = "has no rows of numbers. Check that it is a recording, in a format of the manual."


@dataclass
class Layout:
    """`start` is the index of the first line of data, and `junk` those of garbled ones above it."""

    dialect: Dialect
    start: int
    kinds: list[Kind]
    decimals: list[Decimal]
    headings: Headings
    junk: list[int] = field(default_factory=list)


def _kind(cell: str) -> Kind:
    if to_number(cell, None) is not None:
        return "number"
    return "empty" if not bare(cell) else "clock" if is_clock(cell) else "text"


def _sample(lines: Sequence[str]) -> list[str]:
    """Return runs of likely rows from across `lines`, so that a flat start is outvoted."""
    starts = sorted({len(lines) * run // (_RUNS + 1) for run in range(1, _RUNS + 1)})
    places = sorted({place for start in starts for place in range(start, start + _RUN)})
    spread = lines if len(lines) <= 2 * _RUN * _RUNS else [lines[place] for place in places]
    rows = [line for line in spread if re.search(r"\d|nan", line, re.I) and not is_comment(line)]
    wordless = [row for row in rows if not _WORD.search(re.sub(r"(?i)nan", "", row))]
    return wordless if len(wordless) > len(rows) / 10 else rows


def _comma_headings(lines: Sequence[str], first_row: str) -> int | None:
    """Return the number of comma-separated headings above the data, if a line there may be one."""
    above = lines[: min(lines.index(first_row), _MOST_PREAMBLE_LINES)]
    worded = [line for line in above if re.search(r"[^\W\d]", line) and len(line) < LONGEST_LINE]
    if (
        not worded
        or is_setting(worded[-1])
        or re.search(r"\d{3}|[^\t -~\u00a0-\ufffc]", worded[-1])
    ):
        return None
    cells = heading_cells(worded[-1], Dialect(","))
    if len(cells) == 2 and is_unit(cells[1]) and not is_unit(cells[0]):
        return None
    # Words with a space after the comma are as likely a title.
    return len(cells) if len(cells) == 1 or (len(cells) == 2 and ", " not in worded[-1]) else None


def _column_kinds(rows: Sequence[Sequence[str]]) -> list[Kind]:
    """A column holds what most of its filled cells hold. One that few rows reach is not counted."""
    width = sorted(map(len, rows))[len(rows) // 2]
    if width > MOST_CHANNELS:
        raise too_large(
            f"has {width:,} columns, and the limit is {MOST_CHANNELS:,}. Save it with a channel in "
            f"each column."
        )
    kinds: list[Kind] = []
    for index in range(width):
        seen = Counter(_kind(row[index]) for row in rows if index < len(row))
        del seen["empty"]
        kinds.append(seen.most_common(1)[0][0] if seen else "empty")
    while kinds and kinds[-1] == "empty":
        kinds.pop()
    return kinds


def _is_row(cells: Sequence[str], kinds: Sequence[Kind], needed: Sequence[int]) -> bool:
    own = [_kind(cell) for cell in cells[: len(kinds)]]
    clash = any(
        mine in ("text", "clock") and usual not in ("text", mine)
        for mine, usual in zip(own, kinds, strict=False)
    )
    return not clash and "number" in own and all(own[i : i + 1] == [kinds[i]] for i in needed)


def _is_damaged_row(line: str, dialect: Dialect, kinds: Sequence[Kind]) -> bool:
    """Whether a line between the headings and the data is a first row with one bad cell."""
    cells = dialect.split(dialect.clean(line))[: len(kinds)]
    odd = [cell for cell, kind in zip(cells, kinds, strict=False) if _kind(cell) != kind]
    if is_setting(line) or is_comment(line) or len(odd) != 1 or not 1 < len(cells) == len(kinds):
        return False
    remains = r"\d\d|\d[.,]\d|^$" + (r"|\s\d" if len(cells) > 3 else "")
    return bool(re.search(remains, bare(odd[0]))) and line.strip(",;\t") != "0"


def _find_start(
    lines: Sequence[str], dialect: Dialect, kinds: list[Kind], needed: list[int]
) -> int:
    start, rows = None, 0
    for index, line in enumerate(lines[:_MOST_PREAMBLE_LINES]):
        if not re.search(r"[^\s,;|\"]", line) or is_comment(line):
            continue
        cells = dialect.split(dialect.clean(line))
        if _is_row(cells, kinds, needed) and re.search(r"(?i)\d|nan|!", line):
            start, rows = index if start is None else start, rows + 1
            if rows >= _FEWEST_ROWS:
                break
        elif _WORD.search(line) and (rows < 3 or "text" in kinds):
            start, rows = None, 0
    if start is None:
        raise _no_numbers(lines)
    if start > 1 and _is_damaged_row(lines[start - 1], dialect, kinds):
        return start - 1
    return start + (start == 0 and _is_numbered_heading(lines, dialect, len(kinds)))


def _is_numbered_heading(lines: Sequence[str], dialect: Dialect, width: int) -> bool:
    """pandas heads unnamed columns 0, 1, 2, and writes every fraction with a decimal mark."""
    if [bare(cell) for cell in dialect.split(lines[0])] != [str(index) for index in range(width)]:
        return False
    cells = [bare(dialect.split(line)[-1]) for line in lines[1:_MOST_PREAMBLE_LINES]]
    cells = [cell for cell in cells if re.search(r"\d", cell)]
    if cells and all(re.search(r"[.,e]", cell) for cell in cells[: 1 if width > 1 else None]):
        return True
    # Among whole numbers it shows only by its distance from the first of them.
    values = [
        value for cell in cells[:_FEWEST_ROWS] if (value := to_number(cell, None)) is not None
    ]
    return (
        len(values) == _FEWEST_ROWS
        and abs(values[0] - width + 1) > 4 * (max(values) - min(values)) > 0
    )


def _no_numbers(lines: Sequence[str]) -> ReadError:
    if len(lines) <= _MOST_PREAMBLE_LINES:
        return ReadError(NO_NUMBERS)
    return ReadError(
        f"has no rows of numbers in its first {_MOST_PREAMBLE_LINES:,} lines, which is the limit "
        f"for titles. If it is a recording, delete the lines above its headings."
    )


def _is_junk(line: str, dialect: Dialect) -> bool:
    """Whether a line above the data is what a serial port gives before it finds its step."""
    if re.search(r"[\x00-\x08\x0e-\x1f\x7f-\x9f\u2e2e]", line):
        return True
    text = re.sub(r"[\s,;|\"']", "", line[:LONGEST_LINE])
    if (
        is_comment(line)
        or len(set(text)) < 2
        or re.search(r"[A-Za-z\u0370-\u052f]{3}|[\u0530-\ud7ff]{2}", line)
    ):
        return False
    if re.search(r"\d[./-]\d\d?[./-]\d", text) or is_setting(line):
        return False
    cells = heading_cells(line, dialect)
    if any(len(cell) > 1 and is_unit(cell) for cell in cells):
        return False
    return not all(re.fullmatch(r"|[0-2]|[#(\[]?[A-Za-zµμ#][\wµ ()\[\]/]{0,8}", c) for c in cells)


def _last_number(kinds: Sequence[Kind]) -> int:
    return max(index for index, kind in enumerate(kinds) if kind == "number")


def find_layout(lines: Sequence[str]) -> Layout:
    sample = _sample(lines)
    if not sample:
        raise _no_numbers(lines)
    # The watch writes one column, with a decimal comma that it does not quote.
    watch = is_apple_watch(lines)
    dialect = find_dialect(sample, 1 if watch else _comma_headings(lines, sample[0]))
    rows = [dialect.split(dialect.clean(row)) for row in sample]
    kinds = _column_kinds(rows)
    if "number" not in kinds:
        raise _no_numbers(lines)
    if watch and kinds.count("number") > 1:
        raise ReadError(
            "is an Apple Watch export whose samples were split at the decimal comma, as a "
            "spreadsheet does. Use the file as the Health app wrote it."
        )
    columns = [[row[i] if i < len(row) else "" for row in rows] for i in range(len(kinds))]
    full = [i for i, cells in enumerate(columns) if all(map(bare, cells)) and kinds[i] != "text"]
    start = _find_start(lines, dialect, kinds, full[:1])
    junk = [index for index in range(min(start, 3)) if _is_junk(lines[index], dialect)]
    # A garbled character in a line of headings does not make the line junk.
    preamble = [x for i, x in enumerate(lines[:start]) if i not in junk or re.search("[a-z]{3}", x)]
    counts = [to_number(cell, None) for cell in columns[0][:2]]
    counting = len(counts) == 2 and counts[0] is not None and counts[1] == counts[0] + 1
    leading_extra = counting or kinds[0] == "text"
    headings = find_headings(preamble, dialect, len(kinds), leading_extra=leading_extra)
    if dialect.tagged and len(tags := TAG.findall(sample[0])) == len(kinds):
        headings.labels[: len(tags)] = tags
    if dialect.suffixes:
        for index, cell in enumerate(dialect.split(SUFFIX.sub(r"\1", sample[0]))[: len(kinds)]):
            headings.units[index] = next(iter(SUFFIX.findall(cell)), headings.units[index])
    apply_device_rules(headings, preamble, dialect)
    apply_labchart(headings, preamble, columns[: _last_number(kinds) + 1])
    return Layout(dialect, start, kinds, column_decimals(columns), headings, junk)
