"""What a report is made of. The page and the PDF each draw the same list of these."""

from typing import NamedTuple

from ecgfast.quoting import printable
from ecgfast.report.charts import DotChart, RateChart
from ecgfast.report.strips import BeatFigure, FamilyFigures, Strip
from ecgfast.report.wording import Conclusion

_MOST_CHARACTERS = 400


class Heading(NamedTuple):
    text: str


class Remark(NamedTuple):
    """Small print. A flagged one stands out."""

    text: str
    flag: bool = False


class Facts(NamedTuple):
    items: list[tuple[str, str]]


class Highlights(NamedTuple):
    """Each is a name, a value in large type, and its unit."""

    items: list[tuple[str, str, str]]


class Legend(NamedTuple):
    """Each is a beat's label, a tone or nothing, and what that means."""

    items: list[tuple[str, str]]


class TableColumn(NamedTuple):
    """`share` of the width is for the PDF. `style` holds CSS classes; "number" aligns right."""

    name: str
    share: float = 1
    style: str = ""


class TableCell(NamedTuple):
    """`note` follows in small type. `tone` puts a dot first, and `link` is a `Chapter`'s number."""

    text: str
    note: str = ""
    strong: bool = False
    flag: bool = False
    tone: str | None = None
    link: int | None = None
    span: int = 1


class ReportTable(NamedTuple):
    style: str
    columns: list[TableColumn]
    rows: list[list[TableCell]]


class SideBySide(NamedTuple):
    left: "list[ReportBlock]"
    right: "list[ReportBlock]"


class Chapter(NamedTuple):
    """One recording among several."""

    number: int | None
    blocks: "list[ReportBlock]"


ReportBlock = (
    Conclusion
    | Heading
    | Remark
    | Facts
    | Highlights
    | Legend
    | ReportTable
    | SideBySide
    | Chapter
    | Strip
    | BeatFigure
    | FamilyFigures
    | RateChart
    | DotChart
)


def bounded(value: object) -> str:
    """Users' text, without control characters, and short enough to keep the page bounded."""
    text = str(value)
    return printable(text[:_MOST_CHARACTERS]) + ("…" if len(text) > _MOST_CHARACTERS else "")


def needs_landscape(blocks: list[ReportBlock]) -> bool:
    return any(
        needs_landscape(block.blocks)
        if isinstance(block, Chapter)
        else isinstance(block, Strip) and block.wide
        for block in blocks
    )
