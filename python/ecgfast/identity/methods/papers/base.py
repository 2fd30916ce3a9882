"""A matching method that describes a recording by one vector, and scores by minus a distance."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.features.trace import Trace, usual_trace
from ecgfast.identity.method import Index, Method, Rows, Scores, Templates, per_comparison
from ecgfast.identity.methods.papers.calibration import Calibration, fold_of, load
from ecgfast.kernels.extension import extension_distance
from ecgfast.models import models_digest
from ecgfast.recording import Recording

if TYPE_CHECKING:
    from ecgfast.signal.quality import Quality

#: From some vectors, their distances to each person, (vectors, people).
Ruler = Callable[[Rows], Floats]


class ClassicMethod(Method):
    """Features have a row for each polarity of the lead, and a probe matches by the closer one."""

    #: Whether training weighs each feature by how well it tells people apart.
    weighted = True

    def __init__(self, calibration: Calibration | None = None) -> None:
        self.calibration = calibration or load(self.name)
        # A template rests on the detected beats, and on which of them are readable.
        self.version = f"2-{models_digest('detector', 'waveform')}"

    @abstractmethod
    def measure(self, trace: Trace) -> Floats:
        """Return the vector of a trace."""

    def measure_flipped(self, trace: Trace, upright: Floats) -> Floats:
        """Return the vector of the other polarity, given that of this one."""
        return self.measure(trace.flipped())

    @abstractmethod
    def ruler(self, people: Rows) -> Ruler:
        """Prepare to measure distances to these vectors."""

    def features(self, recording: Recording, quality: "Quality") -> Rows:
        trace = usual_trace(recording, quality, min_beats=self.min_beats)
        upright = self.measure(trace)
        return np.array([upright, self.measure_flipped(trace, upright)], dtype=np.float32)

    def aligned(self, recordings: Sequence[Rows]) -> Rows:
        """Return each recording's vector in the polarity that is closer to the first's."""
        distances = self.ruler(recordings[0][:1])(np.concatenate(recordings)).reshape(-1, 2)
        return np.stack(recordings)[np.arange(len(recordings)), distances.argmin(axis=1)]

    def template(self, enrolments: Sequence[Rows]) -> Rows:
        # One mean, because each further row would give a stranger a further chance.
        return self.aligned(enrolments).mean(axis=0, keepdims=True)

    def index(self, templates: Templates) -> Index:
        return _Nearest(self.ruler(templates.rows), self.calibration)

    def variants(self, people: Sequence[str]) -> Sequence[tuple[Method, Sequence[str]]]:
        groups: dict[str, list[str]] = {}
        for person in people:
            groups.setdefault(fold_of(person), []).append(person)
        return [(type(self)(load(self.name, key)), group) for key, group in groups.items()]


@dataclass(frozen=True, repr=False)
class _Nearest(Index):
    ruler: Ruler
    calibration: Calibration

    def scores(self, probe: Rows) -> Scores:
        return 0.0 - self.ruler(probe).min(axis=0)

    def threshold(self, fmr: float, people: int = 1) -> float:
        return -self.calibration.distance_at(per_comparison(fmr, people))


def extension_ruler(people: Rows, weights: Floats) -> Ruler:
    """Measure the extension distance to a domain of half-width 1 / weight around each person."""
    centres = people * weights
    lower, upper = centres - 1, centres + 1
    return lambda vectors: extension_distance(vectors * weights, lower, upper)


def euclidean_ruler(people: Rows, weights: Floats) -> Ruler:
    centres = people * weights
    lengths = np.einsum("ij,ij->i", centres, centres)

    def measure(vectors: Rows) -> Floats:
        points = vectors * weights
        squares = (points * points).sum(axis=1, keepdims=True) - 2 * points @ centres.T + lengths
        return np.sqrt(np.maximum(squares, 0))

    return measure
