"""PR, QRS and QT as `analyze` gives them, against the cardiologists' marks in LUDB."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.datasets.corpora import LudbRecord, Split, ludb_records
from ecgfast.errors import ReadError
from ecgfast.evaluation.metrics import NO_RATE, RESAMPLES, Rate
from ecgfast.io.formats.wfdb_library import read_annotations
from ecgfast.rhythm import analyze

LEADS = ("i", "ii", "v5")
INTERVALS = ("pr", "qrs", "qt")
MISSING_ERROR_MS = 50.0


def marked_beats(record: LudbRecord, lead: str, fs: float) -> Floats:
    """Return a row for each marked beat: the fields of `Boundaries` in seconds, or NaN."""
    if not (file := Path(f"{record.path}.{lead}")).is_file():
        raise ReadError(f"{file} does not exist. Download ludb again.", code="database-incomplete")
    marks = read_annotations(record.path, lead)
    symbols, times = ["", *marks.symbol, ""], [math.nan, *(marks.sample / fs), math.nan]
    none = ("", math.nan, math.nan)
    # Each wave is its peak's symbol, between brackets at its onset and end.
    waves = [
        (
            symbol,
            times[place - 1] if symbols[place - 1] == "(" else math.nan,
            times[place + 1] if symbols[place + 1] == ")" else math.nan,
        )
        for place, symbol in enumerate(symbols)
        if symbol in ("p", "N", "t")
    ]
    rows = [
        (*(p if p[0] == "p" else none)[1:], *qrs[1:], (t if t[0] == "t" else none)[2])
        for p, qrs, t in zip([none, *waves], waves, [*waves[1:], none], strict=False)
        if qrs[0] == "N"
    ]
    return np.reshape(rows, (-1, 5))


def median_intervals(beats: Floats) -> Floats:
    """Return the median PR, QRS and QT in ms of `marked_beats`; NaN for one that no beat has."""
    p_onset, _, onset, end, t_end = beats.T
    spans = [span[np.isfinite(span)] for span in (onset - p_onset, end - onset, t_end - onset)]
    return np.array([1000 * np.median(span) if len(span) else math.nan for span in spans])


def score(measured: Floats, reference: Floats) -> dict[str, Any]:
    """Compare one interval over records. Either side is NaN where it has no value."""
    marked, given = np.isfinite(reference), np.isfinite(measured)
    errors = (measured - reference)[marked & given]
    absolute = np.where(given, np.abs(measured - reference), MISSING_ERROR_MS)[marked]
    return {
        "mean_absolute_error": _mean(absolute)._asdict(),
        "bias": float(errors.mean()) if len(errors) else math.nan,
        "missing": int(np.sum(marked & ~given)),
        "unmarked": int(np.sum(~marked)),
        "given_though_unmarked": int(np.sum(given & ~marked)),
    }


def _mean(values: Floats) -> Rate:
    """Each record is another person, so records are resampled."""
    if not len(values):
        return NO_RATE
    means = np.random.default_rng(0).choice(values, (RESAMPLES, len(values))).mean(axis=1)
    low, high = np.quantile(means, [0.025, 0.975]).tolist()
    return Rate(float(values.mean()), low, high, len(values))


def evaluate_intervals(
    data: Path | None = None,
    *,
    split: Split = "test",
    leads: tuple[str, ...] = LEADS,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> dict[str, Any]:
    """Return the `score` of each interval in each lead, each lead analysed alone."""
    records = ludb_records(split, data)
    measured, reference = np.full((2, len(leads), len(INTERVALS), len(records)), math.nan)
    for column, record in enumerate(records):
        for row, lead in enumerate(leads):
            rec = record.read(lead)
            intervals = analyze(rec).intervals
            measured[row, :, column] = [getattr(intervals, name) for name in INTERVALS]
            reference[row, :, column] = median_intervals(marked_beats(record, lead, rec.fs))
        progress(column + 1, len(records))
    return {
        "protocol": "intervals",
        "records": [record.number for record in records],
        "leads": {
            lead: dict(zip(INTERVALS, map(score, measured[row], reference[row]), strict=True))
            for row, lead in enumerate(leads)
        },
    }
