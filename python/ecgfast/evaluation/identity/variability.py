"""Bernal-Romero and Ramirez-Cortes's collection (CBMS 2024): ten strips of lead I for each person.

It is laid out as subject_21.npy, with a row for each strip of 10 s.
"""

from pathlib import Path

import numpy as np

from ecgfast.datasets.databases import locate
from ecgfast.errors import ReadError
from ecgfast.io.reader import PathLike
from ecgfast.recording import Recording

RATE = 125.0
#: From this person on, strip 9 was taken walking and strip 10 running.
FIRST_ACTIVE = 541
ENROLLED_STRIPS = (1, 2)
PROBED_STRIPS = {"rest": (3, 4, 5, 6, 7, 8), "walking": (9,), "running": (10,)}


def person_files(folder: PathLike | None) -> dict[int, Path]:
    files = locate("variability", folder).glob("subject_*.npy")
    numbered = ((file.stem.partition("_")[2], file) for file in files)
    return dict(sorted((int(number), file) for number, file in numbered if number.isdecimal()))


def read_strip(path: Path, number: int) -> Recording:
    try:
        return Recording(np.load(path, allow_pickle=False)[number - 1], RATE)
    except (ValueError, IndexError, EOFError):
        raise ReadError(f"{path} does not hold ten strips. Copy the database again.") from None
