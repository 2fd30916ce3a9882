"""The card's C matcher, built for this computer and called through ctypes."""

import ctypes
import functools
import subprocess
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]
SOURCE = ROOT / "hardware" / "card"
BEAT, RBP = 0, 1
POINTS, QRS_START, QRS_END = 48, 10, 26
AXES = 32
WORDS = 256
MOST_PEOPLE = 90
MODEL = np.dtype(
    [
        ("threshold", "i2", 2),
        ("people", "i2"),
        ("upright", "i2", AXES),
        ("axes", "i2", (AXES, POINTS)),
        ("cohort", "i2", (MOST_PEOPLE, AXES)),
    ]
)
Model = NDArray[np.void]


@functools.cache
def _library() -> ctypes.CDLL:
    subprocess.run(["make", "-s", "-C", SOURCE, "library"], check=True)
    library = ctypes.CDLL(str(ROOT / "build" / "card" / "libmatcher.so"))
    library.library_reading_size.restype = ctypes.c_size_t
    library.matcher_score.restype = ctypes.c_int16
    return library


def _at(array: NDArray) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


def shipped_model() -> Model:
    return np.frombuffer(bytes((ctypes.c_char * MODEL.itemsize).in_dll(_library(), "MODEL")), MODEL)


class Reading:
    """One touch of the pads. A `brief` one ends with enough good beats, as at a door."""

    def __init__(self, samples: NDArray[np.uint16], *, brief: bool) -> None:
        samples = np.ascontiguousarray(samples, np.uint16)
        self.state = np.zeros(_library().library_reading_size(), np.uint8)
        self.shape = np.zeros(POINTS, np.int16)
        self.counts = np.zeros(WORDS, np.uint16)
        taken = ctypes.c_size_t()
        self.fitness: int = _library().library_read(
            _at(self.state),
            _at(samples),
            ctypes.c_size_t(len(samples)),
            int(brief),
            _at(self.shape),
            _at(self.counts),
            ctypes.byref(taken),
        )
        self.fit = self.fitness == 0
        self.samples = taken.value


def enroll(model: Model, method: int, readings: Sequence[Reading]) -> NDArray[np.uint16] | None:
    """Return the template of the fit readings, or None if there is none."""
    template = np.zeros(WORDS, np.uint16)
    fit = [reading for reading in readings if reading.fit]
    for parts, reading in enumerate(fit, start=1):
        _library().library_blend(_at(model), method, _at(reading.state), _at(template), parts)
    return template if fit else None


def score(model: Model, method: int, reading: Reading, template: NDArray[np.uint16]) -> int:
    return _library().matcher_score(_at(model), method, _at(reading.state), _at(template))
