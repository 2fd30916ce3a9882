"""A study's conditions: which stretch of which file each one is."""

import csv
import io
import math
import os
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from ecgfast.arrays import as_real
from ecgfast.errors import InputError, ReadError
from ecgfast.io.labels import words_of
from ecgfast.io.opening import errors_named, name_of
from ecgfast.io.source import too_large
from ecgfast.io.text.decoding import find_encoding, plain
from ecgfast.io.text.numbers import bare, to_number
from ecgfast.io.units import seconds_in
from ecgfast.quoting import quoted

_MOST_BYTES = 16 << 20
_HEADER_WITHIN_LINES = 30
_ROLES = {
    "file": "file filename path filepath recording record",
    "condition": "condition epoch label phase task stage event segment trialtype name",
    "start": "start onset begin from",
    "stop": "stop end offset to",
    "duration": "duration length",
}
_ELAPSED = re.compile(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)")


@dataclass(frozen=True)
class Epoch:
    """With no `file` it is of every file, and with no `stop` it runs to the end.

    `extras` are the table's other cells, such as a person's group, by heading.
    """

    condition: str | None = None
    start: float = 0.0
    stop: float | None = None
    file: str | None = None
    extras: dict[str, str] = field(default_factory=dict)


def as_epochs(epochs: Any) -> list[Epoch]:
    """Take a CSV file, a pandas table with the same columns, or a dict of (start, stop)."""
    if isinstance(epochs, str | os.PathLike):
        with errors_named(name_of(epochs)):
            return _parse(_text_of(Path(epochs)))
    if hasattr(epochs, "to_csv"):
        with errors_named("epochs"):
            return _parse(epochs.to_csv(index=any(epochs.index.names), float_format="%.6f"))
    if not isinstance(epochs, Mapping) or not epochs:
        raise InputError(
            f'epochs must be a CSV file, a DataFrame or like {{"rest": (0, 300)}}, '
            f"got {quoted(epochs)}."
        )
    return [as_epoch(str(condition), edges) for condition, edges in epochs.items()]


def as_epoch(condition: str | None, edges: Any) -> Epoch:
    of = "" if condition is None else f" of {quoted(condition)}"
    try:
        start, stop = edges
    except (TypeError, ValueError):
        raise InputError(f"the epoch{of} must be (start, stop), got {quoted(edges)}.") from None
    start = as_real(start or 0, f"the start{of}", least=0)
    stop = None if stop is None else as_real(stop, f"the stop{of}", least=start, strict=True)
    return Epoch(condition, start, stop)


def file_key(name: str) -> str:
    composed = unicodedata.normalize("NFC", name)
    return PurePosixPath(composed.replace("\\", "/")).as_posix().casefold()


def spellings_of(name: str) -> set[str]:
    """Return what a table may call a file: any tail of its path, with or without suffix."""
    parts = file_key(name).split("/")
    tails = ["/".join(parts[first:]) for first in range(len(parts))]
    return {*tails, *(tail.removesuffix(PurePosixPath(parts[-1]).suffix) for tail in tails)}


def _text_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(_MOST_BYTES + 1)
    except FileNotFoundError:
        raise ReadError("does not exist. Check its name.", code="not-found") from None
    if len(raw) > _MOST_BYTES:
        raise too_large(f"is over {_MOST_BYTES >> 20} MB, the limit for a table of epochs.")
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ReadError("is a workbook or an archive. Save the epochs as CSV.")
    return plain(raw.decode(find_encoding(raw) or "ascii", "replace")).rstrip("\x1a\0")


def _heading(cell: str) -> tuple[str, float]:
    """Return "start" and 60 for "Start time (min)"."""
    words = re.findall(r"[^\W_]+", words_of(cell))
    unit = seconds_in(words[-1]) if len(words) > 1 else None
    name = "".join(word for word in words[: -1 if unit else None] if word != "in")
    return name.removesuffix("time"), unit or 1.0


