"""The recordings that the constants are learned from, and their features."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ecgfast.datasets.databases import locate
from ecgfast.errors import SignalQualityError
from ecgfast.identity.methods.papers.base import ClassicMethod
from ecgfast.identity.methods.papers.calibration import RATES, Calibration
from ecgfast.io import read
from ecgfast.recording import Recording
from ecgfast.signal.quality import assess_quality
from training.people import MITDB, ecgid_name, whole_ecgid
from training.records import SVDB

# (start, length) in seconds: a first minute, then excerpts as short and long as probes are.
EXCERPTS = ((0, 60), (300, 10), (600, 20), (900, 10), (1140, 30))
# Two people have twenty records each, and would outweigh the rest.
MOST_RECORDS = 6

Readers = dict[str, list[Callable[[], Recording]]]
# For each person, the features of each of their recordings.
People = dict[str, list[np.ndarray]]


def list_people(every: int) -> tuple[Readers, list[str]]:
    """Return, by person, a function that reads each of their recordings; and the records' names."""
    people: Readers = {}
    names = []
    for record in whole_ecgid():
        if record.number <= MOST_RECORDS and record.person % every == 0:
            people.setdefault(f"ecgid/{record.person}", []).append(record.read)
            names.append(ecgid_name(record))
    for database, numbers in (("mitdb", MITDB), ("svdb", SVDB)):
        for number in numbers[::every]:
            path = locate(database) / str(number)
            names.append(f"{database}/{number}")
            people[names[-1]] = [
                partial(read, path, start=start, stop=start + length) for start, length in EXCERPTS
            ]
    return people, names


def untrained(method: type[ClassicMethod]) -> ClassicMethod:
    return method(Calibration(np.ones(1), np.array(RATES)))


def describe_people(people: Readers, methods: Sequence[type[ClassicMethod]]) -> list[People]:
    """Return, for each method, the features of each person's recordings that it does not refuse."""
    found: list[People] = [{} for _ in methods]
    for person, readers in people.items():
        for recording in (reader() for reader in readers):
            quality = assess_quality(recording)
            for method, features in zip(map(untrained, methods), found, strict=True):
                try:
                    quality.require(min_seconds=method.min_seconds, min_beats=method.min_beats)
                    rows = method.features(recording, quality)
                except SignalQualityError:
                    continue
                features.setdefault(person, []).append(rows)
    return found
