"""Opens a text file, and finds which kind of table it is."""

import re
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from ecgfast.errors import ReadError
from ecgfast.io.scratch import spool
from ecgfast.io.source import Contents, Opened, numbered
from ecgfast.io.table import HEAD_ROWS, table_contents
from ecgfast.io.text.columns import TextFile, text_table
from ecgfast.io.text.decoding import find_encoding, plain
from ecgfast.io.text.devices import details_above
from ecgfast.io.text.ends import is_cut_first
from ecgfast.io.text.labchart import block_places, block_text, is_labchart
from ecgfast.io.text.layout import find_layout
from ecgfast.io.text.long_rows import long_channels
from ecgfast.io.text.numbered_header import find_numbered_header
from ecgfast.io.text.sideways import is_sideways, is_wrapped, sideways_table
from ecgfast.io.text.withings import find_withings, open_withings

_HEAD_CHARS = 1 << 19
_SURVEYED_BYTES = 1 << 16
_MOST_SIDEWAYS_BYTES = 1 << 30
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f\x7f]")
_BINARY = (
    "is binary, and of no known format. If it is a WFDB signal file, put its .hea header beside "
    "it; otherwise export it as EDF or text."
)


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
    file = TextFile(path, encoding)
    with file.open() as stream:
        head = stream.read(_HEAD_CHARS)
        _refuse_binary(head)
        lines = plain(head).split("\n")
        if withings := find_withings(lines):
            return open_withings(path, encoding, withings, stack)
        if is_labchart(lines) and len(places := block_places(path, encoding)) > 1:
            return numbered([partial(_open_block, path, encoding, at) for at in places], stack)
        if is_sideways(lines):
            if path.stat().st_size > _MOST_SIDEWAYS_BYTES:
                raise ReadError("is over 1 GB on a few lines. Save it with a sample on each line.")
            return table_contents(sideways_table(plain(head + stream.read())))
    return _open_rows(file, lines[:-1] if len(head) == _HEAD_CHARS else lines, stack)


def _open_rows(file: TextFile, lines: list[str], stack: ExitStack) -> Contents:
    if header := find_numbered_header(lines):
        lines[: header.cells] = [""] * header.cells
    layout = find_layout(lines)
    if is_cut_first(lines[layout.start : layout.start + HEAD_ROWS], layout):
        layout.junk.append(layout.start)
        layout.start += 1
    details = partial(details_above, lines[: layout.start])
    rows = lines[layout.start :][:HEAD_ROWS]
    table = text_table(lambda: file, layout, rows)
    if channels := long_channels(file, layout, rows, table, stack):
        return Contents(channels, details)
    if is_wrapped(table.columns) and file.path.stat().st_size <= _MOST_SIDEWAYS_BYTES:
        with file.open() as stream:
            *above, rest = plain(stream.read()).split("\n", layout.start)
        joint = layout.dialect.separator or " "
        joined = joint.join(line.strip().rstrip(joint) for line in rest.split("\n") if line.strip())
        table = sideways_table("\n".join([*above, joined]))
    return table_contents(header.applied_to(table) if header else table, details)


def _open_block(path: Path, encoding: str, place: int, stack: ExitStack) -> Opened:
    return open_text(spool(block_text(path, encoding, place), stack), stack)
