"""The public recordings, as the card reads them."""

import datetime
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecgfast.datasets import databases
from ecgfast.door.samples import RATE, READING_SECONDS, card_samples
from ecgfast.io import read
from training.card.matcher import BEAT, Reading
from training.people import MITDB, whole_ecgid

# Where in each half-hour record a reading starts, in seconds.
AMBULATORY_STARTS = range(20, 1760, 290)


@dataclass(frozen=True)
class Take:
    """One ECG-ID record: read in full, as at a door, and as at a door from half-way through."""

    date: datetime.date
    full: Reading
    brief: Reading
    late: Reading

    def at_door(self, method: int) -> Reading:
        return self.brief if method == BEAT else self.full


@dataclass(frozen=True)
class Person:
    number: int
    takes: list[Take]

    @property
    def first_day(self) -> list[Take]:
        first = min(take.date for take in self.takes)
        return [take for take in self.takes if take.date == first]

    @property
    def later_days(self) -> list[Take]:
        return [take for take in self.takes if take.date != self.first_day[0].date]

    @property
    def readings(self) -> list[Reading]:
        return [reading for take in self.takes for reading in (take.brief, take.late)]


def ecgid_people(folder: Path | None = None) -> list[Person]:
    people: dict[int, Person] = {}
    for record in whole_ecgid(folder):
        samples = card_samples(record.read())
        take = Take(
            record.date,
            Reading(samples, brief=False),
            Reading(samples, brief=True),
            Reading(samples[9 * RATE :], brief=True),
        )
        people.setdefault(record.person, Person(record.person, [])).takes.append(take)
    return list(people.values())


def ambulatory_people(folder: Path | None = None, every: int = 1) -> list[list[Reading]]:
    """Return readings across each MIT-BIH Arrhythmia record, in which posture and rate change."""
    root = databases.locate("mitdb", folder)
    return [
        [
            Reading(
                card_samples(read(root / name, start=at, stop=at + READING_SECONDS)), brief=True
            )
            for at in AMBULATORY_STARTS
        ]
        for name in map(str, MITDB[::every])
    ]


def unit_shapes(readings: list[Reading]) -> np.ndarray:
    shapes = np.array([reading.shape for reading in readings if reading.fit], float)
    return shapes / np.linalg.norm(shapes, axis=-1, keepdims=True) if len(shapes) else shapes
