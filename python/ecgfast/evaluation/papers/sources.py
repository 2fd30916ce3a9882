"""The public recordings that the reruns use. Always channel 0, and unfiltered."""

import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.datasets.databases import (
    EcgIdRecord,
    ecgid_records,
    locate,
    read_beat_labels,
    record_names,
)
from ecgfast.errors import ReadError
from ecgfast.io import read
from ecgfast.recording import Recording

Folder = str | os.PathLike[str] | None

_MITDB_PEOPLE = 47
_ECGID_RECORDS = 310
# Where normal-rhythm records may be, best first, and what a record's number follows in its name.
_NORMAL = (("nsrdb", ""), ("nsrdb-excerpts", "sel"), ("qtdb", "sel"))


class Visit(NamedTuple):
    """An ECG-ID record. `day` counts that person's days from 0."""

    person: int
    day: int
    recording: Recording


class Sources:
    """Reads each database when it is first needed, and raises `ReadError` if it is incomplete."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._read: dict[tuple[Path, float], Recording] = {}

    def _start_of(self, path: Path, seconds: float) -> Recording:
        if (path, seconds) not in self._read:
            recording = read(path, lead=0, stop=seconds)
            whole = len(recording.signal) == round(seconds * recording.fs)
            if not (whole and np.isfinite(recording.signal).all()):
                raise ReadError(f"{path} lacks part of its first {seconds:g} s. Copy it again.")
            self._read[path, seconds] = recording
        return self._read[path, seconds]

    def mitdb_names(self, count: int = _MITDB_PEOPLE) -> list[str]:
        """Return the first records of MIT-BIH, one a person: 202 is 201's person again."""
        names = [n for n in record_names("mitdb", self._folder) if n.isdecimal() and n != "202"]
        if len(names) < _MITDB_PEOPLE:
            raise ReadError(
                f"this copy of mitdb has {len(names)} of its {_MITDB_PEOPLE} people. "
                f"Fetch all of it with `ecgfast download mitdb`."
            )
        return sorted(names)[:count]

    def mitdb(self, name: str, seconds: float) -> Recording:
        return self._start_of(locate("mitdb", self._folder) / name, seconds)

    def mitdb_symbols(self, name: str, seconds: float) -> set[str]:
        """Return the kinds of beat that are annotated at the start of a record."""
        places, symbols = read_beat_labels(locate("mitdb", self._folder) / name)
        return set(symbols[places < seconds * self.mitdb(name, seconds).fs].tolist())

    @cached_property
    def normal_paths(self) -> dict[str, Path]:
        """The normal-rhythm records by number, or the QT Database's excerpts of them."""
        for database, prefix in _NORMAL:
            try:
                root, names = locate(database, self._folder), record_names(database, self._folder)
            except ReadError:
                continue
            numbers = {name.removeprefix(prefix): root / name for name in names}
            # Of the QT Database's records, only these have five digits starting with 16 to 19.
            found = {n: path for n, path in numbers.items() if len(n) == 5 and "16" < n < "2"}
            if len(found) > 1:
                return found
        raise ReadError(
            "the normal-rhythm records are missing. Fetch them with `ecgfast download nsrdb`, or "
            "the much smaller excerpts with `ecgfast download qtdb`."
        )

    def normal(self, number: str, seconds: float) -> Recording:
        if number not in self.normal_paths:
            raise ReadError(f"record {number} is missing. Fetch it with `ecgfast download nsrdb`.")
        return self._start_of(self.normal_paths[number], seconds)

    @property
    def normal_title(self) -> str:
        excerpts = any(path.name.startswith("sel") for path in self.normal_paths.values())
        return (
            "QT Database excerpts of normal-rhythm records" if excerpts else "normal-rhythm records"
        )

    @cached_property
    def ecgid(self) -> list[Visit]:
        """Every record of ECG-ID, by person, day and number."""
        records = ecgid_records(self._folder)
        if len(records) < _ECGID_RECORDS:
            raise ReadError(
                f"this copy of ecgiddb has {len(records)} of its {_ECGID_RECORDS} records. "
                f"Fetch all of it with `ecgfast download ecgiddb`."
            )

        def day(record: EcgIdRecord) -> int:
            return len(
                {r.date for r in records if r.person == record.person and r.date < record.date}
            )

        ordered = sorted(records, key=lambda record: (record.person, record.date, record.number))
        return [Visit(record.person, day(record), record.read()) for record in ordered]


def windows(recording: Recording, count: int, seconds: float = 10) -> Floats:
    """Return the first `count` windows, one a row."""
    width = round(seconds * recording.fs)
    return recording.signal[: count * width].reshape(count, width)


def in_counts(recording: Recording) -> Recording:
    """Return the whole numbers that the converter gave, apart from their offset."""
    return Recording(np.rint(recording.signal / (recording.resolution or 1.0)), recording.fs)


def later_day_split(visits: Sequence[Visit]) -> tuple[Floats, np.ndarray, np.ndarray]:
    """Return the signals, their people, and which are of a person's first day."""
    signals = np.array([visit.recording.signal for visit in visits])
    people = np.array([visit.person for visit in visits])
    return signals, people, np.array([visit.day == 0 for visit in visits])


LATER_DAY = "ECG-ID: 90 people's first day to train, their 83 later records to test"
