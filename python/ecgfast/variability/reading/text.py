"""Turns a text file into columns. The ECG reader's rules find its separator and its headings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ecgfast.arrays import Floats
from ecgfast.errors import ReadError
from ecgfast.io.labels import names_time, split_unit, words_of
from ecgfast.io.leads import names_ecg
from ecgfast.io.source import too_large
from ecgfast.io.text.clocks import is_clock, parse_clocks
from ecgfast.io.text.decoding import find_encoding, plain
from ecgfast.io.text.dialect import is_comment
from ecgfast.io.text.layout import Layout, find_layout
from ecgfast.io.text.numbers import bare, sure_decimal, to_number
from ecgfast.io.text.reader import first_bytes
from ecgfast.io.text.rows import Tally
from ecgfast.io.text.sideways import is_sideways, sideways_table
from ecgfast.io.text.withings import find_withings
from ecgfast.io.units import millivolts_in
from ecgfast.variability.intervals import MOST_INTERVALS, is_normal
from ecgfast.variability.reading.choices import not_intervals
from ecgfast.variability.reading.headings import names_intervals

_HEAD_CHARS = 1 << 17
_BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?+~|!xX")
# "812 790" or "[812, 790]", but not "1 012" or "812,790", which are each one number.
_PACKET = re.compile(r"\[[\d., ]*\]|\d{3,4}(?:\.\d+)?(?:(?:, |[ ;|])\d{3,4}(?:\.\d+)?)+")
_HRM_DATA = re.compile(r"^\[HRData\].*\n", re.MULTILINE | re.IGNORECASE)


@dataclass(frozen=True)
class ListColumn:
    """`place` counts the file's columns from 0. A cell that is empty or no number is NaN."""

    place: int
    label: str | None
    unit: str | None
    values: Floats
    is_clock: bool = False

    @property
    def is_signal(self) -> bool:
        said = names_ecg(self.label) or millivolts_in(self.unit) is not None
        return said and not names_intervals(self.label)


@dataclass(frozen=True)
class ListTable:
    """`symbols` are the beats' labels, if a column holds them. `whole` is false for a head.

    `fs` is a sampling rate that the file states.
    """

    columns: list[ListColumn]
    symbols: NDArray[np.str_] | None = None
    notes: list[str] = field(default_factory=list)
    whole: bool = True
    fs: float | None = None


def read_table(path: Path, *, head_only: bool = False) -> ListTable:
    if not (encoding := find_encoding(first_bytes(path))):
        raise not_intervals("is binary")
    with path.open(encoding=encoding, errors="replace") as file:
        text = file.read(_HEAD_CHARS if head_only else -1)
    whole = not head_only or len(text) < _HEAD_CHARS
    text, skipped = _without_hrm_settings(plain(text).rstrip("\0\x1a"))
    if text.count("\n") > MOST_INTERVALS:
        raise too_large(f"has over {MOST_INTERVALS:,} lines, the limit for intervals. Split it.")
    lines = text.split("\n")
    if find_withings(lines):
        raise not_intervals("is a recording")
    if is_sideways(lines):
        table = sideways_table(text)
        arrays, notes = table.load(list(range(len(table.columns))))
        named = enumerate(zip(table.columns, arrays, strict=True))
        return ListTable(
            [ListColumn(i, c.label, c.unit, v) for i, (c, v) in named], None, notes, whole
        )
    lines = lines if whole else lines[:-1]
    layout = find_layout(lines[:5000])
    packed = _packed_column(lines[layout.start : 5000], layout)
    if packed is not None:
        layout.kinds[packed] = "number"
    rows, notes = _rows(lines, layout, skipped, packed)
    cells = [[row[at] if at < len(row) else "" for row in rows] for at in range(len(layout.kinds))]
    columns = [
        _column(at, cells[at], layout, lines)
        for at, kind in enumerate(layout.kinds)
        if kind in ("number", "clock")
    ]
    labels = layout.headings.labels
    texts = [(labels[at], cells[at]) for at, kind in enumerate(layout.kinds) if kind == "text"]
    return ListTable(columns, _symbols(texts), notes, whole, layout.headings.fs)


def _without_hrm_settings(text: str) -> tuple[str, int]:
    """Return the data of Polar's .hrm, and the number of lines above it. Other text stays."""
    if not (data := _HRM_DATA.search(text)):
        return text, 0
    if not re.search(r"^Interval\s*=\s*238\b", text[: data.start()], re.MULTILINE | re.IGNORECASE):
        raise ReadError(
            "is a Polar file of heart rates, not of single beats. Set the monitor to record R-R."
        )
    # Speed and altitude may follow each interval.
    rows = re.sub(r"(?m)^[ \t]*(\d+)[ \t].*", r"\1", text[data.end() :].partition("\n[")[0])
    return f"RR (ms)\n{rows}", text.count("\n", 0, data.start())


