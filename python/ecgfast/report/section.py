"""Everything that a report shows of one recording."""

import numpy as np

from ecgfast import phrases
from ecgfast.io import ReadResult
from ecgfast.phrases import Timeline
from ecgfast.report import excerpts, wording, words
from ecgfast.report import holter as holter_words
from ecgfast.report.blocks import (
    Facts,
    Heading,
    Highlights,
    Legend,
    Remark,
    ReportBlock,
    ReportTable,
    SideBySide,
    TableCell,
    TableColumn,
    bounded,
)
from ecgfast.report.charts import rate_chart
from ecgfast.report.strips import (
    ROW_SECONDS,
    TWELVE_LEAD_SECONDS,
    Strip,
    StripLayout,
    beat_figure,
    family_figures,
)
from ecgfast.rhythm import FINDING_NAMES, Analysis
from ecgfast.rhythm.holter import Holter
from ecgfast.rhythm.symbols import beat_name
from ecgfast.variability import HRV_MEASURES

# Up to this length the whole recording is drawn.
WHOLE_SECONDS = 48 * ROW_SECONDS
_EXAMPLES_AMONG_SEVERAL = 2
_EPISODES_OF_A_FINDING = 5
_MOST_WARNINGS = 5
_PERSONAL = {
    "name": "Name",
    "birth_date": "Born",
    "sex": "Sex",
    "id": "ID",
}


def build_section(
    result: ReadResult, analysis: Analysis, *, origin: float, brief: bool
) -> list[ReportBlock]:
    """A `brief` section, as one of several, has fewer strips of a long recording."""
    timeline = words.timeline_of(result, origin)
    paper = StripLayout(analysis, timeline)
    blocks: list[ReportBlock] = [
        wording.conclude(analysis, result.verdict),
        *excerpts.urgent_strips(paper),
        _facts(result, analysis, origin),
        *(Remark(bounded(warning), flag=True) for warning in result.warnings[:_MOST_WARNINGS]),
    ]
    if analysis.supplied:
        blocks.append(Remark(wording.SUPPLIED, flag=True))
    if twelve := excerpts.twelve_leads(paper):
        blocks += [twelve, Remark(wording.NOT_JUDGED, flag=True)]
    blocks += [*_findings(analysis), *_highlights(analysis, wide=bool(twelve))]
    whole = analysis.duration <= WHOLE_SECONDS
    others = [excerpts.each_lead(paper)] if len(paper.leads) > 1 and not twelve else []
    if analysis.duration <= words.SHORT_SECONDS:
        drawn = twelve and analysis.duration < TWELVE_LEAD_SECONDS + 0.3
        blocks += _with_legend(analysis, [] if drawn else excerpts.sheets(paper))
        blocks += [*_beat_and_intervals(analysis, short=True), *others]
        if sum(not family.mixed for family in analysis.families) > 1:
            blocks += _families(analysis, timeline)
        return blocks

    holter = analysis.holter_from(timeline.started)
    if chart := rate_chart(analysis, timeline):
        blocks += [Heading(f"Heart rate{' and episodes' if analysis.findings else ''}"), chart]
    if holter.beats:
        blocks += _holter(holter, timeline)
    blocks += _episodes(analysis, timeline)
    if not whole:
        blocks += _excerpts(paper, holter, brief)
    blocks += _families(analysis, timeline)
    blocks += [*_beat_and_intervals(analysis, short=False), *_variability(analysis)]
    if whole:
        blocks += [*others, Heading("The whole recording")]
        blocks += _with_legend(analysis, excerpts.sheets(paper))
    return blocks


def _facts(result: ReadResult, analysis: Analysis, origin: float) -> Facts:
    fs, leads = analysis.recordings[0].fs, words.lead_names(analysis)
    facts = {"File": result.label} | {x: result.personal.get(key) for key, x in _PERSONAL.items()}
    when, form = result.date or result.start_time, "%Y-%m-%d %H:%M" if result.date else "at %H:%M"
    facts |= {
        "Symptoms": result.symptoms,
        "Recorded": when.strftime(form) if when else None,
        "Length": phrases.length(analysis.duration),
        "From": phrases.clock(origin) if origin else None,
        "Leads" if len(analysis.recordings) > 1 else "Lead": leads,
        "Sampled at": f"{fs:.4g} Hz" if fs < 1e4 else f"{fs:,.0f} Hz",
        "The device's own reading": result.verdict,
    }
    return Facts([(name, bounded(value)) for name, value in facts.items() if value])


