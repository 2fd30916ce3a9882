"""The recordings that the constants are learned from, and their features."""

from functools import partial

import numpy as np

from ecgfast.datasets.databases import locate
from ecgfast.errors import SignalQualityError
from ecgfast.identity.methods.papers.calibration import RATES, Calibration
from ecgfast.io import read
from ecgfast.signal.quality import assess_quality
from training.identity.records import MITDB, SVDB, ecgid_name, whole_ecgid

# (start, length) in seconds: a first minute, then excerpts as short and long as probes are.
EXCERPTS = ((0, 60), (300, 10), (600, 20), (900, 10), (1140, 30))
# Two people have twenty records each, and would outweigh the rest.
MOST_RECORDS = 6


def list_people(folder):
    """Return, by person, a function that reads each of their recordings; and the records' names."""
    people, names = {}, []
    for record in whole_ecgid(folder):
        if record.number <= MOST_RECORDS:
            people.setdefault(f"ecgid/{record.person}", []).append(record.read)
            names.append(ecgid_name(record))
    for database, numbers in (("mitdb", MITDB), ("svdb", SVDB)):
        for number in numbers:
            path = locate(database, folder) / str(number)
            names.append(f"{database}/{number}")
            people[names[-1]] = [
                partial(read, path, start=start, stop=start + length) for start, length in EXCERPTS
            ]
    return people, names


def untrained(method):
    return method(Calibration(np.ones(1), np.array(RATES)))


def describe_people(people, methods):
    """Return, for each method, the features of each person's recordings that it does not refuse."""
    found = [{} for _ in methods]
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
