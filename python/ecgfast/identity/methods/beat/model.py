"""The learned parameters, and the steps from closeness to a false-match rate."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats, Integers
from ecgfast.identity.methods.beat.embeddings import Embeddings, EncodedBeats
from ecgfast.identity.methods.beat.networks import PARTS, PartNetworks
from ecgfast.identity.methods.beat.qrs import QrsMetric
from ecgfast.identity.methods.beat.shapes import BANDS, QRS, flipped
from ecgfast.models.runtime import Float32

VERSION = 1
INPUTS = (
    *(f"{name}: samples {part.start} to {part.stop}" for name, part in PARTS.items()),
    *(f"noise from {low} to {high} Hz" for low, high in BANDS),
    "pace",
)
FEWEST_PEERS = 5
# With this many peers, what they show counts as much as the margin.
_HALF_TRUST_PEERS = 5
_NEAREST_SHARE = 0.1
# With swings this near in size, another day's QRS may be taken the other way up.
_AMBIGUOUS_SWING = 0.2


class Probe(NamedTuple):
    """Shapes to compare. Shape i has the rows of `beats` from `starts[i]`, one for each way up."""

    beats: EncodedBeats
    starts: Integers

    def closeness(self, embeddings: Embeddings) -> Float32:
        """Return a row for each shape."""
        table = embeddings.closeness(self.beats)
        if len(table) == len(self.starts):
            return table
        if len(self.starts) == 1:
            return np.maximum(table[:1], table[1:])
        return np.maximum.reduceat(table, self.starts)


class Model:
    """One set of parameters.

    Beside each network's layers, `arrays` holds:

    sharpness : the weight of the networks' distances
    residual : the covariance of one person's QRS that known changes do not explain
    cohort : shapes of other people, against whom every beat's closeness is measured
    tail : rows of evidence, and -log10 of the share of strangers who reach it
    margin : what the evidence loses where no gallery shows how alike people are
    """

    def __init__(self, arrays: Mapping[str, np.ndarray]) -> None:
        self._arrays = arrays
        self.networks, self.metric = PartNetworks(arrays), QrsMetric(arrays["residual"])
        self.sharpness = float(arrays["sharpness"])

    def probe(self, shapes: Floats) -> Probe:
        qrs = shapes[:, QRS]
        ambiguous = -qrs.min(axis=1) > _AMBIGUOUS_SWING * qrs.max(axis=1)
        counts = 1 + ambiguous
        starts = counts.cumsum() - counts
        rows = shapes
        if ambiguous.any():
            rows = flipped(shapes.repeat(counts, axis=0), starts[ambiguous] + 1)
        return Probe(EncodedBeats(self.networks.encode(rows), self.metric.quadrics(rows)), starts)

    def embeddings(self, shapes: Floats, codes: Float32 | None = None) -> Embeddings:
        codes = self.networks.encode(shapes) if codes is None else codes
        return Embeddings(self.sharpness, codes, self.metric.quadrics(shapes))

    def cohort_means(self, probe: Probe) -> Floats:
        """Return each shape's mean closeness to the nearest of the cohort."""
        return mean_of_nearest(probe.closeness(self._cohort))

    def discounts(self, to_peers: Float32, cohort_means: Floats) -> Floats:
        """Return what each shape's evidence loses because its own population is more alike.

        Its peers are a gallery's people. The fewer they are, the more the worst is assumed.
        """
        margin, count = float(self._arrays["margin"]), to_peers.shape[1]
        if count < FEWEST_PEERS:
            return np.full(len(cohort_means), margin)
        # A peer far closer than any stranger was is the same person under another name.
        usual = cohort_means[:, None] + margin
        to_peers = np.where(to_peers > usual + self._arrays["tail"][0, -1], usual, to_peers)
        trust = count / (count + _HALF_TRUST_PEERS)
        return trust * excess(to_peers, cohort_means) + (1 - trust) * margin

    def neg_log_fmr(self, evidence: Floats) -> Floats:
        """Return -log10 of the rate at which a stranger reaches `evidence`."""
        knots, levels = self._arrays["tail"].tolist()
        slope = (levels[-1] - levels[-2]) / (knots[-1] - knots[-2])
        # Below the first knot the rate tends to 1, and the order of scores is kept.
        low = levels[0] / (1 + np.maximum(knots[0] - evidence, 0) / 8)
        high = np.interp(evidence, knots, levels) + slope * np.maximum(evidence - knots[-1], 0)
        return np.where(evidence < knots[0], low, high)

    @cached_property
    def _cohort(self) -> Embeddings:
        return self.embeddings(self._arrays["cohort"].astype(np.float64))


def mean_of_nearest(closeness: Float32, *, skipped: int = 0) -> Floats:
    """Return the mean of each row's highest values, without the `skipped` very highest."""
    stop = closeness.shape[1] - skipped
    count = max(round(_NEAREST_SHARE * stop), 2)
    return np.sort(closeness)[:, stop - count : stop].sum(axis=1, dtype=np.float64) / count


def excess(to_peers: Float32, cohort_means: Floats) -> Floats:
    """Return how much closer each beat is to its peers, but for its owner, than to the cohort."""
    return np.maximum(mean_of_nearest(to_peers, skipped=1) - cohort_means, 0)


def s_norm(closeness: Float32, own: Floats, theirs: np.ndarray) -> Floats:
    """A common beat is close to many people, so each side's mean over the cohort is taken off."""
    return closeness - (own[:, None] + theirs) / 2
