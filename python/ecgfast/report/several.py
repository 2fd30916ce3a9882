"""What a report shows of several recordings: their counts, trends and table, then a few in full."""

import math
from collections import Counter
from collections.abc import Sequence

from ecgfast import phrases
from ecgfast.report import overview, wording
from ecgfast.report.blocks import (
    Chapter,
    Facts,
    Heading,
    Highlights,
    Legend,
    Remark,
    ReportBlock,
    ReportTable,
    TableCell,
    TableColumn,
    bounded,
)
from ecgfast.report.overview import ReportRow
from ecgfast.report.strips import Strip
from ecgfast.rhythm import FINDING_NAMES

Sections = dict[int, list[ReportBlock]]

_RHYTHMS = {
    "af": "Fibrillation",
    "other": "Other than normal",
    "normal": "Normal rhythm",
    "unreadable": "Unreadable",
    None: "Not opened",
}
_DOTS = [
    ("normal", "normal rhythm"),
    ("notable", "something to note"),
    ("pressing", "should see a doctor soon"),
]
_INTERVALS = {"pr": "PR", "qrs": "QRS", "qtc": "QTc"}


def build_several(rows: Sequence[ReportRow], sections: Sections) -> list[ReportBlock]:
    """`sections` are keyed by their row's place, the most urgent first."""
    places = overview.in_order(rows)
    listed, numbers = [rows[n] for n in places], {place: n for n, place in enumerate(places, 1)}
    blocks: list[ReportBlock] = [overview.conclude_all(rows)]
    if (first := next(iter(sections), None)) is not None and rows[first].urgent:
        strip = next(block for block in sections[first] if isinstance(block, Strip))
        blocks.append(strip._replace(caption=f"{bounded(rows[first].label)}: {strip.caption}"))
    if days := sorted({str(row.date.date()) for row in listed if row.date}):
        blocks.append(Facts([("Recorded", " to ".join(dict.fromkeys([days[0], days[-1]])))]))
    rhythms = Counter(row.rhythm for row in rows)
    blocks.append(
        Highlights([(x, f"{rhythms[k]:,}", "") for k, x in _RHYTHMS.items() if rhythms[k]])
    )
    blocks += [*_findings(rows), *_trends(listed), Heading("Recordings")]
    blocks.append(_table(listed, {numbers[place] for place in sections if place in numbers}))
    remark = "The rate is in beats a minute, and the intervals are in ms."
    if len(listed) < len(rows):
        remark += (
            f" The table and the trends hold the {len(listed)} most pressing of {len(rows)} "
            f"recordings."
        )
    if len(sections) < len(rows) - rhythms[None]:
        remark += (
            f" {len(sections)} recordings follow in full: one of each kind, and then the most "
            f"pressing. For any other, make a report of its own file."
        )
    chapters = [Chapter(numbers.get(place), section) for place, section in sections.items()]
    return [*blocks, Remark(remark), *chapters]


def _findings(rows: Sequence[ReportRow]) -> list[ReportBlock]:
    grave = any(wording.is_grave(row.findings, row.urgent) for row in rows)
    lines = [
        [
            TableCell(
                f"{phrases.capitalised(FINDING_NAMES[finding])}.",
                wording.meaning(finding, grave=grave),
                strong=True,
            ),
            TableCell(f"{count:,}"),
        ]
        for finding, count in overview.finding_counts(rows)
    ]
    columns = [TableColumn("Finding", 8), TableColumn("Recordings", 1, "number")]
    return [ReportTable("findings", columns, lines)] if lines else []


def _trends(rows: Sequence[ReportRow]) -> list[ReportBlock]:
    charts, dated = overview.trends(rows)
    if not charts:
        return []
    blocks: list[ReportBlock] = [
        Heading(f"Trends, by {'date' if dated else 'number in the table'}")
    ]
    if dated and any(row.rhythm and not row.date for row in rows):
        blocks.append(Remark("Recordings with no date are left out."))
    return [*blocks, *charts, Legend(_DOTS)]


def _whole(value: float | None) -> str:
    return f"{value:.0f}" if value is not None and math.isfinite(value) else "–"


def _table(rows: Sequence[ReportRow], drawn: set[int]) -> ReportTable:
    has_verdicts = any(row.verdict for row in rows)
    columns = [
        TableColumn("No.", 0.8, "number"),
        TableColumn("Recording", 4, "label"),
        TableColumn("Result", 5, "result"),
        *([TableColumn("The device's reading", 3, "label device")] if has_verdicts else []),
        TableColumn("Length", 2, "number"),
        TableColumn("Rate", 1, "number rate"),
        *(TableColumn(name, 1, f"number {key}") for key, name in _INTERVALS.items()),
    ]
    lines = []
    for number, row in enumerate(rows, 1):
        label = bounded(row.label)
        cells = [
            TableCell(str(number), link=number if number in drawn else None),
            TableCell(f"{row.date:%Y-%m-%d %H:%M}", label) if row.date else TableCell(label),
        ]
        if row.rhythm is None:
            rest = len(columns) - len(cells)
            cells.append(
                TableCell("Not opened:", bounded(row.summary), tone="unreadable", span=rest)
            )
        else:
            unusual = wording.unusual_intervals(row.intervals)
            cells += [
                TableCell(row.summary, strong=row.urgent, tone=row.tone),
                *([TableCell("", bounded(row.verdict or ""))] if has_verdicts else []),
                TableCell(phrases.length(row.duration)),
                TableCell(_whole(row.heart_rate)),
                *(
                    TableCell(_whole(getattr(row.intervals, k)), flag=k in unusual)
                    for k in _INTERVALS
                ),
            ]
        lines.append(cells)
    return ReportTable("recordings", columns, lines)
