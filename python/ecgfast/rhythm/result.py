"""Labelled beats, and the summary that follows from them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ecgfast.arrays import Floats, Integers
from ecgfast.displaying import ShownInNotebooks
from ecgfast.rhythm.symbols import AAMI_CLASSES, LABEL_NAMES, Symbols, aami_classes
from ecgfast.signal.beats import heart_rate
from ecgfast.signal.stretches import Stretches, touches

if TYPE_CHECKING:
    import pandas as pd

NOTICE = "ecgfast is not a medical device. Do not use its labels to diagnose or treat anyone."


@dataclass(frozen=True, eq=False, repr=False)
class BeatClasses(ShownInNotebooks):
    """A label for each beat of one recording.

    Attributes
    ----------
    peaks : ndarray of shape (beats,)
        Sample positions, int64.
    labels : ndarray of shape (beats,)
        MIT-BIH symbols: N normal, L and R left and right bundle branch block, A atrial (or other
        supraventricular) premature, V ventricular, F fusion, Q unclassifiable or paced.
    confidence : ndarray of shape (beats,)
        The probability that the label is right, from 0 to 1. It is 0 for Q.
    fs : float
        Samples a second.
    duration : float
        The recording's length in seconds.
    unreadable : tuple of (start, stop)
        Seconds that are flat, missing or too noisy. Any beat in them is Q.

    Examples
    --------
    >>> import ecgfast
    >>> ecgfast.classify_beats(ecgfast.simulate(seconds=10, heart_rate=60))
    BeatClasses(10 beats: N=10)
    """

    peaks: Integers
    labels: Symbols
    confidence: Floats
    fs: float
    duration: float
    unreadable: Stretches = ()

    @property
    def aami(self) -> Symbols:
        """Each beat's AAMI class, which is N, S, V, F or Q."""
        return aami_classes(self.labels)

    @property
    def heart_rate(self) -> float:
        """Mean beats a minute over the readable part; NaN without two beats in a row there."""
        peaks = np.unique(self.peaks)
        readable = ~touches(self.unreadable, peaks[:-1] / self.fs, peaks[1:] / self.fs)
        return heart_rate(np.cumsum([0, *np.diff(peaks)[readable]]), self.fs)

    @property
    def counts(self) -> dict[str, int]:
        """Beats with each label, zeros included."""
        return {label: int(np.sum(self.labels == label)) for label in LABEL_NAMES}

    @property
    def aami_counts(self) -> dict[str, int]:
        """Beats in each AAMI class, zeros included."""
        aami = self.aami
        return {letter: int(np.sum(aami == letter)) for letter in AAMI_CLASSES}

    @property
    def burden(self) -> dict[str, float]:
        """Each label's share of all beats, from 0 to 1."""
        return {label: count / max(len(self), 1) for label, count in self.counts.items()}

    @property
    def dominant(self) -> str:
        """The commonest label other than Q, or Q if there is no other."""
        counts = {"Q": 0} | {label: count for label, count in self.counts.items() if label != "Q"}
        return max(counts, key=counts.__getitem__)

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas table with a row for each beat."""
        import pandas as pd

        columns = {"sample": self.peaks, "time": self.peaks / self.fs, "label": self.labels}
        return pd.DataFrame(columns | {"aami": self.aami, "confidence": self.confidence})

    def __len__(self) -> int:
        return len(self.peaks)

    def __repr__(self) -> str:
        counts = ", ".join(f"{label}={count}" for label, count in self.counts.items() if count)
        return f"BeatClasses({len(self)} beats{': ' if counts else ''}{counts})"
