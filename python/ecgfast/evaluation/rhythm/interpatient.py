"""`mitdb-interpatient`: beat classes on DS2, whose records the model never learned from."""

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ecgfast.arrays import Floats, Integers
from ecgfast.datasets.databases import locate, read_beat_labels, read_mitdb
from ecgfast.errors import SignalQualityError
from ecgfast.estimators.windows import WINDOW_METHODS, WINDOW_SECONDS, WindowClassifier
from ecgfast.evaluation.metrics import Rate, share
from ecgfast.evaluation.rhythm.scores import DS2, beat_partners, confusion
from ecgfast.evaluation.rhythm.windows import WINDOW_LABELS, annotated_windows
from ecgfast.recording import Recording
from ecgfast.rhythm import BeatClasses, aami_classes, classify_beats
from ecgfast.rhythm.symbols import AAMI_CLASSES, Symbols

# The last row counts detections where there is no beat, and the last column missed beats.
BEAT_CLASSES = (*AAMI_CLASSES, "none")
BUNDLE_CLASSES = ("L", "R", "other")
WINDOW_CLASSES = (*WINDOW_LABELS, "Q")
# 232 holds three quarters of DS2's S beats; 202 is the same person as 201, which is in DS1.
SET_ASIDE = (232, 202)


def evaluate_interpatient(
    data: Path | None = None,
    *,
    records: Sequence[int] = DS2,
    progress: Callable[[int, int], None] | None = None,
) -> dict[str, Any]:
    """Return confusion matrices and rates, pooled over `records`, with 95% intervals over people.

    Every beat counts: one that is missed, refused or called Q is an error, and so is a fusion
    beat called V.
    """
    classifiers = {method: WindowClassifier(method).fit_mitdb() for method in WINDOW_METHODS}
    scored = []
    for done, number in enumerate(records, 1):
        beats = read_beat_labels(locate("mitdb", data) / str(number))
        scored.append(_score_record(read_mitdb(number, data), *beats, classifiers))
        if progress:
            progress(done, len(records))
    matrices = {name: np.array([record[name] for record in scored]) for name in scored[0]}
    results: dict[str, Any] = {"protocol": "mitdb-interpatient", "records": list(records)}
    for name in ("annotated", "end_to_end"):
        results[name] = _summarise(matrices[name], records, BEAT_CLASSES, "NSVF")
        for aside in SET_ASIDE:
            kept = matrices[name] * (np.array(records) != aside)[:, None, None]
            results[name][f"without_{aside}"] = _rates(kept, BEAT_CLASSES, "SV")
    results["annotated"]["with_escapes"] = _rates(matrices["escapes"], BEAT_CLASSES, "S")
    results["bundle_branch"] = _summarise(matrices["bundle"], records, BUNDLE_CLASSES, "LR")
    results["windows"] = {
        method: _summarise(matrices[method], records, WINDOW_CLASSES, WINDOW_LABELS)
        for method in ("beat", *WINDOW_METHODS)
    }
    return results


def annotated_f1(data: Path | None = None, *, records: Sequence[int] = DS2) -> dict[str, Rate]:
    """Return only the F1 of S and V at annotated positions. Each n counts the true beats."""
    matrices = []
    for number in records:
        rec = read_mitdb(number, data)
        peaks, symbols = read_beat_labels(locate("mitdb", data) / str(number))
        beats = _classify(rec, peaks)
        pairs = paired(peaks, aami_classes(symbols), beats.peaks, beats.aami, rec.fs)
        matrices.append(confusion(*pairs, BEAT_CLASSES))
    return {
        letter: Rate(**rates["f1"])._replace(n=rates["sensitivity"]["n"])
        for letter, rates in _rates(np.array(matrices), BEAT_CLASSES, "SV").items()
    }


