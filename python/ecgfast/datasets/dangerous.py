"""The databases of dangerous rhythms: their records, marks, and the splits that ecgfast keeps."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ecgfast.datasets.corpora import Split, is_training, open_table
from ecgfast.datasets.databases import locate
from ecgfast.io import read_leads
from ecgfast.io.formats.wfdb_library import read_annotations
from ecgfast.io.reader import PathLike, read
from ecgfast.leads import Leads
from ecgfast.recording import Recording

RATE = 250.0
ALARM_SECONDS = 30.0
FIBRILLATION_MARKS = ("VF", "VFIB", "VFL")

_VFDB_TRAIN = (418, 420, 423, 427, 428, 429, 430, 605, 610, 611, 615)
_VFDB_TEST = (421, 424, 426, 614)
# A full download has five minutes before each alarm.
_ALARM_AT_SECONDS = 300.0


class MarkedStretch(NamedTuple):
    """Seconds, and the database's name for the rhythm: "" where it gives none."""

    start: float
    stop: float
    rhythm: str


@dataclass(frozen=True)
class MarkedRecord:
    """A record of vfdb or cudb."""

    path: Path

    @property
    def name(self) -> str:
        return f"{'cudb' if self.path.name.startswith('cu') else 'vfdb'}/{self.path.name}"

    def read(self, lead: int = 0) -> Recording:
        return read(self.path, lead=lead)

    def stretches(self) -> list[MarkedStretch]:
        """Return the rhythms in order. The last one lasts for ever."""
        marks = read_annotations(self.path, "atr")
        changes = [(0.0, "")]
        for sample, symbol, note in zip(marks.sample, marks.symbol, marks.aux_note, strict=True):
            if self.name.startswith("vfdb"):
                changes.append((sample / RATE, str(note or "").strip("(\0")))
            elif symbol in ("[", "]"):
                changes.append((sample / RATE, "VF" if symbol == "[" else ""))
        stops = [*(start for start, _ in changes[1:]), math.inf]
        pairs = zip(changes, stops, strict=True)
        return [MarkedStretch(start, stop, name) for (start, name), stop in pairs if start < stop]


@dataclass(frozen=True)
class AlarmRecord:
    """An intensive-care alarm of the 2015 Challenge. `kind` is as its ALARMS file spells it."""

    kind: str
    is_true: bool
    path: Path

    @property
    def name(self) -> str:
        return f"cinc2015/{self.path.name}"

    def read(self) -> Leads:
        """Return the ECG leads in the 30 s before the alarm."""
        leads = read_leads(self.path)
        stop = min(leads.duration, _ALARM_AT_SECONDS)
        return leads.between(stop - ALARM_SECONDS, stop)


def marked_records(split: Split, folder: PathLike | None = None) -> list[MarkedRecord]:
    """Return vfdb's records, then those of cudb that leave 1 ("train") or 3 divided by 4."""
    training = is_training(split)
    vfdb, cudb = locate("vfdb", folder), locate("cudb", folder)
    paths = [vfdb / str(number) for number in (_VFDB_TRAIN if training else _VFDB_TEST)]
    paths += [cudb / f"cu{number:02}" for number in range(1 if training else 3, 36, 4)]
    return [MarkedRecord(path) for path in paths]


def alarm_records(split: Split, folder: PathLike | None = None) -> list[AlarmRecord]:
    """Return the alarms whose number leaves 2 or 3 ("train") or 1 ("test") divided by 4."""
    remainders = (2, 3) if is_training(split) else (1,)
    root = locate("cinc2015", folder)
    with open_table(root / "ALARMS") as table:
        rows = [line.strip().split(",") for line in table if line.strip()]
        return [
            AlarmRecord(kind, truth == "1", root / name)
            for name, kind, truth in rows
            if int(name[1:4]) % 4 in remainders
        ]
