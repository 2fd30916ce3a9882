"""The annotated recordings that the model learns from. DS2 is never opened here."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecgfast.arrays import Floats, Integers
from ecgfast.datasets.databases import locate, read_beat_labels
from ecgfast.evaluation.rhythm.marks import marked_rhythms
from ecgfast.evaluation.rhythm.scores import DS1
from ecgfast.io import read
from ecgfast.rhythm.symbols import Symbols

# The 39 of the database's 78 records that the shipped model was built from.
SVDB = (*range(800, 813, 2), *range(821, 830, 2), *range(841, 894, 2))


@dataclass(frozen=True)
class Patient:
    """Both leads of a record, the usual one first, with its annotated beats.

    `rhythms` names the rhythm at each beat, such as "AFIB"; it is empty where none is marked.
    """

    name: str
    leads: Floats
    fs: float
    peaks: Integers
    symbols: Symbols
    rhythms: Symbols

    def lead_at(self, angle: float, start: int, stop: int) -> Floats:
        """Return the lead that an electrode at `angle` between the two would roughly see."""
        return np.array([np.cos(angle), np.sin(angle)]) @ self.leads[:, start:stop]


def read_patient(path: Path) -> Patient:
    first, second = (read(path, lead=channel) for channel in (0, 1))
    if second.lead == "MLII":
        first, second = second, first
    leads = np.nan_to_num([first.signal, second.signal])
    peaks, symbols = read_beat_labels(path)
    name = f"{path.parent.name}/{path.name}"
    return Patient(name, leads, first.fs, peaks, symbols, marked_rhythms(path, peaks))


def training_patients(data: Path | None) -> Iterator[Patient]:
    for database, numbers in (("mitdb", DS1), ("svdb", SVDB)):
        for number in numbers:
            yield read_patient(locate(database, data) / str(number))
