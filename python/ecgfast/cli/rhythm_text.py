"""What `ecgfast rhythm` prints for a person to read."""

from typing import Any

from ecgfast import phrases
from ecgfast.cli.output import print_table, printable
from ecgfast.phrases import Timeline
from ecgfast.report import holter as holter_words
from ecgfast.report import wording, words
from ecgfast.rhythm import FINDING_NAMES, LABEL_NAMES, RHYTHM_NAMES, Analysis
from ecgfast.rhythm.symbols import beat_name

_MOST_STRETCHES = 10


def _field(name: str, value: object) -> None:
    print(printable(f"{name + ':' if name else '':16}{value}"))


def urgent_lines(analysis: Analysis, timeline: Timeline) -> list[str]:
    found = [
        f"URGENT: {FINDING_NAMES[episode.finding]} at {timeline.dated(episode.start)}, "
        f"for {phrases.length(episode.duration)}."
        for episode in words.urgent_examples(analysis)
    ]
    return [*found, *wording.URGENT_ADVICE] if found else []


def print_findings(analysis: Analysis, timeline: Timeline) -> None:
    _field("Rhythm", RHYTHM_NAMES[analysis.rhythm])
    if analysis.reason and not analysis.urgent:
        _field("", analysis.reason)
    if leads := words.lead_names(analysis):
        _field("Leads" if len(analysis.recordings) > 1 else "Lead", leads)
    if analysis.supplied:
        _field("Beats", "supplied")
    print()
    if lines := words.finding_lines(analysis):
        print_table(
            ("Finding", "How much", "First at", "Confidence"),
            [(x.name, x.extent, timeline.dated(x.first), f"{x.confidence:.2f}") for x in lines],
        )
        print()
    if not words.has_beats(analysis):
        return
    intervals = words.interval_rows(analysis.intervals) + words.axis_rows(analysis)
    _field("Intervals", ", ".join(f"{name} {value}" for name, value in intervals))
    variability = words.hrv_line(analysis.hrv, ("sdnn", "rmssd", "pnn50", "lf_hf"))
    _field("Variability", variability or analysis.hrv.text("rmssd"))
    print()


def print_holter(analysis: Analysis, timeline: Timeline) -> None:
    holter = analysis.holter_from(timeline.started)
    rows = [
        (name, value, timeline.dated(span.start) if span else "")
        for name, value, span in holter_words.summary_lines(holter)
    ]
    print_table(("Holter summary", "", "At"), rows)
    print()
    if len(holter.hours) > 2:
        hours = [holter_words.hour_cells(hour, timeline) for hour in holter.hours]
        print_table(holter_words.HOUR_HEADINGS, hours)
        print()


def print_families(analysis: Analysis, timeline: Timeline) -> None:
    rows = [
        (
            f"{family.number}{' (the rest)' if family.mixed else ''}",
            f"{family.count:,}",
            ", ".join(f"{label} {count:,}" for label, count in family.counts.items()),
            timeline.dated(analysis.beats.peaks[family.beats].min() / analysis.beats.fs),
        )
        for family in analysis.families
    ]
    print_table(("Family", "Beats", "Labels", "First at"), rows)
    print()


def print_rows(rows: list[dict[str, Any]]) -> None:
    # A day has 100,000 rows, which a laid-out table would take a minute to print.
    for cells in [*rows[:1], *(row.values() for row in rows)]:
        print(printable(" ".join(f"{cell!s:>11}" for cell in cells)))
    if rows:
        print()


def print_counts(result: dict[str, Any], timeline: Timeline, *, own_labels: bool) -> None:
    names = {label: beat_name(label) for label in ("Q" if own_labels else LABEL_NAMES)}
    unit = "beats" if result["method"] == "beat" else "windows"
    counts, dominant, stretches = result["counts"], result["dominant"], result["unreadable"]
    print_table(
        ("Label", "Class", unit.capitalize(), "Burden"),
        [
            (label, names.get(label, label), f"{count:,}", f"{result['burden'][label]:.2%}")
            for label, count in counts.items()
        ],
    )
    print()
    _field("Length", f"{phrases.clock(result['duration'])}, {sum(counts.values()):,} {unit}")
    _field("Heart rate", words.rate(result["heart_rate"]))
    _field("Dominant class", names.get(dominant, dominant))
    total = sum(stop - start for start, stop in stretches)
    if stretches or not result["urgent"]:
        _field("Unreadable", f"{total:.1f} s" if stretches else "none")
    for start, stop in stretches[:_MOST_STRETCHES]:
        first, last = start - timeline.origin, stop - timeline.origin
        _field("", f"{timeline.dated(first)} to {timeline.at(last)}")
    if len(stretches) > _MOST_STRETCHES:
        _field("", f"and {len(stretches) - _MOST_STRETCHES:,} more, which --json lists")
    print()
