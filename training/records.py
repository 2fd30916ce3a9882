"""The records that the recipe reads, and which of them it keeps back to tune on.

Only training splits are opened here. Leads are chosen by name, so a full download and a copy
with fewer leads give the same signals.
"""

import functools
import zlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecgfast.arrays import Floats, Integers
from ecgfast.datasets.corpora import challenge_records, ptbxl_records
from ecgfast.datasets.databases import locate, read_beat_labels
from ecgfast.evaluation.rhythm.marks import marked_rhythms
from ecgfast.evaluation.rhythm.scores import DS1
from ecgfast.io import read
from ecgfast.io.formats.wfdb_library import read_signals
from ecgfast.rhythm.symbols import Symbols

SVDB = (*range(800, 813, 2), *range(821, 830, 2), *range(841, 894, 2))
HOLTER = (*(f"svdb/{number}" for number in SVDB), *(f"mitdb/{number}" for number in DS1))
HANDHELD = "handheld"

_HOLTER_KEPT_BACK = tuple(f"svdb/{number}" for number in SVDB[1::5])
_PTBXL_FOLD_KEPT_BACK = 8
_ONE_KEPT_BACK_IN = 5
_FEW_LEADS = ("I", "II", "V5")
_ALL_LEADS = (*_FEW_LEADS, "V1", "V2", "V3", "V4", "V6")


def is_kept_back(name: str) -> bool:
    """Whether a record that has no fold of its own is tuned on, and so not trained on."""
    if name in HOLTER:
        return name in _HOLTER_KEPT_BACK
    return zlib.crc32(name.encode()) % _ONE_KEPT_BACK_IN == 0


@dataclass(frozen=True, eq=False)
class Strip:
    """A short record in mV. `codes` are PTB-XL's statements, or the 2017 Challenge's one label."""

    name: str
    path: Path
    fs: float
    lead_names: tuple[str, ...]
    codes: frozenset[str]
    kept_back: bool

    def has(self, *codes: str) -> bool:
        return not self.codes.isdisjoint(codes)

    @property
    def is_handheld(self) -> bool:
        return self.lead_names == (HANDHELD,)

    @functools.cached_property
    def leads(self) -> np.ndarray:
        """A row for each of `lead_names`. `read` would take six times as long."""
        if self.is_handheld:
            return np.array(read_signals(self.path), np.float32)
        lines = self.path.with_suffix(".hea").read_text("ascii").splitlines()[1:]
        listed = [line.split()[-1].upper() for line in lines]
        signals = read_signals(self.path)
        return np.array([signals[listed.index(name)] for name in self.lead_names], np.float32)


def clinical_strips(every: int = 1) -> list[Strip]:
    """Return PTB-XL's strips: eight leads for people with several days, three for the rest."""
    records, days = ptbxl_records("train"), defaultdict(set)
    for record in records:
        days[record.person].add(record.day)
    return [
        Strip(
            f"ptbxl/{record.number}",
            record.path,
            100.0,
            _ALL_LEADS if len(days[record.person]) > 1 else _FEW_LEADS,
            frozenset(record.codes) | ({"PACE"} if record.paced else set()),
            record.fold == _PTBXL_FOLD_KEPT_BACK,
        )
        for record in records[::every]
    ]


def handheld_strips(every: int = 1) -> list[Strip]:
    named = [(f"cinc2017/{record.name}", record) for record in challenge_records("train")[::every]]
    return [
        Strip(name, record.path, 300.0, (HANDHELD,), frozenset([record.label]), is_kept_back(name))
        for name, record in named
    ]


@dataclass(frozen=True, eq=False)
class Patient:
    """Both leads of a Holter record in mV, the usual one first, with its annotated beats.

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


def holter_patients(names: Sequence[str], minutes: float = 31) -> list[Patient]:
    patients = []
    for name in names:
        database, number = name.split("/")
        path = locate(database) / number
        first, second = (read(path, lead=channel) for channel in (0, 1))
        if second.lead == "MLII":
            first, second = second, first
        length = round(60 * minutes * first.fs)
        leads = np.nan_to_num([first.signal[:length], second.signal[:length]])
        peaks, symbols = read_beat_labels(path)
        peaks, symbols = peaks[peaks < leads.shape[1]], symbols[peaks < leads.shape[1]]
        patients.append(Patient(name, leads, first.fs, peaks, symbols, marked_rhythms(path, peaks)))
    return patients
