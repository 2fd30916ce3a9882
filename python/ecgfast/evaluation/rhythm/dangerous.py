"""`dangerous-rhythms`: what `analyze` makes of fibrillation, tachycardia and monitors' alarms."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ecgfast.datasets.corpora import Split, challenge_records
from ecgfast.datasets.dangerous import (
    FIBRILLATION_MARKS,
    AlarmRecord,
    MarkedRecord,
    alarm_records,
    marked_records,
)
from ecgfast.errors import EcgWarning
from ecgfast.evaluation.metrics import share
from ecgfast.leads import Leads
from ecgfast.recording import Recording
from ecgfast.rhythm import Analysis, analyze

WINDOW_SECONDS = 10.0
NAMED = frozenset({"vf", "vt", "ventricular-run"})
# The findings that answer to each kind of alarm.
ALARM_FINDINGS = {
    "Asystole": {"pause"},
    "Bradycardia": {"bradycardia"},
    "Tachycardia": {"tachycardia", "svt"},
    "Ventricular_Tachycardia": {"vt", "ventricular-run"},
    "Ventricular_Flutter_Fib": {"vf"},
}
RATE_NAMES = {
    "fibrillation_named": "Windows of ventricular fibrillation or flutter named",
    "tachycardia_named": "Windows of ventricular tachycardia named",
    "called_normal": "Windows of either called normal",
    "others_given_vf": "Windows of other rhythms given vf",
    "handheld_given_vf_or_vt": "Handheld recordings, normal or noisy, given vf or vt",
    "true_alarms_named": "True alarms named",
    "false_alarms_named": "False alarms named",
}

Analyser = Callable[[Recording | Leads], Analysis]


def marked_windows(record: MarkedRecord) -> Iterator[tuple[str, Recording]]:
    """Yield the windows of the first lead that lie wholly inside one marked rhythm."""
    rec = record.read()
    for start, stop, rhythm in record.stretches():
        last = min(stop, rec.duration) - WINDOW_SECONDS
        for first in np.arange(start, last + 1e-9, WINDOW_SECONDS).tolist() if rhythm else ():
            yield rhythm, rec.between(first, first + WINDOW_SECONDS)


def _rate(hits: Sequence[bool], people: Sequence[str], among: np.ndarray) -> dict[str, Any]:
    return share(np.asarray(hits)[among], np.asarray(people)[among])._asdict()


def score_windows(records: Sequence[MarkedRecord], run: Analyser) -> dict[str, Any]:
    rows = [(r.name, rhythm, run(rec)) for r in records for rhythm, rec in marked_windows(r)]
    people, rhythms, results = zip(*rows, strict=True)
    is_vf, is_vt = np.isin(rhythms, FIBRILLATION_MARKS), np.isin(rhythms, ["VT"])
    named = [not NAMED.isdisjoint(result.findings) for result in results]
    return {
        "fibrillation_named": _rate(named, people, is_vf),
        "tachycardia_named": _rate(named, people, is_vt),
        "called_normal": _rate([r.rhythm == "normal" for r in results], people, is_vf | is_vt),
        "others_given_vf": _rate(["vf" in r.findings for r in results], people, ~(is_vf | is_vt)),
    }


def score_alarms(records: Sequence[AlarmRecord], run: Analyser) -> dict[str, Any]:
    named = [not ALARM_FINDINGS[r.kind].isdisjoint(run(r.read()).findings) for r in records]
    people, truth = [r.name for r in records], np.array([r.is_true for r in records])
    kinds, hits = np.array([record.kind for record in records]), np.array(named)
    return {
        "true_alarms_named": _rate(named, people, truth),
        "false_alarms_named": _rate(named, people, ~truth),
        "by_kind": {
            kind: {
                name: [int(hits[own & (kinds == kind)].sum()), int(np.sum(own & (kinds == kind)))]
                for name, own in (("true", truth), ("false", ~truth))
            }
            for kind in ALARM_FINDINGS
        },
    }


def evaluate_dangerous(
    data: Path | None = None,
    *,
    split: Split = "test",
    progress: Callable[[int, int], None] | None = None,
) -> dict[str, Any]:
    """Return each rate with its 95% interval over people. A refused recording is a miss."""

    def run(source: Recording | Leads) -> Analysis:
        with warnings.catch_warnings(action="ignore", category=EcgWarning):
            return analyze(source)

    report = progress or (lambda done, total: None)
    rates = score_windows(marked_records(split, data), run)
    report(1, 3)
    handheld = [record for record in challenge_records(split, data) if record.label in "N~"]
    frightened = [not {"vf", "vt"}.isdisjoint(run(record.read()).findings) for record in handheld]
    rates["handheld_given_vf_or_vt"] = share(frightened, np.arange(len(handheld)))._asdict()
    report(2, 3)
    rates |= score_alarms(alarm_records(split, data), run)
    report(3, 3)
    return {"protocol": "dangerous-rhythms", "alarms": rates.pop("by_kind"), "rates": rates}
