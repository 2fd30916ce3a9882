"""PTB-XL, the 2017 Challenge and LUDB: their records, labels, and the splits that ecgfast keeps.

Leads are chosen by name, so a full download and a copy with fewer leads give the same signals.
"""

import ast
import csv
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TextIO

from ecgfast.datasets.databases import locate
from ecgfast.errors import InputError, ReadError
from ecgfast.io.reader import PathLike, read
from ecgfast.quoting import quoted
from ecgfast.recording import Recording

Split = Literal["train", "test"]


@dataclass(frozen=True)
class PtbxlRecord:
    """One 10 s record. `codes` maps each SCP-ECG statement to its likelihood; 0 means unstated."""

    number: int
    person: int
    time: str
    fold: int
    codes: dict[str, float]
    paced: bool
    path: Path
    age: float = math.nan
    female: bool = False

    @property
    def day(self) -> str:
        return self.time[:10]

    def read(self, lead: str = "I") -> Recording:
        return read(self.path, lead=lead)


@dataclass(frozen=True)
class ChallengeRecord:
    """One handheld recording. `label` is N normal, A atrial fibrillation, O other or ~ noisy."""

    name: str
    label: str
    path: Path

    def read(self) -> Recording:
        return read(self.path)


@dataclass(frozen=True)
class LudbRecord:
    """One 10 s record. Each lead's waves are marked in the file that has its name as suffix."""

    number: int
    path: Path

    def read(self, lead: str = "i") -> Recording:
        return read(self.path, lead=lead)


def ptbxl_records(split: Split, folder: PathLike | None = None) -> list[PtbxlRecord]:
    """Return the 100 Hz records of folds 1 to 8 ("train") or of fold 9 ("test"), by number."""
    folds = range(1, 9) if is_training(split) else (9,)
    root = locate("ptbxl", folder)
    with open_table(root / "ptbxl_database.csv") as table:
        return [
            PtbxlRecord(
                number=int(row["ecg_id"]),
                person=int(float(row["patient_id"])),
                time=row["recording_date"],
                fold=int(row["strat_fold"]),
                codes=ast.literal_eval(row["scp_codes"]),
                paced=bool(row["pacemaker"]) or "'PACE'" in row["scp_codes"],
                path=root / row["filename_lr"],
                age=float(row.get("age") or "nan"),
                female=row.get("sex") == "1",
            )
            for row in csv.DictReader(table)
            if int(row["strat_fold"]) in folds
        ]


def challenge_records(split: Split, folder: PathLike | None = None) -> list[ChallengeRecord]:
    """Return the records whose number leaves 2, 3 or 4 ("train") or 1 ("test") divided by 5."""
    remainders = (2, 3, 4) if is_training(split) else (1,)
    root = locate("cinc2017", folder)
    with open_table(root / "REFERENCE-v3.csv") as table:
        return [
            ChallengeRecord(name, label, root / "training2017" / name)
            for name, label in filter(None, csv.reader(table))
            if int(name[1:]) % 5 in remainders
        ]


def ludb_records(split: Split, folder: PathLike | None = None) -> list[LudbRecord]:
    """Return the records whose number leaves 1 ("train") or 3 ("test") divided by 4."""
    first = 1 if is_training(split) else 3
    root = locate("ludb", folder)
    return [LudbRecord(number, root / "data" / str(number)) for number in range(first, 201, 4)]


def is_training(split: Split) -> bool:
    # A misspelt "train" must not hand over the test records.
    if split not in ("train", "test"):
        raise InputError(f"split must be 'train' or 'test', got {quoted(split)}.")
    return split == "train"


@contextmanager
def open_table(file: Path) -> Iterator[TextIO]:
    remedy = "Move the folder away, and download it again."
    if not file.is_file():
        raise ReadError(f"{file.parent} has no {file.name}. {remedy}", code="database-missing")
    try:
        with file.open(encoding="utf-8-sig", newline="") as table:
            yield table
    except (ValueError, KeyError, TypeError, SyntaxError, csv.Error):
        raise ReadError(f"{file} is not as it was published. {remedy}") from None
