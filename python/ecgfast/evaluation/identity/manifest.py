"""Reads a table of people and their recordings, as a person or a spreadsheet saves one."""

import csv
import io
import math
import re
import unicodedata
import warnings
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Literal

from ecgfast.errors import EcgWarning, ReadError
from ecgfast.io.text.decoding import marked_encoding

LARGEST_BYTES = 64 << 20
_HEADER_WITHIN_LINES = 30
_SEPARATORS = ",;\t|"
# What the rows may be grouped by, and the other columns, each with the headings that it goes by.
_GROUPS = {
    "person": "person personid subject subjectid participant participantid patient patientid "
    "identity user name id",
    "label": "label class diagnosis rhythm category type",
}
_COLUMNS = {
    "file": "file path filepath filename recording record",
    "role": "role split set",
    "fs": "fs fshz samplingrate samplerate rate",
    "lead": "lead channel",
    "start": "start starts startsec startseconds",
    "stop": "stop stops stopsec stopseconds end ends endsec endseconds",
}
_ABOUT_TIME = re.compile(r"time|date|start|stop|onset|offset|duration|second|(?<![a-z])(day|end)")
_ENROLS = {"enroll", "enrol", "enrollment", "enrolment", "gallery", "train", "reference"}
_PROBES = {"probe", "test", "query", "verify", "identify"}
_NO_VALUE = {"", "-", "na", "n/a", "nan", "null", "none"}
_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "backslashreplace") for byte in range(128, 256)
}


@dataclass(frozen=True)
class ManifestRow:
    """One recording of one person. `enrols` is None where no role is given."""

    person: str
    path: Path
    label: str
    enrols: bool | None = None
    fs: float | None = None
    lead: str | None = None
    start: float | None = None
    stop: float | None = None


def read_manifest(
    path: Path, *, group: Literal["person", "label"] = "person", as_filed: bool = False
) -> list[ManifestRow]:
    """Return the rows in order. A relative file is found from the manifest's own folder.

    With `group="label"`, that column takes the place of the person's, and roles are ignored.
    `as_filed` is for an archive whose faults are to be found: files may be absent, names may
    differ only in case, and with no column of names each `person` is empty.
    """
    lines = io.StringIO(_decode(path), newline=None).readlines()
    skipped, separator, header = _find_header(path, lines, group, as_filed)
    columns = _columns(header, group)
    _warn_of_unused(path, header, columns)
    rows = csv.reader(lines[skipped:], delimiter=separator, skipinitialspace=True)
    entries = []
    try:
        for row in rows:
            cells = [_trim(cell) for cell in row]
            if not any(cells) or _columns(cells, group) == columns or _is_comment(cells):
                continue
            if any(cells[len(header) :]):
                raise ValueError(
                    f"it has more cells than the header. Put quotes around text or a number that "
                    f"holds {separator!r}."
                )
            cells += [""] * len(header)
            named = {key: cells[at] for key, at in columns.items()}
            if as_filed:
                named.pop("role", None)
            entries.append(_entry(named, group, path.parent, separator, as_filed))
    except (ValueError, csv.Error) as error:
        raise ReadError(f"{path}, line {skipped + rows.line_num}: {error}") from None
    if not entries:
        raise ReadError(f"{path} has a header but no rows. Add a row for each recording.")
    if not as_filed:
        _refuse_near_names(path, entries)
    return entries


def _decode(path: Path) -> str:
    with path.open("rb") as file:
        raw = file.read(LARGEST_BYTES + 1)
    if len(raw) > LARGEST_BYTES:
        raise ReadError(f"{path} is over {LARGEST_BYTES >> 20} MB, too large for a manifest.")
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ReadError(f"{path} is a workbook or an archive. Save the manifest as CSV.")
    encoding = marked_encoding(raw) or "utf-8"
    if encoding == "utf-8" and raw.count(0) > len(raw) / 8:
        encoding = "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        # Only the bytes that are not UTF-8 take the code page, since rows may come from anywhere.
        text = raw.decode(errors="surrogateescape")
        if re.search("[\udc80-\udcff]{3}", text):
            message = f"{path} is not UTF-8, so its names may be garbled. Save it as CSV UTF-8."
            warnings.warn(message, EcgWarning, stacklevel=2)
        text = text.translate(_WESTERN)
    return text.replace("\ufeff", "").rstrip("\x1a\0")


def _trim(cell: str) -> str:
    return cell.strip().strip("\u200b\u200e\u200f\u202a\u202c").strip()


def _is_comment(cells: list[str]) -> bool:
    # "#7" is a fair name, so the mark needs a space after it or nothing beside it.
    return cells[0].startswith("# ") or (cells[0].startswith("#") and not any(cells[1:]))


def _columns(cells: list[str], group: str) -> dict[str, int]:
    """Return where each known column is. The earlier of a column's aliases wins."""
    words = [re.sub(r"[(\[](s|hz)[)\]]|[\W_]", "", cell.casefold()) for cell in cells]
    return {
        key: words.index(found[0])
        for key, aliases in {group: _GROUPS[group], **_COLUMNS}.items()
        if (found := [alias for alias in aliases.split() if alias in words])
        and (key != "role" or group == "person")
    }


