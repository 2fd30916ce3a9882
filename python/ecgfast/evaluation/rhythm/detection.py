"""The `mitdb-detection` protocol: detected beats against the MIT-BIH Arrhythmia labels."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecgfast.arrays import as_floats, as_real
from ecgfast.datasets import databases
from ecgfast.errors import InputError, ReadError
from ecgfast.evaluation.metrics import NO_RATE, Rate, share
from ecgfast.evaluation.rhythm.scores import DS1, TOLERANCE_SECONDS
from ecgfast.io import read
from ecgfast.signal.beats import detect_beats

# The detector never trained on this database, but its errors on these records were studied.
STUDIED = frozenset(map(str, DS1))
_SAME_PERSON = {"202": "201"}
# MIT-BIH record 118 with electrode motion, at 6 and at 0 dB of signal to noise.
NOISE_STRESS_RECORDS = ("118e06", "118e00")


class Matches(NamedTuple):
    """Labelled beats that were found and missed, and detections that match no label."""

    found: int
    missed: int
    false: int

    @property
    def f1(self) -> float:
        total = 2 * self.found + self.missed + self.false
        return 2 * self.found / total if total else math.nan


def match_beats(
    detected: ArrayLike, labelled: ArrayLike, fs: float, *, tolerance: float = TOLERANCE_SECONDS
) -> Matches:
    """Pair as many detections as possible with labels, one to one, within `tolerance` seconds."""
    reach = as_real(tolerance, "tolerance", least=0) * as_real(fs, "fs", least=0, strict=True)
    ours, theirs = _ascending(detected, "detected"), _ascending(labelled, "labelled")
    found = i = j = 0
    # On a line, pairing the earliest two that fit never costs a later pair.
    while i < len(ours) and j < len(theirs):
        lead = ours[i] - theirs[j]
        found += abs(lead) <= reach
        i += lead <= reach
        j += lead >= -reach
    return Matches(found, len(theirs) - found, len(ours) - found)


def _ascending(positions: ArrayLike, name: str) -> list[float]:
    values = as_floats(positions, name)
    if values.ndim != 1 or not np.isfinite(values).all():
        raise InputError(f"{name} must be a 1-D array of finite sample positions.")
    return np.sort(values).tolist()


@dataclass(frozen=True)
class DetectionResult:
    """The matches of each record. Rates pool the beats; their intervals resample people."""

    records: dict[str, Matches]
    noise_stress: dict[str, Matches] = field(default_factory=dict)

    @property
    def total(self) -> Matches:
        return Matches(*(sum(record[k] for record in self.records.values()) for k in range(3)))

    @property
    def sensitivity(self) -> Rate:
        return self._rate(missed=1, false=0)

    @property
    def precision(self) -> Rate:
        return self._rate(missed=0, false=1)

    @property
    def f1(self) -> Rate:
        return self._rate(missed=1, false=1)._replace(n=self.total.found + self.total.missed)

    @property
    def untouched(self) -> "DetectionResult":
        """The records whose errors were never studied to improve the detector."""
        return DetectionResult({k: v for k, v in self.records.items() if k not in STUDIED})

    def _rate(self, *, missed: int, false: int) -> Rate:
        if not self.records:
            return NO_RATE
        counts = np.array(list(self.records.values()))
        hits = (missed + false) * counts[:, 0]
        people = [_SAME_PERSON.get(name, name) for name in self.records]
        return share(hits, people, trials=hits + missed * counts[:, 1] + false * counts[:, 2])

    def summary(self) -> dict[str, object]:
        rates = {name: getattr(self, name)._asdict() for name in ("sensitivity", "precision", "f1")}
        return {"records": len(self.records), **self.total._asdict(), **rates}

    def to_dict(self) -> dict[str, object]:
        return {
            "protocol": "mitdb-detection",
            "tolerance": TOLERANCE_SECONDS,
            **self.summary(),
            "untouched": self.untouched.summary(),
            "by_record": _with_f1(self.records),
            "noise_stress": _with_f1(self.noise_stress),
        }


def _with_f1(records: dict[str, Matches]) -> dict[str, object]:
    return {name: {**matches._asdict(), "f1": matches.f1} for name, matches in records.items()}


def _match_record(path: Path) -> Matches:
    rec, (labelled, _) = read(path, lead=0), databases.read_beat_labels(path)
    return match_beats(detect_beats(rec), labelled, rec.fs)


def evaluate_noise_stress(folder: str | Path | None = None) -> dict[str, Matches]:
    """Detect the beats in channel 0 of two records of the MIT-BIH Noise Stress Test Database."""
    root = databases.locate("nstdb", folder)
    return {name: _match_record(root / name) for name in NOISE_STRESS_RECORDS}


def evaluate_detection(
    folder: str | Path | None = None, *, progress: Callable[[int, int], None] | None = None
) -> DetectionResult:
    """Detect the beats in channel 0 of every record, from its first sample to its last.

    The noise stress test is scored too if its database lies beside this one.
    """
    root = databases.locate("mitdb", folder)
    names = databases.record_names("mitdb", root)
    if not names:
        raise ReadError(f"{root} holds no records. Get them with: ecgfast download mitdb")
    records = {}
    for name in names:
        records[name] = _match_record(root / name)
        if progress:
            progress(len(records), len(names))
    try:
        noise_stress = databases.locate("nstdb", None if folder is None else root.parent)
    except ReadError:
        return DetectionResult(records)
    return DetectionResult(records, evaluate_noise_stress(noise_stress))
