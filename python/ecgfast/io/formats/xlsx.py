"""Excel's .xlsx. calamine reads the cells, and a sheet is then judged as a text file would be."""

import codecs
import datetime
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path
from typing import Any

from ecgfast.errors import ReadError, import_extra
from ecgfast.io.archives import Zip
from ecgfast.io.formats.xml.parsing import XmlGuard, feed_xml
from ecgfast.io.scratch import spool
from ecgfast.io.source import Opened, library_errors, numbered, too_large
from ecgfast.io.text.numbers import to_number
from ecgfast.io.text.reader import open_text

MOST_CELLS = 20_000_000
_MOST_BYTES = 1 << 30
_FEWEST_ROWS = 8
_ROWS_SEARCHED = 2100
_CELL_NAME = re.compile(r"([A-Za-z]{0,3})(\d{1,7})")
_KIND = "Excel data"
_TextOpener = Callable[[Path, ExitStack], Opened]


@lru_cache(maxsize=256)
def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


class _Extent(XmlGuard):
    """calamine sets aside the whole rectangle around a sheet's cells, and aborts if it cannot."""

    most_elements = 3 * MOST_CELLS

    def __init__(self) -> None:
        super().__init__()
        self._row = self._column = self._rows = self._columns = 0

    def opened(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("c", "row"):
            self._move(tag, attributes.get("r"))
        elif tag in ("v", "is"):
            self._rows, self._columns = max(self._rows, self._row), max(self._columns, self._column)
            self._check(self._rows * self._columns)
        elif tag == "sst":
            self._check(int(attributes.get("uniqueCount", 0)))
        elif (
            tag == "Relationship"
            and attributes.get("Type", "").endswith("sheet")
            and not attributes.get("Target", "").lower().endswith(".xml")
        ):
            raise ReadError("has a sheet that is not XML. Save it as .xlsx or CSV.")

    def _move(self, tag: str, name: str | None) -> None:
        if name is None:
            self._row, self._column = (
                (self._row + 1, 0) if tag == "row" else (self._row, self._column + 1)
            )
        elif found := _CELL_NAME.fullmatch(name):
            self._row, self._column = int(found[2]), _column_number(found[1])
        else:
            raise ReadError("is a damaged workbook: a cell has no possible place. Save it again.")

    def _check(self, cells: int) -> None:
        if cells > MOST_CELLS:
            raise too_large(f"has a sheet of over {MOST_CELLS:,} cells, the limit. Save it as CSV.")


def _check(archive: Zip) -> None:
    if archive.check_size(list(archive.entries)) > _MOST_BYTES:
        raise too_large("unpacks to over 1 GB, the limit for a workbook. Save the sheet as CSV.")
    for name in archive.entries:
        if name.lower().startswith("xl/") and name.lower().endswith((".xml", ".rels")):
            encoding = (
                "utf-16" if archive.head(name, 2) in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
            )
            with library_errors(_KIND):
                feed_xml(codecs.iterdecode(archive.pieces(name), encoding, "replace"), _Extent())


def _text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # With three decimals, the point could be taken to mark thousands.
        return f"{text}0" if text[-4:-3] == "." else text
    if isinstance(cell, datetime.datetime | datetime.time):
        return cell.isoformat(timespec="microseconds")
    if isinstance(cell, datetime.date):  # calamine gives midnight as a bare date.
        return f"{cell.isoformat()}T00:00:00.000000"
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return re.sub(r"[\t\r\n]", " ", str(cell))


def _lines(sheet: Any) -> Iterator[bytes]:
    rows = sheet.iter_rows() if sheet.start else iter(())
    while piece := list(islice(rows, 10_000)):
        lines = (
            "\t".join(map(_text, row[sheet.start[1] - sheet.end[1] - 1 :])) + "\n" for row in piece
        )
        yield "".join(lines).encode("utf-8", "replace")


def _is_number(cell: object) -> bool:
    """A sheet that was pasted or imported may hold its numbers as text."""
    if isinstance(cell, str):
        return re.search(r"\d", cell) is not None and to_number(cell, None) is not None
    return type(cell) in (int, float)


def _has_numbers(sheet: Any) -> bool:
    rows = islice(sheet.iter_rows(), _ROWS_SEARCHED) if sheet.start else ()
    return sum(any(map(_is_number, row)) for row in rows) >= _FEWEST_ROWS


def _workbook(path: Path, stack: ExitStack) -> Any:
    calamine = import_extra("python_calamine", extra="formats")
    return calamine.CalamineWorkbook.from_filelike(stack.enter_context(path.open("rb")))


def _open_sheet(path: Path, index: int, opener: _TextOpener, stack: ExitStack) -> Opened:
    with library_errors(_KIND):
        text = spool(_lines(_workbook(path, stack).get_sheet_by_index(index)), stack)
    if not text.stat().st_size:
        raise ReadError("is an empty workbook. Check that the recording was saved.")
    return opener(text, stack)


def open_xlsx(archive: Zip, stack: ExitStack, opener: _TextOpener = open_text) -> Opened:
    """Each sheet of numbers is a recording. They go by number, as a sheet may bear a name."""
    import_extra("python_calamine", extra="formats")
    _check(archive)
    path = archive.file.path
    with library_errors(_KIND):
        book = _workbook(path, stack)
        count = len(book.sheet_names)
        filled = [i for i in range(count) if count == 1 or _has_numbers(book.get_sheet_by_index(i))]
    return numbered([partial(_open_sheet, path, index, opener) for index in filled or [0]], stack)
