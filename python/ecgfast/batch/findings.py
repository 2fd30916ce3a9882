"""The columns that `analyze` fills."""

from ecgfast.batch.job import Columns, Row
from ecgfast.errors import InputError
from ecgfast.rhythm import LABEL_NAMES, Analysis
from ecgfast.rhythm.analyzing import analyze_processed
from ecgfast.signal.path import Processed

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
}


def rhythm_row(processed: Processed) -> Row:
    analysis = analyze_processed(processed)
    if analysis.rhythm == "unreadable":
        return {"error": analysis.reason, "rhythm": analysis.rhythm}
    beats = analysis.beats
    return {
        "heart_rate": beats.heart_rate,
        "beats": len(beats),
        "dominant": beats.dominant,
        "unreadable_seconds": sum(stop - start for start, stop in beats.unreadable),
        **{f"count_{label}": count for label, count in beats.counts.items()},
        "rhythm": analysis.rhythm,
        "findings": " ".join(analysis.findings) or None,
        "reason": analysis.reason,
        "af_seconds": sum(episode.duration for episode in analysis.episodes_of("af")),
        **_measures(analysis),
    }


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
