"""`artefacts`: whether noise is taken for beats, and what guarding against that costs real ones."""

import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ecgfast.datasets.corpora import ChallengeRecord, challenge_records
from ecgfast.errors import EcgWarning, SignalQualityError
from ecgfast.evaluation.metrics import Rate, share
from ecgfast.evaluation.rhythm.detection import evaluate_detection, evaluate_noise_stress
from ecgfast.evaluation.rhythm.interpatient import annotated_f1
from ecgfast.rhythm import classify_beats

Progress = Callable[[int, int], None]


def false_labels(
    records: Sequence[ChallengeRecord], progress: Progress | None = None
) -> dict[str, Rate]:
    """Return the shares of `records` that get a V beat, any abnormal label, or a refusal."""
    outcomes = []
    for done, record in enumerate(records, 1):
        try:
            with warnings.catch_warnings(action="ignore", category=EcgWarning):
                counts = classify_beats(record.read()).counts
            outcomes.append((counts["V"] > 0, any(counts[label] for label in "LRAVF"), False))
        except SignalQualityError:
            outcomes.append((False, False, True))
        if progress:
            progress(done, len(records))
    # The challenge does not say whose each recording is, so each counts as a person.
    columns = zip(("ventricular", "abnormal", "refused"), np.transpose(outcomes), strict=True)
    return {name: share(hits, np.arange(len(hits))) for name, hits in columns}


def evaluate_artefacts(
    data: Path | None = None, *, progress: Progress | None = None
) -> dict[str, Any]:
    """Score the challenge's normal test recordings, the noise stress test and MIT-BIH."""
    normal = [record for record in challenge_records("test", data) if record.label == "N"]
    clean = evaluate_detection(data)
    # That scored the noise stress test too, unless its database lies elsewhere or is missing.
    noisy = clean.noise_stress or evaluate_noise_stress(data)
    # Both noisy records are of one person, so they have no interval.
    detection = {
        f"nstdb {name}": Rate(matches.f1, np.nan, np.nan, matches.found + matches.missed)
        for name, matches in noisy.items()
    }
    detection["mitdb"] = clean.f1._replace(n=clean.total.found + clean.total.missed)
    tables = {
        "handheld_normal": false_labels(normal, progress),
        "detection_f1": detection,
        "ds2_f1": annotated_f1(data),
    }
    return {"protocol": "artefacts"} | {
        name: {key: rate._asdict() for key, rate in table.items()} for name, table in tables.items()
    }
