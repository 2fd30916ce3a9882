"""`quality`: how many recordings `assess_quality` refuses, of those that it never learned from."""

import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from ecgfast.datasets.corpora import challenge_records, ptbxl_records
from ecgfast.errors import EcgWarning
from ecgfast.evaluation.metrics import share
from ecgfast.recording import Recording
from ecgfast.signal.path import process

_HANDHELD = {
    "N": "Handheld, labelled normal",
    "A": "Handheld, atrial fibrillation",
    "O": "Handheld, other rhythms",
    "~": "Handheld, labelled noisy",
}


def score_refusals(recordings: Iterable[tuple[object, Recording]]) -> dict[str, Any]:
    """Each recording comes with whose it is. `readable` is a share of all their seconds."""
    with warnings.catch_warnings(action="ignore", category=EcgWarning):
        people, judged = zip(*((who, process(rec).quality) for who, rec in recordings), strict=True)
    return {
        "refused": share([not quality.fit for quality in judged], people)._asdict(),
        "readable": sum(q.readable_seconds for q in judged) / sum(q.duration for q in judged),
    }


def evaluate_quality(
    data: Path | None = None, *, progress: Callable[[int, int], None] | None = None
) -> dict[str, Any]:
    handheld, clinical = challenge_records("test", data), ptbxl_records("test", data)
    groups = {}
    for label, name in _HANDHELD.items():
        # The challenge does not say whose each recording is, so each counts as a person.
        groups[name] = score_refusals(enumerate(r.read() for r in handheld if r.label == label))
        if progress:
            progress(len(groups), len(_HANDHELD) + 1)
    groups["PTB-XL, lead I"] = score_refusals((r.person, r.read()) for r in clinical)
    return {"protocol": "quality", "groups": groups}
