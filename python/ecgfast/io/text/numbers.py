"""Numbers as locales and spreadsheets spell them."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

# None: no mark was seen, so either one is a decimal mark.
Decimal = Literal[".", ","] | None

_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([,' \u00a0])\d{3}(?:\1\d{3})*(?:\.\d+)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([.' \u00a0])\d{3}(?:\1\d{3})*(?:,\d+)?"),
}
# What marks a sample as missing. Serial sketches print "!" while an electrode is off.
MISSING = frozenset(["nan", "na", "n/a", "#n/a", "#nv", "<na>", "null", "none", "-", "--", "!"])
MISSING |= {"#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", "#wert!"}
_LONGEST_NUMBER = 64


def bare(cell: str) -> str:
    """Return a cell without padding, quotes, or the = that keeps it text in a spreadsheet."""
    return cell.strip().removeprefix('="').strip("\"'").strip()


def to_number(cell: str, decimal: Decimal) -> float | None:
    """Return the cell's value, NaN if it marks a missing one, or None if it is not a number."""
    cell = bare(cell)
    if cell.lower() in MISSING:
        return math.nan
    if not 0 < len(cell) <= _LONGEST_NUMBER or "_" in cell:
        return None
    if cell[0] == "(" and cell[-1] == ")":
        cell = "-" + cell[1:-1]
    elif cell[-1] == "-":
        cell = "-" + cell[:-1]
    marks = [decimal] if decimal else []
    if not re.fullmatch(r"[-+]?\d*[.,]?\d*", cell):
        marks += [".", ","]
    for mark in marks:
        if _GROUPED[mark].fullmatch(cell):
            return float(re.sub(rf"[^-+\d{mark}]", "", cell).replace(",", "."))
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def _roughness(cells: Sequence[str], decimal: Decimal) -> float:
    values = [value for cell in cells if (value := to_number(cell, decimal)) is not None]
    size = max((abs(value) for value in values), default=0)
    return max((abs(b - a) for a, b in pairwise(values)), default=0) / (size or 1)


def sure_decimal(cells: Sequence[str]) -> Decimal:
    """Return the decimal mark that a column's cells prove, if they prove one."""
    cells = [cell for cell in map(bare, cells) if to_number(cell, None) is not None]
    cells = [cell for cell in cells if cell.lower() not in MISSING and "inf" not in cell.lower()]
    # A mark is proved decimal by a cell in which it cannot be a thousands separator.
    dots = sum("." in cell and not _only_groups(cell, ",", ".") for cell in cells)
    commas = sum("," in cell and not _only_groups(cell, ".", ",") for cell in cells)
    if dots or commas:
        return "." if dots >= commas else ","
    marked = [cell for cell in cells if "." in cell or "," in cell]
    if not marked:
        return None
    if any(cell.count(".") > 1 or cell.count(",") > 1 for cell in marked):
        return "," if "." in marked[0] else "."
    if len(marked) == len(cells):
        return None
    # 998 next to 1,002 is a smooth signal only if the comma marks thousands.
    as_dot, as_comma = _roughness(cells, "."), _roughness(cells, ",")
    return None if as_dot == as_comma else "." if as_dot < as_comma else ","


def _only_groups(cell: str, decimal: str, mark: str) -> bool:
    return bool(_GROUPED[decimal].fullmatch(cell)) and mark in cell


def column_decimals(columns: Sequence[Sequence[str]]) -> list[Decimal]:
    """Return each column's decimal mark. One that proves none follows the others."""
    own = [sure_decimal(cells) for cells in columns]
    shared = next((mark for mark in own if mark), None)
    return [mark or shared for mark in own]
