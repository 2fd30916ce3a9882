"""A report as a PDF on A4, whose strips are true to scale. It also fits on Letter paper."""

import functools
import io
from html import escape
from importlib.metadata import version
from pathlib import Path
from typing import Any

import matplotlib
from reportlab import platypus
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from ecgfast.plots.paper import BAND, BEAT_COLOURS, MM_PER_SECOND
from ecgfast.report import pdf_figures, wording
from ecgfast.report.blocks import (
    Chapter,
    Facts,
    Heading,
    Highlights,
    Legend,
    Remark,
    ReportBlock,
    ReportTable,
    SideBySide,
    TableCell,
    needs_landscape,
)
from ecgfast.report.charts import DotChart, RateChart
from ecgfast.report.pdf_figures import BLUE, BOLD, FLAG, FONT, INK, MUTED, RULE, TONES
from ecgfast.report.strips import (
    PULSE_MM,
    ROW_SECONDS,
    TWELVE_LEAD_SECONDS,
    BeatFigure,
    FamilyFigures,
    Strip,
)
from ecgfast.report.wording import Conclusion

_SIZE, _SMALL = 7.8, 6.8
_GAP = "&nbsp; &nbsp; &nbsp; "
_FAMILY_MM = 24
_BARE = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
_BARE += [("VALIGN", (0, 0), (-1, -1), "TOP"), ("FONT", (0, 0), (-1, -1), FONT)]  # type: ignore[list-item]


def render_pdf(blocks: list[ReportBlock]) -> bytes:
    _register_fonts()
    wide = needs_landscape(blocks)
    size = landscape(A4) if wide else A4
    width = PULSE_MM + MM_PER_SECOND * (TWELVE_LEAD_SECONDS if wide else ROW_SECONDS)
    left, margin = (size[0] - width * mm) / 2, (10 if wide else 13) * mm
    made_by = f"ecgfast {version('ecgfast')}"

    def foot(canvas: Any, document: Any) -> None:
        canvas.setFont(FONT, _SMALL)
        canvas.setFillColor(HexColor(MUTED))
        canvas.drawString(left, margin, f"Made by {made_by}, which is not a medical device.")
        canvas.drawRightString(size[0] - left, margin, str(document.page))

    bottom = margin + 4 * mm
    frame = platypus.Frame(left, bottom, width * mm, size[1] - margin - bottom, 0, 0, 0, 0)
    document = platypus.BaseDocTemplate(
        out := io.BytesIO(),
        pagesize=size,
        pageTemplates=[platypus.PageTemplate(frames=[frame], onPage=foot)],
        title="ECG report",
        author="",
        subject="",
        creator=made_by,
        initialFontName=FONT,
        printScaling="None",
    )
    heading = [_text("<b>ECG report</b>", 10), _small(wording.TOP_NOTICE, alignment=TA_RIGHT)]
    closing = f"<b>{wording.WHATEVER_IT_SAYS}</b> {wording.LIMITS} {wording.TRUE_TO_SCALE}"
    story = [_grid([heading], [30, width - 30]), *_flow(blocks, width)]
    document.build([*story, _small(closing, spaceBefore=3 * mm)])
    return out.getvalue()


@functools.cache
def _register_fonts() -> None:
    """PDF's own fonts lack Greek and Cyrillic, so matplotlib's are embedded."""
    folder = Path(matplotlib.get_data_path(), "fonts", "ttf")
    for name, file in ((FONT, "DejaVuSans.ttf"), (BOLD, "DejaVuSans-Bold.ttf")):
        pdfmetrics.registerFont(TTFont(name, str(folder / file)))
    pdfmetrics.registerFontFamily(FONT, normal=FONT, bold=BOLD)


def _text(markup: str, size: float = _SIZE, colour: str = INK, **style: Any) -> Any:
    """`markup` is ReportLab's, so users' text must be escaped first."""
    look = {"fontName": FONT, "fontSize": size, "leading": 1.3 * size, "bulletFontName": FONT}
    return platypus.Paragraph(markup, ParagraphStyle("", textColor=colour, **look, **style))


def _small(markup: str, **style: Any) -> Any:
    return _text(markup, _SMALL, MUTED, **style)


def _tinted(text: str, colour: str, size: float | None = None) -> str:
    sized = f' size="{size}"' if size else ""
    return f'<font color="{colour}"{sized}>{escape(text)}</font>'


def _unbroken(text: str) -> str:
    return escape(text).replace(" ", "&nbsp;")


def _mark(mark: str) -> str:
    """A tone's dot, or a beat's label."""
    if mark in TONES:
        return _tinted("○" if mark == "normal" else "●", TONES[mark][0])
    return f"<b>{_tinted(mark, BEAT_COLOURS.get(mark, MUTED))}</b>"


def _grid(rows: list[list[Any]], widths: list[float], *style: Any, **options: Any) -> Any:
    columns = [width * mm for width in widths]
    return platypus.Table(rows, columns, style=[*_BARE, *style], hAlign="LEFT", **options)


def _flow(blocks: list[ReportBlock], width: float) -> list[Any]:
    return [flowable for block in blocks for flowable in _flowables(block, width)]