def _chance(confidence: float) -> TableCell:
    return TableCell(f"{min(confidence, words.MOST_CONFIDENCE):.0%}")


def _findings(analysis: Analysis) -> list[ReportBlock]:
    grave = wording.is_grave(analysis.findings, analysis.urgent)
    rows = [
        [
            TableCell(f"{line.name}.", wording.meaning(line.finding, grave=grave), strong=True),
            TableCell(line.extent),
            _chance(line.confidence),
        ]
        for line in words.finding_lines(analysis)
    ]
    columns = [
        TableColumn("Finding", 6),
        TableColumn("How much", 3),
        TableColumn("Confidence", 1, "number"),
    ]
    return [ReportTable("findings", columns, rows)] if rows else []


def _highlights(analysis: Analysis, *, wide: bool) -> list[ReportBlock]:
    if not words.has_beats(analysis):
        return []
    rate = f"{analysis.heart_rate:.0f}" if np.isfinite(analysis.heart_rate) else "–"
    readable = max(1 - wording.unreadable_seconds(analysis) / analysis.duration, 0)
    items = [
        ("Mean heart rate", rate, "a minute"),
        ("Beats", f"{len(analysis.beats):,}", ""),
        ("Readable", phrases.percent(readable), ""),
    ]
    # Twelve leads fill their sheet, and a doctor expects these on it.
    if wide:
        measured = {x: getattr(analysis.intervals, x.lower()) for x in ("PR", "QRS", "QT", "QTc")}
        items += [(name, f"{ms:.0f}", "ms") for name, ms in measured.items() if ms is not None]
        items += [(name, degrees, "") for name, degrees in words.axis_rows(analysis)]
    return [Highlights(items)]


def _with_legend(analysis: Analysis, strips: list[Strip]) -> list[ReportBlock]:
    counts, rows = analysis.beats.counts, [row for strip in strips for row in strip.rows]
    items = [(label, f"{beat_name(label)} ({n:,})") for label, n in counts.items() if n]
    if any(row.unreadable for row in rows):
        items.append(("", "Grey: unreadable"))
    if any(row.marked for row in rows):
        items.append(("", "Underlined: what the caption names"))
    return [*strips, Legend(items)]


def _holter(holter: Holter, timeline: Timeline) -> list[ReportBlock]:
    lines = [
        [TableCell(name), TableCell(value), TableCell(timeline.dated(span.start) if span else "")]
        for name, value, span in holter_words.summary_lines(holter)
    ]
    columns = [TableColumn("Measure", 3.5), TableColumn("Value", 5), TableColumn("At", 2, "number")]
    first, *others = holter_words.HOUR_HEADINGS
    by_hour = [TableColumn(first, 1.7), *(TableColumn(name, 1, "number") for name in others)]
    hours = [list(map(TableCell, holter_words.hour_cells(x, timeline))) for x in holter.hours]
    return [
        Heading("Holter summary"),
        ReportTable("holter", columns, lines),
        Heading("Hour by hour"),
        ReportTable("hours", by_hour, hours),
        Remark(holter_words.HOUR_KEY),
    ]


def _episodes(analysis: Analysis, timeline: Timeline) -> list[ReportBlock]:
    lasting = [
        excerpts.longest_first(analysis.episodes_of(name))
        for name in analysis.findings
        if name not in (*excerpts.SINGLE_BEATS, "couplet")
    ]
    listed = [episode for kind in lasting for episode in kind[:_EPISODES_OF_A_FINDING]]
    if not listed:
        return []
    clocks = {"Start": Timeline(timeline.origin)}
    if timeline.moment:
        clocks["By the clock"] = timeline
    columns = [TableColumn("Episode", 3)]
    columns += [TableColumn(name, 1.2, "number") for name in (*clocks, "Length", "Confidence")]
    rows = [
        [
            TableCell(phrases.capitalised(FINDING_NAMES[episode.finding])),
            *(TableCell(clock.dated(episode.start)) for clock in clocks.values()),
            TableCell(phrases.length(episode.duration)),
            _chance(episode.confidence),
        ]
        for episode in sorted(listed, key=lambda episode: episode.start)
    ]
    blocks: list[ReportBlock] = [Heading("Episodes"), ReportTable("episodes", columns, rows)]
    if unlisted := sum(map(len, lasting)) - len(listed):
        others = phrases.counted(unlisted, "episode")
        blocks.append(
            Remark(f"These are the longest of each kind. The chart also has the other {others}.")
        )
    return blocks


