"""A PDF's pages as lines and phrases, upright and in points. PDFium does the parsing."""

import base64
import ctypes
import re
import threading
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import ReadError, import_required
from ecgfast.io.cap import cap, check_cap
from ecgfast.io.signatures import unsupported
from ecgfast.io.source import library_errors, too_large

MOST_BYTES = 256 << 20
MOST_PAGES = 200
MOST_POINTS = 5_000_000
# Reading one more object or letter takes as long as this many points do.
_OBJECT_POINTS = 5
_DEEPEST_FORM = 32
_FURTHEST = 1e6
_MOST_FILTERS = 4
_STREAM = re.compile(rb"(?<!end)stream\r?\n?")
# PDFium may not be called from two threads at once, even for different files.
_PDFIUM = threading.Lock()

# A pen's colour and width.
Style = tuple[int, int, int, float]


class Stroke(NamedTuple):
    """`points` has a row of x and y for each; y grows upwards."""

    points: Floats
    style: Style


class Phrase(NamedTuple):
    text: str
    x: float
    y: float


@dataclass(frozen=True, repr=False)
class Page:
    strokes: list[Stroke]
    phrases: list[Phrase]
    has_picture: bool


class _Letter(NamedTuple):
    text: str
    origin: complex
    # Along the line of text, and as long as the letters are tall.
    ahead: complex
    width: float


def _check_unpacked(content: bytes) -> None:
    """PDFium inflates a page's drawing whole, whatever that comes to."""
    total, most, end = 0, min(cap(), MOST_BYTES), 0
    while found := _STREAM.search(content, end):
        end = content.find(b"endstream", found.end()) % (len(content) + 1)
        data = content[found.end() : end]
        for _ in range(_MOST_FILTERS):
            try:
                if data.rstrip().endswith(b"~>"):
                    data = base64.a85decode(data.strip(), adobe=True)
                data = zlib.decompressobj().decompress(data, most - total + 1)
            except (zlib.error, ValueError):
                break
            check_cap(total := total + len(data))
            if total > most:
                raise too_large("unpacks to over 256 MB, the limit for a PDF.")


