"""The training examples: the usual beat of each of many recordings, and whose it is."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecgfast import Recording, detect_beats
from ecgfast.arrays import Floats
from ecgfast.datasets.corpora import challenge_records, ptbxl_records
from ecgfast.identity.methods.beat.shapes import to_features, to_shapes
from ecgfast.signal.path import process

PTBXL_RECORDS = 17_418
# Weights of leads I, II and V5. People who came on several days are few, so the mixtures after the
# first three rows make further leads of them.
LEADS = np.array(
    [
        (1, 0, 0),
        (0, 1, 0),
        (0, 0, 1),
        (1, -0.5, 0),
        (1, 0.6, 0),
        (1, 0, 0.4),
        (1, -0.25, -0.15),
        (-0.6, 1, 0),
    ]
)
TRUE_LEADS = 3
_FEWEST_BEATS = 5
# The first two seconds of a handheld recording are spent finding the electrodes.
_HANDHELD_SECONDS = (2, 22)


class Examples(NamedTuple):
    """A row for each lead of each record. `leads` are rows of `LEADS`."""

    shapes: Floats
    records: np.ndarray
    people: np.ndarray
    days: np.ndarray
    leads: np.ndarray
    healthy: np.ndarray

    def where(self, chosen: np.ndarray) -> "Examples":
        return Examples(*(column[chosen] for column in self))

    @property
    def handheld(self) -> np.ndarray:
        return np.char.startswith(self.records, "cinc2017/")


def gather(folder: str | None) -> Examples:
    rows = []
    for recording, peaks, labels in _recordings(folder):
        if len(peaks) >= _FEWEST_BEATS and (
            beats := process(recording, peaks).average(slice(None))
        ):
            rows.append((to_shapes(to_features(beats[0])[None])[0].astype(np.float32), *labels))
    return Examples(*map(np.array, zip(*rows, strict=True)))


def _recordings(folder: str | None) -> Iterator[tuple[Recording, np.ndarray, tuple]]:
    records = ptbxl_records("train", folder)
    if len(records) != PTBXL_RECORDS:
        raise SystemExit(f"Training needs PTB-XL 1.0.3: {PTBXL_RECORDS:,} records in folds 1 to 8.")
    days = defaultdict(set)
    for record in records:
        days[record.person].add(record.day)
    for record in records:
        leads = [record.read(name) for name in ("I", "II", "V5")]
        mixtures = LEADS if len(days[record.person]) > 1 else LEADS[:TRUE_LEADS]
        peaks = detect_beats(leads[0])
        for lead, signal in enumerate(mixtures @ [each.signal for each in leads]):
            labels = (f"ptbxl/{record.number}", record.person, record.day, lead)
            yield Recording(signal, leads[0].fs), peaks, (*labels, "NORM" in record.codes)
    for record in challenge_records("train", folder):
        if record.label in "NO":
            recording = record.read().between(*_HANDHELD_SECONDS)
            # The Challenge does not say whose a recording is, so each counts as another person's.
            labels = (f"cinc2017/{record.name}", -int(record.name[1:]), "", 0)
            yield recording, detect_beats(recording), (*labels, record.label == "N")