def _packed_column(lines: Sequence[str], layout: Layout) -> int | None:
    """Return the column in which a strap's logger puts all the intervals of a packet."""
    named = [at for at, label in enumerate(layout.headings.labels) if names_intervals(label)]
    if len(named) != 1 or not 0 < named[0] < len(layout.kinds):
        return None
    cells = (_packet(layout.dialect.split(line), named[0], layout) for line in lines)
    return named[0] if any(map(_PACKET.fullmatch, cells)) else None


def _packet(cells: list[str], at: int, layout: Layout) -> str:
    """Those of the last column may run on past the headings."""
    return " ".join(map(bare, cells[at : None if at == len(layout.kinds) - 1 else at + 1])).strip()


def _rows(
    lines: Sequence[str], layout: Layout, above: int, packed: int | None
) -> tuple[list[list[str]], list[str]]:
    """A line that is no row is skipped, unless it seems to be a damaged one."""
    rows: list[list[str]] = []
    skipped, damaged = Tally(), Tally()
    numeric = [at for at, kind in enumerate(layout.kinds) if kind == "number"]
    for number, line in enumerate(lines[layout.start :], above + layout.start + 1):
        if not line.strip(' \t,;|"') or is_comment(line):
            continue
        cells = layout.dialect.split(layout.dialect.clean(line))
        if packed is not None and _PACKET.fullmatch(packet := _packet(cells, packed, layout)):
            values = re.findall(r"[\d.]+", packet)
            rows += ([*cells[:packed], value, *cells[packed + 1 :]] for value in values)
            continue
        odd = [cells[at] for at in numeric if at < len(cells) and not _is_value(cells[at])]
        first_fits = layout.kinds[0] != "clock" or is_clock(cells[0]) or not bare(cells[0])
        if not first_fits or (odd and re.search(r"[^\W\d]{2}", odd[0])):
            skipped.add(number)
            continue
        if odd:
            damaged.add(number)
        rows.append(cells)
    if skipped.count + damaged.count > max(len(rows) / 4, 8):
        raise ReadError(
            f"has {max(skipped, damaged, key=lambda x: x.count).phrase('line')} that do not fit "
            f"its rows of numbers. Save it with one interval on each line."
        )
    notes = [f"has {skipped.phrase('line')} of words, skipped."] if skipped.count else []
    if damaged.count:
        notes.append(f"has {damaged.phrase('line')} with a cell that is no number.")
    return rows, notes


def _is_value(cell: str) -> bool:
    return (
        cell.replace(".", "", 1).isdecimal() or not bare(cell) or to_number(cell, None) is not None
    )


def _column(at: int, cells: list[str], layout: Layout, lines: Sequence[str]) -> ListColumn:
    label, unit = layout.headings.labels[at], layout.headings.units[at]
    if len(layout.kinds) == 1 and not names_time(label):
        # The ECG reader drops a lone heading that names no signal.
        above = [line for line in lines[: layout.start] if re.search(r"\w", line)][-2:]
        for heading in (bare(line.strip("#%,; \t")) for line in above):
            if names_intervals(heading) and len(heading.split()) <= 5:
                label, unit = split_unit(heading)[0], split_unit(heading)[1] or unit
    if layout.kinds[at] == "clock":
        clocks = parse_clocks([cell if is_clock(cell) else "" for cell in cells])
        return ListColumn(at, label, "s", clocks, is_clock=True)
    # Only a few intervals may be long enough to have a mark for thousands.
    marked = [cell for cell in cells if "," in cell or "." in cell][:200]
    decimal = sure_decimal(cells[:200] + marked) or layout.decimals[at]
    known = {cell: to_number(cell, decimal) for cell in set(cells)}
    return ListColumn(at, label, unit, np.array([known[cell] for cell in cells], dtype=float))


def _symbols(texts: list[tuple[str | None, list[str]]]) -> NDArray[np.str_] | None:
    """Where two columns hold the beats at each end of an interval, the later one is returned."""
    headed = [cells for label, cells in texts if words_of(label) in ("label", "symbol")]
    for cells in [*headed, *(cells for _, cells in reversed(texts))]:
        spelled = {cell: bare(cell) for cell in set(cells)}
        # Whoever corrects beats types v for V. Among WFDB's other symbols, f is not F.
        if {symbol.upper() for symbol in spelled.values()} <= {*"NLRASVFQX", ""}:
            spelled = {cell: symbol.upper() for cell, symbol in spelled.items()}
        symbols = np.array([spelled[cell] for cell in cells])
        if np.isin(symbols, _BEAT_SYMBOLS).mean() > 0.9 and is_normal(symbols).any():
            # X marks what a person found to be no beat, and so counts as a comment.
            return np.where(symbols == "X", '"', symbols)
    return None