def _classify(rec: Recording, peaks: Integers | None) -> BeatClasses:
    try:
        return classify_beats(rec.signal, rec.fs, peaks)
    except SignalQualityError:
        return BeatClasses(np.zeros(0, np.int64), np.zeros(0, "U1"), np.zeros(0), rec.fs, 0.0)


def paired(
    peaks: Integers, truth: Symbols, found: Integers, given: Symbols, fs: float
) -> tuple[Symbols, Symbols]:
    """Return the true and given label of every beat, with "none" where one side has no beat."""
    partner = beat_partners(peaks, found, fs)
    missed = np.delete(truth, partner[partner >= 0])
    return (
        np.concatenate([np.append(truth, "none")[partner], missed]),
        np.concatenate([given, np.full(len(missed), "none")]),
    )


def _score_record(
    rec: Recording, peaks: Integers, symbols: Symbols, classifiers: dict[str, WindowClassifier]
) -> dict[str, Integers]:
    annotated, detected = _classify(rec, peaks), _classify(rec, None)
    scores = {
        name: confusion(
            *paired(peaks, aami_classes(symbols), beats.peaks, beats.aami, rec.fs), BEAT_CLASSES
        )
        for name, beats in (("annotated", annotated), ("end_to_end", detected))
    }
    as_bxb = np.where(np.isin(symbols, list("ejn")), "S", aami_classes(symbols))
    pairs = paired(peaks, as_bxb, annotated.peaks, annotated.aami, rec.fs)
    scores["escapes"] = confusion(*pairs, BEAT_CLASSES)
    truth, given = (
        np.where(np.isin(labels, ["L", "R"]), labels, "other")
        for labels in paired(peaks, symbols, annotated.peaks, annotated.labels, rec.fs)
    )
    scores["bundle"] = confusion(truth, given, BUNDLE_CLASSES)

    starts, truth = annotated_windows(rec, peaks, symbols)
    scores["beat"] = confusion(truth, _windows_from_beats(detected, starts), WINDOW_CLASSES)
    for method, classifier in classifiers.items():
        given = np.full(len(starts), "Q")
        if len(detected):
            windows = classifier.classify(rec)
            given = windows.labels[np.searchsorted(windows.starts, starts)]
        scores[method] = confusion(truth, given, WINDOW_CLASSES)
    return scores


def _windows_from_beats(beats: BeatClasses, starts: Floats) -> Symbols:
    """Label windows from our beats by the rule that labels them from the reference's."""
    edges = np.searchsorted(beats.peaks / beats.fs, np.add.outer(starts, [0, WINDOW_SECONDS]))
    labels = []
    for first, last in edges:
        counts = Counter(label for label in beats.labels[first:last] if label in WINDOW_LABELS)
        labels.append("A" if counts["A"] else max(counts, key=counts.__getitem__, default="Q"))
    return np.array(labels, "U1")


def _rates(matrices: Integers, classes: Sequence[str], wanted: str) -> dict[str, Any]:
    people, rates = np.arange(len(matrices)), {}
    for letter in wanted:
        place = classes.index(letter)
        hits = matrices[:, place, place]
        true, given = matrices[:, place].sum(axis=1), matrices[:, :, place].sum(axis=1)
        rates[letter] = {
            "sensitivity": share(hits, people, trials=true)._asdict(),
            "positive_predictivity": share(hits, people, trials=given)._asdict(),
            "f1": share(2 * hits, people, trials=true + given)._asdict(),
        }
    return rates


def _summarise(
    matrices: Integers, records: Sequence[int], classes: Sequence[str], wanted: str
) -> dict[str, Any]:
    right, total = np.trace(matrices, axis1=1, axis2=2), matrices.sum(axis=(1, 2))
    return {
        "classes": list(classes),
        "confusion": matrices.sum(axis=0).tolist(),
        "accuracy": share(right, records, trials=total)._asdict(),
        "rates": _rates(matrices, classes, wanted),
        "by_record": dict(zip(map(str, records), matrices.tolist(), strict=True)),
    }
