"""The columns that `analyze` fills."""

from collections.abc import Sequence

from ecgfast.batch.job import Columns, Row
from ecgfast.errors import InputError
from ecgfast.leads import Leads
from ecgfast.phrases import Timeline, counted
from ecgfast.recording import Recording
from ecgfast.report import wording, words
from ecgfast.report.sketch import sketch_urgent
from ecgfast.rhythm import LABEL_NAMES, Analysis, analyze
from ecgfast.rhythm.analyzing import analyze_processed
from ecgfast.signal.path import Processed

_MOST_NAMED = 20
_INTERVALS = {f"{name}_ms": name for name in ("pr", "qrs", "qt", "qtc")}
_VARIABILITY = {f"nn_{name}_ms": name for name in ("sdnn", "rmssd")}

MEASURE_COLUMNS: Columns = dict.fromkeys([*_INTERVALS, *_VARIABILITY], float)
RHYTHM_COLUMNS: Columns = {
    "heart_rate": float,
    "beats": int,
    "dominant": str,
    "unreadable_seconds": float,
    **{f"count_{label}": int for label in LABEL_NAMES},
    "rhythm": str,
    "findings": str,
    "reason": str,
    "af_seconds": float,
    **MEASURE_COLUMNS,
    "urgent": bool,
    "warning": str,
    "leads": str,
    "axis": float,
}


def rhythm_row(source: Recording | Leads, start: float = 0.0) -> Row:
    """An urgent row also has a `sketch`, which is no column and stays in the journal."""
    analysis = analyze(source)
    title, _, sentences = wording.conclude(analysis)
    warned = analysis.urgent or analysis.code == "noise-or-dangerous"
    row: Row = {
        "urgent": analysis.urgent,
        "warning": " ".join([f"{title}.", *sentences]) if warned else None,
        "leads": words.lead_names(analysis) or None,
    }
    if analysis.urgent:
        row["sketch"] = f"{title}. {sketch_urgent(analysis, Timeline(start))}"
    if analysis.rhythm == "unreadable":
        return row | {"error": analysis.reason, "rhythm": analysis.rhythm}
    beats = analysis.beats
    return row | {
        "axis": analysis.axis,
        "heart_rate": beats.heart_rate,
        "beats": len(beats),
        "dominant": beats.dominant,
        "unreadable_seconds": sum(stop - start for start, stop in analysis.unreadable),
        **{f"count_{label}": count for label, count in beats.counts.items()},
        "rhythm": analysis.rhythm,
        "findings": " ".join(analysis.findings) or None,
        "reason": analysis.reason,
        "af_seconds": sum(episode.duration for episode in analysis.episodes_of("af")),
        **_measures(analysis),
    }


def urgent_lines(paths: Sequence[str]) -> list[str]:
    """Return what to tell the user first, if any rows are urgent."""
    if not paths:
        return []
    more = [f"  and {len(paths) - _MOST_NAMED:,} more"] if len(paths) > _MOST_NAMED else []
    return [
        f"URGENT findings in {counted(len(paths), 'recording')}. `ecgfast report FILE` draws each:",
        *(f"  {path}" for path in paths[:_MOST_NAMED]),
        *more,
        *wording.URGENT_ADVICE,
    ]


def measure_row(processed: Processed) -> Row:
    try:
        return _measures(analyze_processed(processed))
    except InputError:
        # The other features are still given for a rate that is too low for these.
        return dict.fromkeys(MEASURE_COLUMNS)


def _measures(analysis: Analysis) -> Row:
    intervals = {column: getattr(analysis.intervals, name) for column, name in _INTERVALS.items()}
    return intervals | {
        column: getattr(analysis.hrv, name) for column, name in _VARIABILITY.items()
    }