def _warn_of_unused(path: Path, header: list[str], columns: dict[str, int]) -> None:
    """A column of times would be expected to set the order of recordings, or to cut them."""
    unused = (_trim(cell) for at, cell in enumerate(header) if at not in columns.values())
    if timed := [cell[:40] for cell in unused if _ABOUT_TIME.search(cell.casefold())]:
        warnings.warn(
            f"{path}: the column {' and '.join(map(repr, timed[:5]))} is not used. Rows are taken "
            f"in the file's order, and only start and stop, in seconds, cut a recording.",
            EcgWarning,
            stacklevel=3,
        )


def _find_header(
    path: Path, lines: list[str], group: str, as_filed: bool
) -> tuple[int, str, list[str]]:
    needs = [{group, "file"}, {"file"}] if as_filed else [{group, "file"}]
    for needed, (number, line) in product(needs, enumerate(lines[:_HEADER_WITHIN_LINES], 1)):
        for separator in sorted(_SEPARATORS, key=line.count, reverse=True):
            cells = next(csv.reader([line[:10_000]], delimiter=separator, skipinitialspace=True))
            if needed <= _columns(cells, group).keys():
                return number, separator, cells
    raise ReadError(
        f"{path} is not a manifest: no line near its top names the columns {group} and file. "
        f"Start it with the line: {group},file"
    )


def _entry(
    cells: dict[str, str], group: str, folder: Path, separator: str, as_filed: bool
) -> ManifestRow:
    for key in (group, "file"):
        if cells.get(key) == "":
            raise ValueError(f"the {key} is missing. Fill it in on every row.")
    given = {key: cell for key, cell in cells.items() if cell.casefold() not in _NO_VALUE}
    role = given.get("role", "").casefold()
    if role and role not in _ENROLS | _PROBES:
        raise ValueError(f"the role is {given['role'][:40]!r}. Write enroll or probe.")
    fs, start, stop = (_number(key, given.get(key), separator) for key in ("fs", "start", "stop"))
    person = unicodedata.normalize("NFC", " ".join(cells.get(group, "").split()))
    enrols = role in _ENROLS if role else None
    # A spreadsheet may write the index 0 as 0.0.
    lead = re.sub(r"^(\d+)[.,]0+$", r"\1", given["lead"]) if "lead" in given else None
    return ManifestRow(
        person,
        _locate(cells["file"], folder, as_filed),
        cells["file"],
        enrols,
        fs,
        lead,
        start,
        stop,
    )


def _number(key: str, cell: str | None, separator: str) -> float | None:
    if cell is None:
        return None
    text = re.sub(r"[\s']|(hz|s)$", "", cell.casefold())
    if parts := re.fullmatch(r"([1-9]\d{0,2})([.,])(\d{3})", text):
        whole, mark, rest = parts.groups()
        # A rate of 512,508 is plain, and so is a time of 1.250 unless semicolons part the cells.
        if len(whole) == 1 if key == "fs" else mark == "," or separator == ";":
            raise ValueError(
                f"{key} is {cell!r}, where {mark!r} may mark decimals or thousands. "
                f"Write {whole}{rest} or {whole}{mark}{rest}0."
            )
    if "," in text and "." in text:
        text = text.replace("," if text.index(",") < text.index(".") else ".", "")
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf or (key == "fs" and number == 0):
        unit = "hertz" if key == "fs" else "seconds"
        raise ValueError(f"{key} is {cell[:40]!r}. Write a number of {unit}.")
    return number


def _locate(name: str, folder: Path, may_be_absent: bool) -> Path:
    spellings = [name, *(unicodedata.normalize(form, name) for form in ("NFC", "NFD"))]
    spellings += [spelling.replace("\\", "/") for spelling in spellings]
    for base in (folder, Path()):
        for spelling in spellings:
            try:
                path = base / Path(spelling).expanduser()
                # A WFDB record is named without a suffix.
                if path.is_file() or any(Path(f"{path}.{end}").is_file() for end in ("hea", "HEA")):
                    return path
            except (OSError, RuntimeError):
                continue
    if may_be_absent:
        return folder / name.replace("\\", "/")
    hint = "" if name.isascii() else " If the name looks wrong here, save the manifest as UTF-8."
    raise ValueError(
        f"there is no file {name[:200]!r}. Give its path from {folder.resolve()}.{hint}"
    )


def _refuse_near_names(path: Path, entries: list[ManifestRow]) -> None:
    """One person under two names would be scored as an impostor of their own."""
    spellings: dict[str, str] = {}
    for entry in entries:
        if (first := spellings.setdefault(entry.person.casefold(), entry.person)) != entry.person:
            raise ReadError(
                f"{path} has both {first!r} and {entry.person!r}. Spell them alike if they are "
                f"the same, or else apart by more than letter case."
            )
