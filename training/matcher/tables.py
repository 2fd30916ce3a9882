"""Evidence between many recordings at once, lead by lead, and its sum over any set of leads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgfast import _core
from ecgfast.identity.method import Rows, Templates
from ecgfast.identity.methods.beat.model import Scoring, population_of
from ecgfast.identity.methods.beat.shapes import PENALTY, SIZE, TURNED
from ecgfast.leads import STANDARD_LEADS
from training.matcher.examples import Examples

# As in rust/core/src/identity/calibration.rs.
_GAIN_REACH, _HEIGHT_REACH = 0.3, 0.8


class Records(NamedTuple):
    """Recordings with the same leads. `shapes` is (record, lead, column); NaN for other leads."""

    shapes: Rows
    labels: Examples

    @classmethod
    def of(cls, examples: Examples, leads: Sequence[int]) -> "Records":
        """Return the records that have all of `leads`, in order of person and day."""
        examples = examples.where(np.isin(examples.views, leads) & ~examples.handheld)
        examples = examples.where(np.lexsort((examples.records, examples.days, examples.people)))
        _, firsts, counts = np.unique(examples.records, return_index=True, return_counts=True)
        starts = np.sort(firsts[counts == len(leads)])
        size = (len(starts), len(STANDARD_LEADS), examples.shapes.shape[1])
        shapes = np.full(size, np.nan, np.float32)
        shapes[:, sorted(leads)] = examples.shapes[starts[:, None] + np.arange(len(leads))]
        shapes[..., PENALTY] = 0
        return cls(shapes, examples.where(starts))

    def where(self, chosen: np.ndarray) -> "Records":
        return Records(self.shapes[chosen], self.labels.where(chosen))

    def one_each(self) -> "Records":
        return self.where(np.unique(self.labels.people, return_index=True)[1])


class Encoded(NamedTuple):
    """One lead of many recordings: each one's embeddings both ways up, and its first alone."""

    ways: list[Rows]
    upright: Rows

    @classmethod
    def of(cls, encoder: "_core.BeatEncoder", shapes: Rows) -> "Encoded":
        rows = encoder.encode(np.ascontiguousarray(shapes))
        starts = np.flatnonzero(rows[:, TURNED] == 0)
        return cls(np.split(rows, starts[1:]), rows[starts])

    def where(self, places: np.ndarray) -> "Encoded":
        return Encoded([self.ways[place] for place in places], self.upright[places])


class Table(NamedTuple):
    """For one lead, a row for each probe and a column for each person enrolled."""

    evidence: Rows
    height_change: Rows

    @classmethod
    def of(cls, probes: Encoded, enrolled: Encoded, calibration: Scoring) -> "Table":
        count, rows = len(enrolled.upright), enrolled.upright
        people = Templates(rows, np.arange(count + 1))
        unjoined = calibration._replace(knee=0.0, leak=1.0, height_weight=0.0)
        search = population_of(people, unjoined).search(rows, people.bounds.tolist())
        evidence = [search.scores(ways, 0, count, calibrated=False) for ways in probes.ways]
        change = probes.upright[:, SIZE, None] - rows[:, SIZE]
        return cls(np.array(evidence, np.float32), change)


def joined(tables: Sequence[Table], calibration: Scoring, *, millivolts: bool) -> Rows:
    """Return the evidence that the core's search gives for these leads together."""
    knee, leak, count = calibration.knee, calibration.leak, len(tables)
    changes, gain = [table.height_change for table in tables], np.zeros((), np.float32)
    if not millivolts:
        mean = np.mean(changes, axis=0)
        gain = mean + sum(np.clip(x - mean, -_GAIN_REACH, _GAIN_REACH) for x in changes) / count
    total, odds = np.zeros_like(changes[0]), np.ones_like(changes[0])
    for evidence, change in tables:
        total += np.maximum(evidence, knee + leak * (evidence - knee))
        odds *= 1 + np.minimum((change - gain) ** 2, _HEIGHT_REACH**2) / calibration.height_scale**2
    total -= calibration.height_weight * np.log(odds)
    total /= count
    return total


def features_of(leads: Sequence[Encoded]) -> list[Rows]:
    """Return each recording's features, as the method gives them for these leads."""
    return [np.concatenate(ways) for ways in zip(*(lead.ways for lead in leads), strict=True)]