def _flowables(block: ReportBlock, width: float) -> list[Any]:
    match block:
        case Conclusion():
            return [_conclusion(block, width)]
        case Heading(text):
            style = {"spaceBefore": 3 * mm, "spaceAfter": mm, "keepWithNext": True}
            return [_text(f"<b>{escape(text)}</b>", 9, **style)]
        case Remark(text, flag):
            markup = f"<b>{_tinted(text, FLAG)}</b>" if flag else escape(text)
            return [_small(markup, spaceBefore=mm)]
        case Facts(facts):
            shown = (f"{_tinted(k, MUTED, _SMALL)}&nbsp;{escape(value)}" for k, value in facts)
            return [_text(_GAP.join(shown), spaceBefore=1.5 * mm)]
        case Highlights(items):
            values = [_text(f"<b>{v}</b> {_tinted(unit, INK, _SMALL)}", 11) for _, v, unit in items]
            names = [_small(name) for name, _, _ in items]
            return [
                _grid(
                    [names, values],
                    [min(32, width / len(items))] * len(items),
                    spaceBefore=1.5 * mm,
                )
            ]
        case Legend(marks):
            shown = (f"{_mark(mark)}&nbsp;{_unbroken(text)}" for mark, text in marks)
            return [_small(_GAP.join(shown), spaceBefore=mm)]
        case ReportTable():
            return [_table(block, width)]
        case SideBySide(left, right):
            half = (width - 8) / 2
            sides = [_flow(left, half), "", _flow(right, half)]
            return [_grid([sides], [half, 8, half], spaceBefore=2 * mm)]
        case Chapter(number, blocks):
            title = [_text(f'<a name="r{number}"/><b>No. {number}</b>', 9)] if number else []
            return [platypus.PageBreak(), *title, *_flow(blocks, width)]
        case Strip():
            return [_strip(block)]
        case BeatFigure():
            return [pdf_figures.averaged_figure(block), _small(block.caption)]
        case FamilyFigures():
            return [_families(block, width)]
        case RateChart():
            return [
                _grid([[[_small(block.caption), pdf_figures.rate_figure(block, width)]]], [width])
            ]
        case DotChart():
            title = _text(f"<b>{escape(block.title)}</b>", _SMALL)
            return [_grid([[[title, pdf_figures.dot_figure(block, width)]]], [width])]


def _conclusion(conclusion: Conclusion, width: float) -> Any:
    edge, tint = map(HexColor, TONES[conclusion.tone])
    ink = "#ffffff" if conclusion.tone == "urgent" else INK
    title = _text(f"<b>{escape(conclusion.title)}</b>", 12, ink)
    return _grid(
        [["", [title, _text(escape(" ".join(conclusion.sentences)), _SIZE, ink)]]],
        [1.5, width - 1.5],
        ("BACKGROUND", (0, 0), (0, 0), edge),
        ("BACKGROUND", (1, 0), (1, 0), tint),
        *((f"{side}PADDING", (1, 0), (1, 0), 5) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")),
        spaceBefore=1.5 * mm,
    )


def _cell(cell: TableCell, size: float, alignment: int) -> Any:
    markup = _tinted(cell.text, FLAG if cell.flag else BLUE if cell.link else INK)
    markup = f"<b>{markup}</b>" if cell.strong or cell.flag else markup
    markup = f'<a href="#r{cell.link}">{markup}</a>' if cell.link else markup
    dot = f"{_mark(cell.tone)} " if cell.tone else ""
    return _text(f"{dot}{markup} {_tinted(cell.note, MUTED, _SMALL)}", size, alignment=alignment)


def _table(table: ReportTable, width: float) -> Any:
    columns, headed = table.columns, int(bool(table.columns[0].name))
    aligned = [TA_RIGHT if "number" in column.style else TA_LEFT for column in columns]
    size = _SMALL if len(columns) > 6 else _SIZE
    names = [_small(escape(c.name), alignment=a) for c, a in zip(columns, aligned, strict=True)]
    rows, spans = [names] * headed, []
    for cells in table.rows:
        if cells[-1].span > 1:
            spans.append(("SPAN", (len(cells) - 1, len(rows)), (-1, len(rows))))
        drawn = [_cell(cell, size, side) for cell, side in zip(cells, aligned, strict=False)]
        rows.append(drawn + [""] * (len(columns) - len(cells)))
    total = sum(column.share for column in columns)
    return _grid(
        rows,
        [width * column.share / total for column in columns],
        ("LINEBELOW", (0, 0), (-1, -1), 0.5, HexColor(RULE)),
        *((f"{side}PADDING", (0, 0), (-1, -1), 1.3) for side in ("TOP", "BOTTOM")),
        ("RIGHTPADDING", (0, 0), (-2, -1), 4),
        *spans,
        repeatRows=headed,
        spaceBefore=mm,
    )


def _strip(strip: Strip) -> Any:
    width, height = strip.size[0], strip.height_scale
    height = f"<b>{_tinted(height, FLAG)}</b>" if strip.gain not in (None, 10) else height
    caption = _text(f"<b>{escape(strip.caption)}</b>", _SMALL)
    scale = _small(f"{MM_PER_SECOND} mm/s · {height} · {BAND}", alignment=TA_RIGHT)
    above = _grid([[caption, scale]], [width - 62, 62], spaceAfter=1)
    return _grid([[[above, pdf_figures.strip_figure(strip)]]], [width], spaceBefore=2 * mm)


def _families(families: FamilyFigures, width: float) -> Any:
    cells: list[Any] = [
        [
            pdf_figures.family_figure(family),
            _text(f"<b>{family.number}:</b> {_mark(family.label)}", _SMALL),
            _small("<br/>".join(map(escape, family.lines)), spaceAfter=mm),
        ]
        for family in families.items
    ]
    across = int(width // _FAMILY_MM)
    cells += [""] * (-len(cells) % across)
    rows = [cells[first : first + across] for first in range(0, len(cells), across)]
    return _grid(rows, [_FAMILY_MM] * across, ("BOTTOMPADDING", (0, 0), (-1, -1), 4))
