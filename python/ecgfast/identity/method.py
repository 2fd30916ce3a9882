"""What a matching method implements. The gallery and the evaluation know nothing else of it.

    recording -> features -> template -> index -> scores -> threshold

Features and templates are 2-D float32 arrays. Each kind has one width in a given method, and any
number of rows: a row may be a beat, a window or a whole recording, as the method likes.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ecgfast.arrays import Integers
from ecgfast.recording import Recording

if TYPE_CHECKING:
    from ecgfast.identity.selecting import LeadBeats
    from ecgfast.signal.path import Processed
    from ecgfast.signal.quality import Quality

Rows = NDArray[np.float32]
Scores = NDArray[np.floating]

_BLOCK = 512


@dataclass(frozen=True, repr=False)
class Templates:
    """Everyone's templates in one matrix. Person i owns `rows[bounds[i]:bounds[i + 1]]`."""

    rows: Rows
    bounds: Integers

    @classmethod
    def stack(cls, templates: Sequence[Rows]) -> "Templates":
        bounds = np.cumsum([0, *map(len, templates)], dtype=np.int64)
        return cls(np.concatenate(templates, dtype=np.float32), bounds)

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __getitem__(self, person: int) -> Rows:
        return self.rows[self.bounds[person] : self.bounds[person + 1]]

    @property
    def owners(self) -> Integers:
        """The person of each row."""
        return np.repeat(np.arange(len(self)), np.diff(self.bounds))

    def best(self, row_scores: Scores) -> Scores:
        """Reduce a score for each row to each person's highest."""
        if len(self.rows) == len(self):
            return row_scores
        return np.maximum.reduceat(row_scores, self.bounds[:-1])


class Index(ABC):
    """The templates of one person or more, ready to search. Threads share it: never change it."""

    #: Two people whose scores are at most this far apart tie, and `identify` names neither.
    tie_margin: float = 0.0

    @abstractmethod
    def scores(self, probe: Rows) -> Scores:
        """Return a finite score for each person, higher for a closer match.

        `probe` is one recording's features. This is the search: no Python loop over people.
        """

    def score_table(self, probes: Sequence[Rows]) -> Scores:
        """Return `scores` for each probe, a row each. Override it where a block is quicker."""
        return np.array([self.scores(probe) for probe in probes])

    def closest(self, probe: Rows, count: int) -> tuple[Integers, Scores]:
        """Return the best `count` people and their scores, best first.

        Override this and `score` where part of the work can be left to the people returned. Both
        must agree with `scores`, which is what the evaluation measures.
        """
        scores = self.scores(probe)
        places = best_places(scores, count)
        return places, scores[places]

    def score(self, probe: Rows, person: int) -> float:
        return float(self.scores(probe)[person])

    @abstractmethod
    def threshold(self, fmr: float, people: int = 1) -> float:
        """Return the score that a stranger's best of `people` comparisons reaches at rate `fmr`.

        `people` is 1 to verify and the size of the gallery to identify. See `per_comparison`.
        """

    def search_threshold(self, probe: Rows, fmr: float, people: int) -> float:
        """Return what `identify` asks of the best of `people`, for probes of this kind."""
        return self.threshold(fmr, people)

    def join(self, attempts: Scores) -> Scores:
        """Return one score for each column, from a row for each attempt of one person.

        A stranger's attempts are alike, and must pass no more often together than one does.
        """
        return attempts.mean(axis=0)

    def expected_share(self, probe: Rows, threshold: float) -> float:
        """Return the share of owners whose probes of this kind reach `threshold`, or NaN."""
        return math.nan


class Method(ABC):
    """A way to match recordings. It holds no state about who is enrolled."""

    #: Its key in the registry, stored in each gallery.
    name: str
    #: Change it whenever `features`, `template` or `adapt` would give other numbers. A gallery
    #: that holds another version rebuilds its templates from the stored recordings.
    version: str
    #: The least readable signal that it decides on.
    min_seconds: float = 5.0
    min_beats: int = 4
    #: A match adapts the template only if it also passes at this false-match rate.
    update_fmr: float = 0.001
    #: Whether it has `features_of_leads`. If not, it is given a recording's first lead.
    joins_leads: bool = False

    @abstractmethod
    def features(self, recording: Recording, quality: "Quality") -> Rows:
        """Describe one recording, the same way each time.

        It is unfiltered, may hold NaN, lasts at most two minutes, and has passed `quality`, which
        is its own assessment. This may still raise SignalQualityError.
        """

    def features_from(self, processed: "Processed") -> Rows:
        """Return `features`. Override this too, to reuse the conditioned signal and its beats."""
        return self.features(processed.recording, processed.quality)

    def features_of_leads(self, leads: Mapping[str, "LeadBeats"]) -> Rows:
        """Describe several leads of one recording, by the names of `selecting.LEAD_NAMES`."""
        raise NotImplementedError

    def leads(self, rows: Rows) -> tuple[str, ...]:
        """Return the leads that features or a template are of, if they say."""
        return ()

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        # A parent's shortcut must not bypass the `features` that its subclass wrote.
        if "features" in vars(cls) and "features_from" not in vars(cls):
            cls.features_from = Method.features_from  # type: ignore[method-assign]
            cls.joins_leads = "features_of_leads" in vars(cls)

    def heart_rate(self, features: Rows) -> float | None:
        """Return the beats a minute that `features` were measured at, if they hold it."""
        return None

    def template(self, enrolments: Sequence[Rows]) -> Rows:
        """Return one person's template, of one row or more, from each recording's features."""
        return np.concatenate(enrolments)

    def adapt(self, enrolments: Sequence[Rows], updates: Sequence[Rows]) -> Rows:
        """Return the template after confident matches: `updates` are the last few, oldest first."""
        return self.template([*enrolments, *updates])

    @abstractmethod
    def index(self, templates: Templates) -> Index:
        """Prepare to search one person or more. It may learn from these templates."""

    def variants(self, people: Sequence[str]) -> Sequence[tuple["Method", Sequence[str]]]:
        """Split `people` into groups, each with a variant of this method never trained on it.

        People are "ecgid/7", "mitdb/100", or "own/NAME" in a user's data. Each is in exactly one
        group. The evaluation pools the variants' scores, and computes `features` once for them
        all: learned parameters belong in `template` and `index`. Each person's template is made by
        their own variant, so every variant must be able to search the templates of the others.
        """
        return [(self, people)]


def best_places(scores: Scores, count: int) -> Integers:
    """Return the places of the highest `count` scores, best first, and the earlier of a tie."""
    whole = len(scores) // _BLOCK
    if whole <= count:
        return np.argsort(-scores, kind="stable")[:count]
    # At least `count` scores reach the `count`-th best of the blocks' maxima, and few others do.
    # Finding it is one vectorised pass, several times cheaper than partitioning every score.
    maxima = scores[: whole * _BLOCK].reshape(whole, _BLOCK).max(axis=1)
    places = np.flatnonzero(scores >= np.partition(maxima, -count)[-count])
    return places[np.argsort(-scores[places], kind="stable")[:count]]


def per_comparison(fmr: float, people: int) -> float:
    """Return the rate for one comparison at which any of `people` passes at rate `fmr`."""
    return -math.expm1(math.log1p(-fmr) / people)
