"""Groups a recording's beats by the shape of their QRS, so that they can be checked in bulk."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgfast.arrays import Floats, Integers
from ecgfast.recording import Recording
from ecgfast.rhythm.result import BeatClasses
from ecgfast.signal.conditioning import RATE, Conditioned, Float32, condition
from ecgfast.signal.stretches import touches

FAMILY_TIMES = np.arange(-50, 91) / RATE
"""Seconds from the QRS, for each sample of a family's `wave`."""

# The QRS and the start of the ST segment. The P and T waves move with the rate.
_SHAPE_TIMES = np.arange(-10, 17) / 100
_SHIFTS = 3
_WIDE_TIMES = np.arange(-10 - _SHIFTS, 17 + _SHIFTS) / 100
_MOST_LEADS = 3
_MOST_SHAPES = 23
# Likeness is 2ab / (aa + bb), which is 1 only for the same shape at the same size. A family is
# founded on a wide circle, and each beat then joins the nearest.
_FOUNDING_LIKENESS = 0.85
_LEAST_LIKENESS = 0.75
_SAMPLED_BEATS = 400
_AVERAGED_BEATS = 200


@dataclass(frozen=True, eq=False, repr=False)
class Family:
    """Beats of one shape. An atrial premature beat has the ordinary shape, and so its family.

    Attributes
    ----------
    number : int
        From 1, the largest first. It depends on the signal and the beats, and not on their labels.
    beats : ndarray of int64
        Its members, as places in `Analysis.beats`.
    counts : dict
        How many have each label, the commonest first.
    wave : ndarray of shape (141,)
        Their median in the first lead, at 200 Hz, from 0.25 s before the QRS.
    mixed : bool
        True for the last family if it holds the rest: beats that are unreadable or like no others.

    Examples
    --------
    >>> import ecgfast
    >>> family = ecgfast.analyze(ecgfast.simulate(seconds=30)).families[0]
    >>> family.number, family.label
    (1, 'N')
    """

    number: int
    beats: Integers
    counts: dict[str, int]
    wave: Floats
    mixed: bool = False

    @property
    def label(self) -> str:
        """The commonest label."""
        return next(iter(self.counts))

    @property
    def count(self) -> int:
        return len(self.beats)

    def to_dict(self) -> dict[str, object]:
        """Return all but the members and the wave, as values that JSON can hold."""
        names = ("number", "label", "count", "counts", "mixed")
        return {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        counts = ", ".join(f"{label}={count}" for label, count in self.counts.items())
        return f"Family({self.number}{', mixed' if self.mixed else ''}: {counts})"


def find_families(leads: Sequence[Recording], beats: BeatClasses) -> tuple[Family, ...]:
    """Each beat is in exactly one family. The waves are of the first of `leads`."""
    if not len(beats):
        return ()
    times = beats.peaks / beats.fs
    first = condition(leads[0])
    centres = first.centre_on_qrs(np.minimum(times, first.duration))
    readable = np.flatnonzero(~touches(beats.unreadable, times, times))
    groups = np.full(len(beats), -1)
    if len(readable):
        shapes = [_shapes(first, centres[readable])]
        shapes += [_shapes(condition(lead), centres[readable]) for lead in leads[1:_MOST_LEADS]]
        groups[readable], shifts = _cluster(np.stack(shapes, axis=1))
        centres[readable] += shifts / 100
    kinds, sizes = np.unique(groups, return_counts=True)
    groups[np.isin(groups, kinds[sizes == 1])] = -1
    members = [np.flatnonzero(groups == group) for group in np.unique(groups[groups >= 0])]
    members.sort(key=lambda places: (-len(places), times[places[0]]))
    if (groups < 0).any():
        members.append(np.flatnonzero(groups < 0))
    return tuple(
        Family(
            number,
            places,
            dict(Counter(beats.labels[places].tolist()).most_common()),
            np.median(first.cut(centres[_spread(places, _AVERAGED_BEATS)], FAMILY_TIMES), axis=0)
            * np.float64(first.scale),
            mixed=bool(groups[places[0]] < 0),
        )
        for number, places in enumerate(members, 1)
    )


def _spread(places: Integers, most: int) -> Integers:
    return places[:: -(-len(places) // most)]


def _shapes(lead: Conditioned, centres: Floats) -> Float32:
    """A row for each beat. A lead counts for more the better its beats agree with each other."""
    waves = lead.cut(centres, _WIDE_TIMES)
    sample = _levelled(waves[_spread(np.arange(len(waves)), _SAMPLED_BEATS)])
    if not (size := np.median(np.linalg.norm(sample, axis=1))) > 0:
        return np.zeros_like(waves)
    likeness = _likeness(sample / size, sample / size)
    unlike = 1 - np.median(np.quantile(likeness, 0.75, axis=1))
    return waves * np.float32(1 / (size * np.sqrt(0.01 + unlike)))


def _levelled(waves: Float32) -> Float32:
    """Remove each wave's mean, and put a beat's leads end to end."""
    return (waves - waves.mean(axis=-1, keepdims=True)).reshape(len(waves), -1)


def _likeness(some: Float32, others: Float32) -> Float32:
    energy = np.einsum("ij,ij->i", some, some)[:, None] + np.einsum("ij,ij->i", others, others)
    return 2 * (some @ others.T) / np.maximum(energy, np.float32(1e-12))


def _nearest(windows: Float32, templates: Float32) -> tuple[Float32, Integers, Integers]:
    """Return each beat's likeness to its nearest template, that template, and the best shift."""
    best = np.full(len(windows), -np.inf, np.float32)
    nearest, shifts = np.zeros((2, len(windows)), np.int64)
    for shift in range(windows.shape[2]):
        likeness = _likeness(_levelled(windows[:, :, shift]), templates)
        better = (top := likeness.max(axis=1)) > best
        best[better], shifts[better] = top[better], shift
        nearest[better] = likeness[better].argmax(axis=1)
    return best, nearest, shifts


def _cluster(shapes: Float32) -> tuple[Integers, Integers]:
    """Return each beat's group, or -1, and its shift. `shapes` is (beats, leads, samples)."""

    def windows(places: Integers | slice) -> Float32:
        return sliding_window_view(shapes[places], len(_SHAPE_TIMES), axis=2)

    # Each template is the densest spot of what is left, so a rare shape is found in its turn.
    templates: list[Float32] = []
    left = np.arange(len(shapes))
    while len(left) and len(templates) < _MOST_SHAPES:
        sample = _levelled(windows(_spread(left, _SAMPLED_BEATS))[:, :, _SHIFTS])
        likeness = _likeness(sample, sample)
        near = likeness > _FOUNDING_LIKENESS
        seed = (likeness * near).sum(axis=1).argmax()
        if not near[seed].any():
            break
        templates.append(sample[near[seed]].mean(axis=0))
        left = left[_nearest(windows(left), templates[-1][None])[0] <= _FOUNDING_LIKENESS]
    if not templates:
        return np.full(len(shapes), -1), np.zeros(len(shapes), np.int64)
    likeness, groups, shifts = _nearest(windows(slice(None)), np.array(templates))
    return np.where(likeness > _LEAST_LIKENESS, groups, -1), shifts - _SHIFTS