def _places(header: list[str]) -> dict[str, int]:
    names = [_heading(cell)[0] for cell in header]
    return {
        role: names.index(found[0])
        for role, aliases in _ROLES.items()
        if (found := [alias for alias in aliases.split() if alias in names])
    }


def _find_header(lines: list[str]) -> tuple[int, str, list[str]]:
    for number, line in enumerate(lines[:_HEADER_WITHIN_LINES], 1):
        for separator in ",;\t|":
            cells = next(csv.reader([line[:10_000]], delimiter=separator, skipinitialspace=True))
            roles = _places(cells).keys()
            if {"condition", "start"} <= roles and roles & {"stop", "duration"}:
                return number, separator, [bare(cell) for cell in cells]
    raise ReadError(
        "is no table of epochs: no line near its top names the columns condition, start and stop. "
        "Start it with the line: file,condition,start,stop"
    )


def _parse(text: str) -> list[Epoch]:
    lines = io.StringIO(text, newline=None).readlines()
    above, separator, header = _find_header(lines)
    table = csv.reader(lines[above:], delimiter=separator, skipinitialspace=True)
    places = _places(header)
    try:
        epochs = [_epoch(cells, header, places, separator) for cells in _rows(table, header)]
    except (ValueError, csv.Error) as error:
        raise ReadError(f"has a fault on line {above + table.line_num}: {error}") from None
    if not epochs:
        raise ReadError("has a header but no rows. Add a row for each epoch.")
    return epochs


def _rows(table: Iterator[list[str]], header: list[str]) -> Iterator[list[str]]:
    for row in table:
        cells = [bare(cell) if cell.startswith('="') else cell.strip() for cell in row]
        if not any(cells) or cells == header or cells[0].startswith("# "):
            continue
        if any(cells[len(header) :]):
            raise ValueError("it has more cells than the header. Put quotes around the odd one.")
        yield cells + [""] * (len(header) - len(cells))


def _epoch(cells: list[str], header: list[str], places: dict[str, int], separator: str) -> Epoch:
    condition = " ".join(cells[places["condition"]].split())
    file = cells[places["file"]] if "file" in places else None
    start, stop, duration = (
        _seconds(cells[places[role]], header[places[role]], separator) if role in places else None
        for role in ("start", "stop", "duration")
    )
    if not condition or start is None or file == "":
        missing = "condition" if not condition else "start" if start is None else "file"
        raise ValueError(f"the {missing} is missing. Fill it in on every row.")
    if stop is None and duration is not None:
        stop = start + duration
    if stop is not None and stop <= start:
        raise ValueError(f"it stops at {stop:g} s, which is not after its start at {start:g} s.")
    others = {name: at for at, name in enumerate(header) if name and at not in places.values()}
    return Epoch(condition, start, stop, file, {name: cells[at] for name, at in others.items()})


def _seconds(cell: str, heading: str, separator: str) -> float | None:
    if not cell or cell.casefold() == "end":
        return None
    if found := _ELAPSED.fullmatch(cell):
        return 3600 * int(found[1] or 0) + 60 * int(found[2]) + float(found[3].replace(",", "."))
    number = re.sub(r"\s*[^\W\d]+$", "", cell[:80])
    word = cell[len(number) :].strip()
    unit = seconds_in(word) if word else _heading(heading)[1]
    # A point is a decimal mark, unless semicolons show a locale where it parts thousands.
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", number) and ("," in number or separator == ";"):
        raise ValueError(
            f"{quoted(heading)} is {quoted(cell)}, where the mark may part decimals or thousands. "
            f"Write {re.sub('[.,]', '', number)} or {number}0."
        )
    value = to_number(number, None)
    if value is None or unit is None or not 0 <= value < math.inf:
        raise ValueError(
            f"{quoted(heading)} is {quoted(cell, 40)}. Write the time since the recording began, "
            f"as seconds or as h:mm:ss."
        )
    return value * unit