def _excerpts(paper: StripLayout, holter: Holter, brief: bool) -> list[ReportBlock]:
    most = _EXAMPLES_AMONG_SEVERAL if brief else len(FINDING_NAMES)
    strips = excerpts.finding_strips(paper, most)
    drawn = {holter.af.longest}
    for name, value, span in [] if brief else holter_words.summary_lines(holter):
        if span and span not in drawn:
            drawn.add(span)
            caption = f"{name}: {value}, at {paper.timeline.dated(span.start)}"
            strips.append(excerpts.span_strip(paper, span, caption))
    lost = excerpts.unreadable_strip(paper)
    *figures, legend = _with_legend(paper.analysis, [*strips, lost] if lost else strips)
    return [Heading("Excerpts"), *figures, *([Remark(wording.HIDDEN)] if lost else []), legend]


def _families(analysis: Analysis, timeline: Timeline) -> list[ReportBlock]:
    if not words.has_beats(analysis):
        return []
    hint = "Beats of one shape. If a whole family is wrong, relabel it, as in --relabel 2=V."
    return [Heading("Families of beats"), family_figures(analysis, timeline), Remark(hint)]


def _beat_and_intervals(analysis: Analysis, *, short: bool) -> list[ReportBlock]:
    if not words.has_beats(analysis):
        return []
    unusual, keys = wording.unusual_intervals(analysis.intervals), ("pr", "qrs", "qt", "qtc")
    usual = {key: f"{usual.text} ms" for key, usual in wording.USUAL_RANGES.items()}
    rows = [
        [
            TableCell(name),
            TableCell(f"{value}, {unusual[key]}" if key in unusual else value, flag=key in unusual),
            TableCell("", usual.get(key, "varies with rate")),
        ]
        for key, (name, value) in zip(keys, words.interval_rows(analysis.intervals), strict=True)
    ]
    for name, value in words.axis_rows(analysis):
        rows.append([TableCell(name), TableCell(value), TableCell("", wording.USUAL_AXIS)])
    columns = [TableColumn(name) for name in ("Interval", "Measured", "Usual in adults")]
    tables: list[ReportBlock] = [Heading("Intervals"), ReportTable("intervals", columns, rows)]
    if len(analysis.recordings) == 1:
        tables.append(Remark("One lead can differ from a 12-lead ECG by 20 ms or more."))
    if short:
        given = words.hrv_line(analysis.hrv, ("sdnn", "rmssd", "pnn50"))
        tables.append(Remark(f"Variability: {given or _withheld(analysis)}."))
    if (beat := beat_figure(analysis)) is None:
        return tables
    lead = f", {bounded(analysis.leads[0])}" if len(analysis.leads) > 1 else ""
    return [SideBySide([Heading(f"Averaged beat{lead}"), beat], tables)]


def _withheld(analysis: Analysis) -> str:
    return f"not given ({analysis.hrv.text('rmssd')})"


def _variability(analysis: Analysis) -> list[ReportBlock]:
    if not words.has_beats(analysis):
        return []
    rows = [
        [TableCell(HRV_MEASURES[name][0], meaning), TableCell(analysis.hrv.text(name))]
        for name, meaning in wording.HRV_MEANINGS.items()
        if getattr(analysis.hrv, name) is not None
    ]
    if not rows:
        return [Heading("Variability"), Remark(f"{phrases.capitalised(_withheld(analysis))}.")]
    columns, half = [TableColumn("", 3), TableColumn("", 1, "number")], -(-len(rows) // 2)
    left, right = (ReportTable("variability", columns, x) for x in (rows[:half], rows[half:]))
    return [Heading("Variability"), SideBySide([left], [right] if right.rows else [])]
