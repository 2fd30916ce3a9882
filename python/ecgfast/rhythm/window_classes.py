"""The result of the papers' methods, which label windows and not beats."""

from collections import Counter
from dataclasses import dataclass

from ecgfast.arrays import Floats
from ecgfast.rhythm.symbols import Symbols
from ecgfast.signal.stretches import Stretches


@dataclass(frozen=True, eq=False)
class WindowClasses:
    """A label for each whole window of one recording; Q where part of it is unreadable.

    `starts` and `stops` are in seconds.
    """

    starts: Floats
    stops: Floats
    labels: Symbols
    heart_rate: float
    fs: float
    duration: float
    unreadable: Stretches

    @property
    def counts(self) -> dict[str, int]:
        """Windows with each label that occurs, commonest first."""
        return dict(Counter(self.labels.tolist()).most_common())

    @property
    def burden(self) -> dict[str, float]:
        """Each label's share of all windows, from 0 to 1."""
        return {label: count / len(self.labels) for label, count in self.counts.items()}

    @property
    def dominant(self) -> str:
        """The commonest label other than Q, or Q if there is no other."""
        return next((label for label in self.counts if label != "Q"), "Q")