class _Parser:
    def __init__(self, raw: Any) -> None:
        self._raw, self._points = raw, 0
        self._has_picture = False

    def _spend(self, points: int) -> None:
        self._points += points
        if self._points > MOST_POINTS:
            raise too_large(
                f"draws over {MOST_POINTS:,} points, the limit for a PDF. Save fewer pages."
            )

    def page(self, page: Any) -> Page:
        raw, self._has_picture = self._raw, False
        count = raw.FPDFPage_CountObjects(page)
        objects = (raw.FPDFPage_GetObject(page, index) for index in range(count))
        strokes = list(self._strokes(objects, np.eye(3), 0))
        with closing(page.get_textpage()) as text:
            letters = list(self._letters(text))
        # A landscape printout is often drawn sideways, and only its text says which way is up.
        turns = Counter(round(np.angle(one.ahead) / (np.pi / 2)) % 4 for one in letters)
        turn = (-1j) ** (turns.most_common(1)[0][0] if turns else page.get_rotation() // 90)
        upright = np.array([[turn.real, turn.imag], [-turn.imag, turn.real]])
        strokes = [Stroke(points @ upright, style) for points, style in strokes]
        letters = [
            one._replace(origin=one.origin * turn, ahead=one.ahead * turn) for one in letters
        ]
        return Page(strokes, _phrases(letters), self._has_picture)

    def _strokes(self, objects: Iterator[Any], outer: Floats, depth: int) -> Iterator[Stroke]:
        raw = self._raw
        for item in objects:
            self._spend(_OBJECT_POINTS)
            kind = raw.FPDFPageObj_GetType(item)
            self._has_picture |= kind == raw.FPDF_PAGEOBJ_IMAGE
            if kind not in (raw.FPDF_PAGEOBJ_FORM, raw.FPDF_PAGEOBJ_PATH):
                continue
            raw.FPDFPageObj_GetMatrix(item, own := raw.FS_MATRIX())
            matrix = np.array([[own.a, own.b, 0], [own.c, own.d, 0], [own.e, own.f, 1]]) @ outer
            if kind == raw.FPDF_PAGEOBJ_PATH:
                yield from self._path(item, matrix)
            elif depth < _DEEPEST_FORM:
                count = raw.FPDFFormObj_CountObjects(item)
                inner = [raw.FPDFFormObj_GetObject(item, index) for index in range(count)]
                yield from self._strokes(iter(inner), matrix, depth + 1)

    def _path(self, path: Any, matrix: Floats) -> Iterator[Stroke]:
        raw = self._raw
        raw.FPDFPath_GetDrawMode(path, ctypes.c_int(), stroked := ctypes.c_int())
        red, green, blue, alpha = (ctypes.c_uint() for _ in range(4))
        coloured = raw.FPDFPageObj_GetStrokeColor(path, red, green, blue, alpha)
        if not stroked.value or (coloured and not alpha.value):
            return
        raw.FPDFPageObj_GetStrokeWidth(path, width := ctypes.c_float())
        style = (red.value, green.value, blue.value, round(width.value, 2))
        self._spend(count := raw.FPDFPath_CountSegments(path))
        x, y, found = ctypes.c_float(), ctypes.c_float(), []
        for index in range(count):
            segment = raw.FPDFPath_GetPathSegment(path, index)
            raw.FPDFPathSegment_GetPoint(segment, x, y)
            found.append((x.value, y.value, raw.FPDFPathSegment_GetType(segment)))
        table = np.array(found).reshape(-1, 3)
        # Of a curve's three points, only the last is on it.
        curved = table[:, 2] == raw.FPDF_SEGMENT_BEZIERTO
        table = table[~curved | (np.cumsum(curved) % 3 == 0)]
        points = table[:, :2] @ matrix[:2, :2] + matrix[2, :2]
        if np.all(np.abs(points) < _FURTHEST):
            parts = np.split(points, np.flatnonzero(table[:, 2] == raw.FPDF_SEGMENT_MOVETO))
            yield from (Stroke(part, style) for part in parts if len(part) > 1)

    def _letters(self, text: Any) -> Iterator[_Letter]:
        raw = self._raw
        self._spend(_OBJECT_POINTS * (count := raw.FPDFText_CountChars(text)))
        x, y, matrix = ctypes.c_double(), ctypes.c_double(), raw.FS_MATRIX()
        box = raw.FS_RECTF()
        for index in range(count):
            code = raw.FPDFText_GetUnicode(text, index)
            if code > 0x10FFFF or not (chr(code).isprintable() or code in (0xA0, 0x202F)):
                continue
            raw.FPDFText_GetCharOrigin(text, index, x, y)
            raw.FPDFText_GetMatrix(text, index, matrix)
            ahead = complex(matrix.a, matrix.b) * raw.FPDFText_GetFontSize(text, index)
            raw.FPDFText_GetLooseCharBox(text, index, box)
            level = abs(ahead.real) > abs(ahead.imag)
            width = box.right - box.left if level else box.top - box.bottom
            if abs(ahead) + abs(x.value) + abs(y.value) < _FURTHEST:
                yield _Letter(chr(code), complex(x.value, y.value), ahead, width)


def _phrases(letters: list[_Letter]) -> list[Phrase]:
    """Group letters that follow each other on a line. The room of two blanks parts phrases."""
    runs: list[tuple[complex, list[str]]] = []
    last, blanks = None, 0
    for letter in letters:
        if letter.text.isspace():
            blanks += 1
            continue
        size = abs(letter.ahead)
        room = letter.origin - last.origin - last.width if last else complex(np.inf)
        if abs(room.imag) > size / 3 or not -size < room.real < 0.53 * size:
            runs.append((letter.origin, []))
        runs[-1][1].append(" " * bool(blanks) + letter.text)
        last, blanks = letter, 0
    return [Phrase("".join(texts).strip(), at.real, at.imag) for at, texts in runs]


def read_pages(content: bytes) -> list[Page]:
    pdfium = import_required("pypdfium2")
    _check_unpacked(content)
    with _PDFIUM, library_errors("PDF"):
        try:
            document = pdfium.PdfDocument(content)
        except pdfium.PdfiumError as error:
            if error.err_code == pdfium.raw.FPDF_ERR_PASSWORD:
                raise unsupported("is a PDF with a password. Save a copy without one.") from None
            raise ReadError("is a damaged or truncated PDF. Copy or export it again.") from None
        with closing(document):
            if len(document) > MOST_PAGES:
                raise too_large(f"has over {MOST_PAGES} pages, the limit for a PDF.")
            parser, pages = _Parser(pdfium.raw), []
            for index in range(len(document)):
                with closing(document[index]) as page:
                    pages.append(parser.page(page))
            return pages
