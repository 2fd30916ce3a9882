"""`findings`: what `analyze` names, on the test splits of cinc2017, PTB-XL and MIT-BIH."""

import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecgfast.arrays import Integers
from ecgfast.datasets.corpora import ChallengeRecord, PtbxlRecord, challenge_records, ptbxl_records
from ecgfast.datasets.databases import locate, read_mitdb
from ecgfast.errors import EcgWarning
from ecgfast.evaluation.metrics import RESAMPLES, Rate, share
from ecgfast.evaluation.rhythm.marks import marked_rhythms
from ecgfast.evaluation.rhythm.scores import DS2, confusion, rates
from ecgfast.recording import Recording
from ecgfast.rhythm import Analysis, analyze
from ecgfast.rhythm.verdict import RHYTHMS

CHALLENGE_RHYTHMS = dict(zip("NAO~", RHYTHMS, strict=True))
# For each lead, PTB-XL's statements with the finding that answers to each.
STATEMENTS = {
    "I": {"CLBBB": "lbbb", "CRBBB": "rbbb", "AFIB": "af", "PVC": "pvc", "PAC": "pac"}
    | {"PACE": "paced", "1AVB": "first-degree-block", "AFLT": "flutter"},
    "II": {"CLBBB": "lbbb", "CRBBB": "rbbb", "AFLT": "flutter"},
}
_CONFIDENCE_EDGES = (0, 0.6, 0.8, 0.9, 1)

Analyser = Callable[[Recording], Analysis]


def detection_rates(truth: ArrayLike, given: ArrayLike, people: ArrayLike) -> dict[str, Any]:
    """Return sensitivity, positive predictivity and F1. The n of F1 is the number of true cases."""
    true, named = np.asarray(truth, np.int64), np.asarray(given, np.int64)
    hits = true * named
    return {
        "sensitivity": share(hits, people, trials=true)._asdict(),
        "positive_predictivity": share(hits, people, trials=named)._asdict(),
        "f1": share(2 * hits, people, trials=true + named)._replace(n=int(true.sum()))._asdict(),
    }


def mean_f1(matrix: Integers) -> Rate:
    """Return the challenge's score, the mean F1 of the first three classes, over recordings."""
    count = int(matrix.sum())
    drawn = np.random.default_rng(0).multinomial(count, matrix.ravel() / count, RESAMPLES)
    matrices = np.vstack([matrix.ravel(), drawn]).reshape(-1, *matrix.shape)
    means = np.mean([np.nan_to_num(rates(matrices, place)[2]) for place in range(3)], axis=0)
    low, high = np.quantile(means[1:], [0.025, 0.975]).tolist()
    return Rate(float(means[0]), low, high, int(matrix[:3].sum()))


def calibration(confidence: ArrayLike, right: ArrayLike, people: ArrayLike) -> list[dict[str, Any]]:
    """Return, for each band of confidence that occurs, its mean and how often it was right."""
    stated, hits, whose = np.asarray(confidence), np.asarray(right), np.asarray(people)
    bands = np.digitize(stated, _CONFIDENCE_EDGES[1:-1])
    return [
        {
            "band": list(_CONFIDENCE_EDGES[band : band + 2]),
            "confidence": float(stated[bands == band].mean()),
            "right": share(hits[bands == band], whose[bands == band])._asdict(),
        }
        for band in np.unique(bands).tolist()
    ]


def score_challenge(records: Sequence[ChallengeRecord], run: Analyser) -> dict[str, Any]:
    results = [run(record.read()) for record in records]
    truth = np.array([CHALLENGE_RHYTHMS[record.label] for record in records])
    given, people = np.array([result.rhythm for result in results]), np.arange(len(records))
    return {
        "recordings": len(records),
        "rates": {name: detection_rates(truth == name, given == name, people) for name in RHYTHMS},
        "mean_f1": mean_f1(confusion(truth, given, RHYTHMS))._asdict(),
        "classes": list(RHYTHMS),
        "confusion": confusion(truth, given, RHYTHMS).tolist(),
        "calibration": calibration([r.confidence for r in results], truth == given, people),
    }


def score_ptbxl(records: Sequence[PtbxlRecord], lead: str, run: Analyser) -> dict[str, Any]:
    results = [run(record.read(lead)) for record in records]
    people = np.array([record.person for record in records])
    scores, named = {}, []
    for statement, finding in STATEMENTS[lead].items():
        truth = [statement in record.codes for record in records]
        episodes = [result.episodes_of(finding) for result in results]
        scores[statement] = detection_rates(truth, [bool(own) for own in episodes], people)
        named += [
            (max(episode.confidence for episode in own), true, person)
            for own, true, person in zip(episodes, truth, people, strict=True)
            if own
        ]
    paced = np.array([record.paced for record in records])
    fluttering = [r for r, record in zip(results, records, strict=True) if "AFLT" in record.codes]
    reassured = np.array([result.rhythm == "normal" for result in results])
    return {
        "recordings": len(records),
        "rates": scores,
        "flutter": {
            "cases": len(fluttering),
            "flutter": sum("flutter" in r.findings for r in fluttering),
            "af": sum("af" in r.findings and "flutter" not in r.findings for r in fluttering),
            "normal": sum(r.rhythm == "normal" for r in fluttering),
        },
        "paced_called_normal": share(reassured[paced], people[paced])._asdict(),
        "calibration": calibration(*zip(*named, strict=True)) if named else [],
    }


def score_fibrillation(records: Sequence[int], data: Path | None, run: Analyser) -> dict[str, Any]:
    """Compare each second with the rhythm marks. Flutter called fibrillation is an error."""
    truth, given, people = [], [], []
    for number in records:
        rec = read_mitdb(number, data)
        seconds = np.arange(0.5, rec.duration)
        truth.append(
            marked_rhythms(locate("mitdb", data) / str(number), seconds * rec.fs) == "AFIB"
        )
        edges = np.ravel([(e.start, e.stop) for e in run(rec).episodes_of("af")])
        given.append(np.searchsorted(edges, seconds) % 2 == 1)
        people.append(np.full(len(seconds), number))
    return {
        "rates": {"AFIB": detection_rates(*map(np.concatenate, (truth, given, people)))},
        "by_record": {
            str(number): {"marked": int(t.sum()), "named": int(g.sum()), "both": int((t & g).sum())}
            for number, t, g in zip(records, truth, given, strict=True)
        },
    }


def evaluate_findings(
    data: Path | None = None, *, progress: Callable[[int, int], None] | None = None
) -> dict[str, Any]:
    """Return each table's rates with 95% intervals over people. An unreadable record is a miss."""
    handheld, clinical = challenge_records("test", data), ptbxl_records("test", data)
    done, total = 0, len(handheld) + len(STATEMENTS) * len(clinical) + len(DS2)

    def run(rec: Recording) -> Analysis:
        nonlocal done
        done += 1
        if progress:
            progress(done, total)
        with warnings.catch_warnings(action="ignore", category=EcgWarning):
            return analyze(rec)

    return {
        "protocol": "findings",
        "ds2_seconds": score_fibrillation(DS2, data, run),
        "cinc2017": score_challenge(handheld, run),
        "ptbxl": {lead: score_ptbxl(clinical, lead, run) for lead in STATEMENTS},
    }
