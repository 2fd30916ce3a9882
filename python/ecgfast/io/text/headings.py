"""Finds the columns' labels and units among the lines above the data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from ecgfast.errors import ReadError
from ecgfast.io.labels import PERSONAL_KEY, is_unit, names_counter, names_time, split_unit
from ecgfast.io.leads import names_ecg
from ecgfast.io.text.dialect import SPACES, Dialect
from ecgfast.io.text.numbers import bare
from ecgfast.io.text.preamble import (
    UNNAMED,
    is_plain_label,
    is_setting,
    stated_lead,
    stated_rate,
    stated_unit,
)
from ecgfast.io.units import fold

_DATE = re.compile(r"\d{1,4}[./-]\d{1,2}[./-]\d{2,4}|\b(?:19|20)\d\d\b|\d{8}")
_OTHER_UNITS = re.compile(
    r"\W*(?:[hm:s.\d/yd ]{5,}|mmhg|bpm|nu|adu|raw|counts?|g|mg|ohm|hz|a\.?u|)\W*"
)
_LINES_SEARCHED = 4


@dataclass
class Headings:
    """What the lines above the data say about it. Device rules amend this."""

    labels: list[str | None]
    units: list[str | None]
    fs: float | None = None
    exact: bool = True
    # For a signal that has no unit or label of its own.
    unit: str | None = None
    lead: str | None = None
    ecg: set[int] = field(default_factory=set)
    unused: set[int] = field(default_factory=set)
    resolution: float | None = None
    # Lines that the format repeats among the data, and so earn no warning.
    expected: re.Pattern[str] | None = None


def heading_cells(line: str, dialect: Dialect) -> list[str]:
    line = re.sub(r"^\s*(?:#+|%+|//)(?=\s*[^\s,;])\s?", "", line)
    if dialect.separator != SPACES or '"' in line:
        cells = dialect.split(line)
    elif re.search(r"\S(?: {2,}|\t)\S|\S[,;]", line):
        cells = re.split(r"\s{2,}|\t|[,;]", line.strip())
    else:
        cells = re.split(r"\s+(?![(\[]|in\b)(?<!\bin )", line.strip())
    cells = [bare(cell) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return [UNNAMED.sub("", cell) for cell in cells]


def _is_structural(heading: str) -> bool:
    label, unit = split_unit(heading)
    return names_time(label) or names_counter(label) or is_unit(unit)


def _is_units_row(cells: Sequence[str]) -> bool:
    others = [cell for cell in cells if not is_unit(cell)]
    unknown = [cell for cell in others if not _OTHER_UNITS.fullmatch(fold(cell[:40]))]
    has_unit = any(is_unit(cell) and cell != "V" for cell in cells) or not unknown
    return any(cells) and has_unit and len(unknown) <= len(cells) / 3


def _is_units_row_under(cells: Sequence[str], above: Sequence[str]) -> bool:
    """Under a row of headings, a few known units vouch for the others, such as m/(s^2)."""
    if not any(is_unit(cell) and cell != "V" for cell in cells) or len(above) < len(cells):
        return False
    if any(names_time(cell) or names_ecg(cell) for cell in cells if not is_unit(cell)):
        return False
    return len(above) == len(cells) or any(_is_structural(c) or names_ecg(c) for c in above)


def _is_calibration_row(cells: Sequence[str]) -> bool:
    """Shimmer's older software has a row of these between the headings and the units."""
    return len(cells) > 1 and set(cells) <= {"CAL", "RAW", "UNCAL"}


def _is_headings_row(cells: Sequence[str], line: str, dialect: Dialect, width: int) -> bool:
    """A title, or a line with a person's details, must never become a label."""
    if is_setting(line) or any(_DATE.search(cell) for cell in cells) or not any(cells):
        return False
    if width == 1:
        return len(cells) == 1 or any(names_ecg(split_unit(cell)[0]) for cell in cells[:2])
    if len(cells) == 1:
        return False
    if any(_is_structural(cell) for cell in cells):
        return True
    # Blanks, or a comma and a blank, also part the words of a title.
    if (dialect.separator == SPACES or ", " in line) and any(
        word.istitle() and word.isalpha() and not is_plain_label(word)
        for word in re.findall(r"\w{2,}", line)
    ):
        return False
    if any(names_ecg(split_unit(cell)[0]) for cell in cells):
        return True
    return len(cells) == width and not PERSONAL_KEY.search(fold(line))


def find_headings(
    preamble: Sequence[str], dialect: Dialect, width: int, *, leading_extra: bool
) -> Headings:
    """`leading_extra`: the first column is one, such as row names, that may have no heading."""
    lines = [line for line in preamble if re.search(r"\w", line)]
    labels: list[str] = []
    units: list[str] = []
    kinds: list[str] = []
    searched = lines[: -_LINES_SEARCHED - 1 : -1]
    for line, above in zip_longest(searched, searched[1:], fillvalue=""):
        cells = heading_cells(line, dialect)
        are_units = _is_units_row(cells) or _is_units_row_under(
            cells, heading_cells(above, dialect)
        )
        if units and _is_calibration_row(cells):
            kinds = cells
        elif not units and are_units and not is_setting(line):
            units = cells
        elif _is_headings_row(cells, line, dialect, width):
            labels = [f"{a} {b}".strip() for a, b in zip_longest(cells, kinds, fillvalue="")]
            break
        elif not line.lstrip().startswith(("#", "%")):
            break
    if dialect.separator == "," and 1 < len(labels) < width - leading_extra >= 2 * len(labels) - 1:
        raise ReadError(
            f"has {len(labels)} headings over {width} columns, as if commas were both its "
            f"separator and its decimal mark. Export it with semicolons, or with decimal points."
        )
    if (len(labels) == width - 1 and leading_extra and labels and not names_time(labels[0])) or (
        len(labels) == width - 1 and leading_extra and dialect.separator == SPACES
    ):
        labels, units = ["", *labels], ["", *units]
    fs, exact = stated_rate(lines)
    count = max(width, len(labels))
    found = Headings([None] * count, [None] * count, fs, exact, stated_unit(lines))
    found.lead = stated_lead(lines)
    for index, heading in enumerate(labels):
        found.labels[index], found.units[index] = split_unit(heading)
    for index, unit in enumerate(units[:count]):
        found.units[index] = unit if re.search(r"\w", unit) else found.units[index]
    if width == 1:
        found.labels[0] = _lone_label(found.labels[0])
    return found


def _lone_label(label: str | None) -> str | None:
    """Over one column a title looks just like a heading, so only words for signals are kept."""
    if label is None or is_plain_label(label):
        return label
    if names_time(label) and len(label.split()) <= 2:
        return "time"
    return "ECG" if names_ecg(label) else None
