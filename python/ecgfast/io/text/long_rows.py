"""Splits a long text table into a table for each of its keys."""

import re
from array import array
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from itertools import compress, islice

import numpy as np

from ecgfast.arrays import Floats, Integers
from ecgfast.io.labels import names_time
from ecgfast.io.long_tables import MOST_KEYS, channels_of_key, holds_keys, may_be_key
from ecgfast.io.scratch import spool
from ecgfast.io.source import Channel
from ecgfast.io.stamps import is_counter
from ecgfast.io.table import HEAD_ROWS, Table
from ecgfast.io.text.columns import TextFile, column_head, head_cells, text_table
from ecgfast.io.text.decoding import plain
from ecgfast.io.text.dialect import is_comment
from ecgfast.io.text.layout import Layout
from ecgfast.io.text.numbers import bare
from ecgfast.io.units import fold

_NO_KEY = -1
_PIECE_LINES = 10_000


def long_channels(
    file: TextFile, layout: Layout, rows: list[str], table: Table, stack: ExitStack
) -> list[Channel] | None:
    """Return a channel for each key, or None if `table`, which starts with `rows`, is not long."""
    cells = [row for row in head_cells(layout, rows) if len(row) >= len(layout.kinds)]
    labels = layout.headings.labels
    for index, kind in enumerate(layout.kinds):
        numeric = kind == "number" and layout.kinds.count("number") > 1
        if not (numeric or kind == "text"):
            continue
        head = [bare(row[index]) for row in cells if not is_comment(row[0]) and any(map(bare, row))]
        if not may_be_key(labels[index], head, numeric=numeric):
            continue
        heads, codes = _scan(file, layout, index)
        if holds_keys(labels[index], list(heads), codes[codes != _NO_KEY], table):
            # A count of all the rows steps evenly within one key too, and would pass for time.
            counters = {
                place
                for place, label in enumerate(labels[: len(layout.kinds)])
                if not names_time(label) and is_counter(column_head(layout, cells, place))
            }
            headings = replace(layout.headings, unused={index, *counters})
            own = replace(layout, headings=headings)
            return [
                channel
                for code, (key, lines) in enumerate(heads.items())
                # One row is no signal, but a garbled key, which leaves a gap in its own channel.
                if len(lines) > 1
                for channel in channels_of_key(
                    labels[index], key, _table_of(file, own, lines, codes, code, stack)
                )
            ]
    return None


def _scan(file: TextFile, layout: Layout, index: int) -> tuple[dict[str, list[str]], Integers]:
    """Return each key's first lines, and for every line the place of its key among them."""
    heads: dict[str, list[str]] = {}
    places: dict[str, int] = {}
    # Keys that differ only in case are one.
    spellings: dict[str, str] = {}
    firsts: dict[str, str] = {}
    codes, split = array("h"), layout.dialect.split
    heading = layout.headings.labels[index]
    with file.open() as stream:
        for line in islice(stream, layout.start, None):
            cells = split(plain(line.rstrip("\n")))
            key = bare(cells[index]).strip(". \t\0") if index < len(cells) else ""
            if not key or key == heading or is_comment(line):
                codes.append(_NO_KEY)
                continue
            if key not in spellings:
                spellings[key] = firsts.setdefault(fold(key), key)
            key = spellings[key]
            codes.append(places.setdefault(key, len(places)))
            if len(head := heads.setdefault(key, [])) < HEAD_ROWS:
                head.append(plain(line.rstrip("\n")))
            if len(places) > MOST_KEYS:
                break
    return heads, np.asarray(codes)


def _table_of(
    file: TextFile, layout: Layout, head: list[str], codes: Integers, code: int, stack: ExitStack
) -> Table:
    def pieces() -> Iterator[bytes]:
        with file.open() as stream:
            lines = compress(islice(stream, layout.start, None), (codes == code).tobytes())
            while piece := "".join(islice(lines, _PIECE_LINES)):
                yield piece.encode("utf-8", "replace")

    def in_whole_file(found: re.Match[str]) -> str:
        rows = np.flatnonzero(codes == code)
        return f"line {layout.start + rows[min(int(found[1]), len(rows)) - 1] + 1}"

    def load(wanted: list[int]) -> tuple[list[Floats], list[str]]:
        columns, notes = table.load(wanted)
        return columns, [re.sub(r"line (\d+)", in_whole_file, note) for note in notes]

    copy = cache(lambda: TextFile(spool(pieces(), stack), "utf-8"))
    table = text_table(copy, replace(layout, start=0, junk=[]), head)
    return replace(table, load=load)
