"""The papers' methods, which give one class to each 10 s window from its chaotic eyes."""

from collections.abc import Iterable
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ecgfast.arrays import Floats
from ecgfast.errors import InputError, SignalQualityError
from ecgfast.estimators.extension import ExtensionClassifier
from ecgfast.estimators.networks import ENN2, ENN3
from ecgfast.features.eyes import eyes_of_modes, farthest_mode
from ecgfast.kernels.lorenz import chaotic_eyes
from ecgfast.models.papers import WINDOW_MODES, papers_model
from ecgfast.recording import Recording, as_recording
from ecgfast.rhythm.reading import require_readable
from ecgfast.rhythm.symbols import Symbols
from ecgfast.rhythm.window_classes import WindowClasses
from ecgfast.signal.filters import fill_gaps, resample
from ecgfast.signal.path import process
from ecgfast.signal.stretches import touches

WINDOW_METHODS = ("extension", "enn2", "enn3")
WINDOW_SECONDS = 10.0

# The eyes are made from neighbouring samples, so every window is brought to MIT-BIH's rate.
_RATE = 360
# An export of "10 s" is often a few samples short.
_SHORTEST_SECONDS = 9.5
_Y = [1, 3]


def window_edges(rec: Recording) -> tuple[Floats, Floats]:
    """Return the start and stop of each window in seconds. A shorter remainder is left out."""
    if rec.duration < _SHORTEST_SECONDS:
        raise SignalQualityError(
            f"the papers' methods need {WINDOW_SECONDS:g} s, and this lasts {rec.duration:.3g} s. "
            f"Give a longer stretch."
        )
    starts = np.arange(0, rec.duration - _SHORTEST_SECONDS + 1e-9, WINDOW_SECONDS)
    return starts, np.minimum(starts + WINDOW_SECONDS, rec.duration)


def window_eyes(rec: Recording, starts: Floats, *, modes: bool) -> Floats:
    """Return the eyes of each window, then of its EMD modes if asked: (windows, 1 or 7, 4)."""
    eyes = np.zeros((len(starts), 1 + modes * WINDOW_MODES, 4))
    for row, start in zip(eyes, starts, strict=True):
        x = resample(fill_gaps(rec.between(start, start + WINDOW_SECONDS).signal), rec.fs, _RATE)
        if rec.unit == "raw":
            # Counts would overflow the Lorenz system; this is about an ECG's size in mV.
            x = (x - x.mean()) * (0.3 / (x.std() or 1.0))
        row[0] = chaotic_eyes(x)
        if modes:
            row[1:] = eyes_of_modes(x, n_modes=WINDOW_MODES)[0]
    return eyes


class WindowClassifier:
    """Classifies 10 s windows as the papers do, with the y values of the two chaotic eyes.

    These methods tell apart the patients that they were fitted on, and carry over poorly to anyone
    else. For a new patient use `classify_beats`.

    Parameters
    ----------
    method : "extension", "enn2" or "enn3"
        The extension classifier; ENN-2, each cluster named for most of its members; or ENN-3 on
        the EMD mode whose eyes lie farthest apart.

    Examples
    --------
    >>> import ecgfast
    >>> from ecgfast.estimators.windows import WindowClassifier
    >>> labelled = [(ecgfast.simulate(person, seconds=60), "ab"[person]) for person in (0, 1)]
    >>> WindowClassifier("extension").fit(labelled).classify(labelled[0][0]).dominant
    'a'
    """

    def __init__(self, method: str) -> None:
        if method not in WINDOW_METHODS:
            raise InputError(f"method must be one of {', '.join(WINDOW_METHODS)}, got {method!r}.")
        self.method = method

    def fit(self, labelled: Iterable[tuple[Recording, str]]) -> Self:
        """Learn from (recording, label) pairs. Each readable window takes its recording's label."""
        eyes, labels, units = [], [], set()
        for rec, label in labelled:
            starts, stops = window_edges(rec)
            starts = starts[~touches(require_readable(process(rec)).unreadable, starts, stops)]
            eyes.append(window_eyes(rec, starts, modes=self.method == "enn3"))
            labels += [str(label)] * len(starts)
            units.add(rec.unit)
        if len(set(labels)) < 2:
            raise InputError(
                f"fitting needs readable windows with at least 2 labels, got {len(set(labels))}. "
                f"Add windows of another class."
            )
        if len(units) > 1:
            raise InputError("some labelled windows are in mV and some are raw. Give one kind.")
        return self._fit_eyes(np.concatenate(eyes), np.array(labels), units.pop())

    def fit_mitdb(self) -> Self:
        """Learn N, L, R and A from the windows of MIT-BIH's DS1, whose eyes ship with ecgfast."""
        stored = papers_model().arrays
        return self._fit_eyes(stored["eyes"].astype(np.float64), stored["labels"], "mV")

    def _fit_eyes(self, eyes: Floats, labels: Symbols, unit: str) -> Self:
        self.unit_ = unit
        self._source = 1 + farthest_mode(eyes[:, 1:]) if self.method == "enn3" else 0
        points = eyes[:, self._source, _Y]
        self._names, classes = np.unique(labels, return_inverse=True)
        kinds = {"extension": ExtensionClassifier, "enn2": ENN2, "enn3": ENN3}
        self.estimator_ = kinds[self.method]().fit(points, classes)
        if self.method == "enn2":
            votes = np.zeros((self.estimator_.n_clusters_, len(self._names)))
            np.add.at(votes, (self.estimator_.labels_, classes), 1)
            self._names = self._names[votes.argmax(axis=1)]
        return self

    def classify(self, rec: Recording | ArrayLike, fs: float | None = None) -> WindowClasses:
        """Label each window. Raises `SignalQualityError` if `rec` holds no readable ECG."""
        if not hasattr(self, "estimator_"):
            raise InputError("this WindowClassifier is not fitted. Call fit or fit_mitdb first.")
        rec = as_recording(rec, fs)
        starts, stops = window_edges(rec)
        quality = require_readable(process(rec))
        if rec.unit != self.unit_:
            raise InputError(
                f"the eyes depend on the unit, which is {rec.unit} here and {self.unit_} in the "
                f"windows fitted on. Fit on windows from this device, or use the default method."
            )
        readable = ~touches(quality.unreadable, starts, stops)
        labels = np.full(len(starts), "Q", self._names.dtype)
        if readable.any():
            eyes = window_eyes(rec, starts[readable], modes=self.method == "enn3")
            labels[readable] = self._names[self.estimator_.predict(eyes[:, self._source, _Y])]
        return WindowClasses(
            starts, stops, labels, quality.heart_rate, rec.fs, rec.duration, quality.unreadable
        )
