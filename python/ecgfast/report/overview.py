"""Several recordings side by side: a row for each, their trends, and which to draw in full."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ecgfast import phrases
from ecgfast.io import ReadResult
from ecgfast.report import wording, words
from ecgfast.report.charts import Dot, DotChart, count_axis, date_axis, value_axis
from ecgfast.rhythm import FINDING_NAMES, Analysis
from ecgfast.rhythm.intervals import Intervals

MOST_ROWS = 1000
_TONES = ("pressing", "notable", "normal", "unreadable", "failed")


@dataclass(frozen=True)
class ReportRow:
    """One recording of a report.

    Attributes
    ----------
    label : str
        Its name within the folder or archive.
    summary : str
        What it shows in plain words, or why it could not be opened.
    rhythm : str or None
        As in `Analysis`, or None if it could not be opened.
    findings, duration, heart_rate, intervals
        As in `Analysis`.
    tone : "pressing", "notable", "normal", "unreadable" or "failed"
        How the page marks it.
    date, verdict : datetime and str, or None
        When it was recorded, and the device's own reading.
    rmssd : float or None
        Of the normal-to-normal intervals, in ms.
    urgent, code
        As in `Analysis`. An urgent row's tone is "pressing".

    Examples
    --------
    >>> import ecgfast
    >>> recordings = [ecgfast.simulate(heart_rate=rate) for rate in (70, 120)]
    >>> [row.summary for row in ecgfast.write_report(recordings, "both.html")]
    ['Normal rhythm', 'Fast heart rate']
    """

    label: str
    summary: str
    rhythm: str | None = None
    findings: tuple[str, ...] = ()
    tone: str = "failed"
    date: datetime | None = None
    verdict: str | None = None
    duration: float = math.nan
    heart_rate: float = math.nan
    intervals: Intervals = Intervals()  # noqa: RUF009 (it is frozen)
    rmssd: float | None = None
    urgent: bool = False
    code: str | None = None

    @property
    def urgency(self) -> tuple[int, int]:
        """Sorts the rows that a doctor should see first to the front."""
        ranks = [*FINDING_NAMES, None]
        tone = -1 if self.urgent else _TONES.index(self.tone)
        return tone, ranks.index(next(iter(self.findings), None))


def row_of(result: ReadResult, analysis: Analysis) -> ReportRow:
    conclusion = wording.conclude(analysis, result.verdict)
    return ReportRow(
        result.label,
        conclusion.title,
        analysis.rhythm,
        analysis.findings,
        "pressing" if analysis.urgent else conclusion.tone,
        result.date,
        result.verdict,
        analysis.duration,
        analysis.heart_rate,
        analysis.intervals,
        analysis.hrv.rmssd,
        analysis.urgent,
        analysis.code,
    )


def in_order(rows: Sequence[ReportRow]) -> list[int]:
    """Return the places of the rows to list, by date. Of too many, the most urgent are kept."""
    kept = sorted(sorted(range(len(rows)), key=lambda n: rows[n].urgency)[:MOST_ROWS])
    return sorted(kept, key=lambda n: rows[n].date or datetime.max)


def conclude_all(rows: Sequence[ReportRow]) -> wording.Conclusion:
    rhythms, tones = Counter(row.rhythm for row in rows), Counter(row.tone for row in rows)
    findings = Counter(finding for row in rows for finding in row.findings)
    of_all, unread = f"of {len(rows):,} recordings", rhythms["unreadable"] + rhythms[None]
    if urgent := sum(row.urgent for row in rows):
        title = f"Urgent findings in {urgent:,} {of_all}"
        return wording.Conclusion(title, "urgent", wording.URGENT_ADVICE)
    doubtful = sum(r.rhythm == "unreadable" and r.code == "noise-or-dangerous" for r in rows)
    counts = [f"{FINDING_NAMES[n]} in {findings[n]:,}" for n in words.PRESSING if findings[n]]
    missed = sum(row.rhythm != "af" and wording.names_fibrillation(row.verdict) for row in rows)
    sentences = []
    if counts:
        title, tone = phrases.capitalised(f"{', '.join(counts)} {of_all}"), "pressing"
        if missed:
            sentences.append(
                f"The device reported fibrillation in {missed:,} where none was found."
            )
    elif missed:
        title, tone = f"The device reported fibrillation in {missed:,} {of_all}", "pressing"
    elif doubtful:
        title, tone = f"Noise, or a dangerous rhythm, in {doubtful:,} {of_all}", "pressing"
    elif tones["notable"]:
        title, tone = f"Something to note in {tones['notable']:,} {of_all}", "notable"
    elif unread == len(rows):
        title, tone = f"None {of_all} could be read", "unreadable"
    elif unread:
        title, tone = f"Normal rhythm in {rhythms['normal']:,} {of_all}", "unreadable"
    else:
        title, tone = f"Normal rhythm in all {len(rows):,} recordings", "normal"
    sentences.append(wording.advice(tone))
    if doubtful:
        either = phrases.counted(doubtful, "recording")
        sentences += [f"{either} may be noise, or a dangerous rhythm.", words.IF_UNWELL]
    if unread > doubtful:
        lost = phrases.counted(unread - doubtful, "recording")
        sentences.append(f"{lost} could not be read, which says nothing about the heart.")
    return wording.Conclusion(title, tone, sentences)


def finding_counts(rows: Sequence[ReportRow]) -> list[tuple[str, int]]:
    """Return each finding, and the number of recordings that have it."""
    counts = Counter(finding for row in rows for finding in row.findings)
    return [(finding, counts[finding]) for finding in FINDING_NAMES if finding in counts]


def trends(rows: Sequence[ReportRow]) -> tuple[list[DotChart], bool]:
    """Return a chart for each measure that two rows have, and whether they run by date."""
    dates = [row.date for row in rows if row.date]
    dated = len(set(dates)) > 1 and 2 * len(dates) > sum(row.rhythm is not None for row in rows)
    if dated:
        rows = [row for row in rows if row.date]
    places, across = date_axis(dates) if dated else count_axis(len(rows))
    measures = {
        "Heart rate, a minute": ([row.heart_rate for row in rows], 30),
        "QTc, ms": ([row.intervals.qtc for row in rows], 80),
        "Variability (RMSSD), ms": ([row.rmssd for row in rows], 30),
    }
    charts = []
    for title, (column, least_span) in measures.items():
        values = np.array(column, dtype=float)
        known = np.flatnonzero(np.isfinite(values))
        if len(known) < 2:
            continue
        heights, up = value_axis(values, least_span)
        # The pressing dots come last, so that nothing covers them.
        order = sorted(known.tolist(), key=lambda n: rows[n].urgency, reverse=True)
        dots = [Dot(places[n], heights[n], rows[n].tone, f"{values[n]:.0f}") for n in order]
        charts.append(DotChart(title, across, up, dots))
    return charts, dated
