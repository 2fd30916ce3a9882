"""Noticing a second person in a probe, whose beats the average would otherwise drown."""

from functools import lru_cache

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import SignalQualityError
from ecgfast.identity.describe import Description, describe
from ecgfast.identity.match import DEFAULT_FMR, Advice, Searcher
from ecgfast.identity.method import Method

TWO_PEOPLE = Advice(
    "two-people",
    "Part of the recording is unlike the rest, and may be another person's. Record again, "
    "without moving the electrodes.",
)

_TIMES = np.arange(-8, 32) / 100
_FEWEST_BEATS, _MOST_BEATS = 4, 64
# To save time, a change is put to the matcher only if it explains this share of the beats'
# variance, beyond what chance gives a few beats.
_LEAST_SHARE, _CHANCE_BEATS = 0.12, 2.5
# Where the rest is too short to compare with, a part must fail even at this rate.
_CLEAR_FMR = 0.1


def has_two_people(
    method: Method,
    probe: Description,
    searcher: Searcher,
    name: str,
    fmr: float,
    *,
    thorough: bool = False,
) -> bool:
    """Whether a stretch is like neither the rest nor `name`, whom the whole passed as."""
    parts = []
    for start, stop in _unlike_stretches(probe, thorough):
        try:
            parts.append(describe(method, probe.source.between(start, stop)).features)
        except SignalQualityError:
            continue
    if len(parts) < 2:
        return any(not searcher.verify(name, part, fmr=max(fmr, _CLEAR_FMR)) for part in parts)
    if all(searcher.verify(name, part, fmr=fmr) for part in parts):
        return False
    first = Searcher(method, [""], [method.template(parts[:1])])
    return not first.verify("", parts[1], fmr=DEFAULT_FMR)


def _unlike_stretches(probe: Description, thorough: bool) -> list[tuple[float, float]]:
    """Return the run of beats most unlike the others, and the longer run beside it; or nothing."""
    processed = probe.processed
    centres = processed.centres[processed.good]
    centres = centres[:: len(centres) // _MOST_BEATS + 1]
    if (count := len(centres)) < 2 * _FEWEST_BEATS:
        return []
    waves = processed.conditioned.cut(centres, _TIMES)
    slopes = waves[:, 1:] - waves[:, :-1]
    slopes /= np.sqrt(np.vecdot(slopes, slopes) + 1e-30)[:, None]
    slopes -= slopes.sum(axis=0) / count
    steps = (slopes[1:] - slopes[:-1]).T
    slopes /= np.sqrt(np.vecdot(steps, steps) + 1e-6)
    sums = np.zeros((count + 1, slopes.shape[1]), np.float32)
    slopes.cumsum(axis=0, out=sums[1:])
    products = sums @ sums.T
    squares = products.diagonal()
    between = (squares[:, None] + squares - 2 * products) * _run_weights(count)
    first, last = divmod(int(between.argmax()), count + 1)
    least = 0 if thorough else _LEAST_SHARE + _CHANCE_BEATS / count
    if between[first, last] <= least * np.vdot(slopes, slopes):
        return []
    edges = [0.0, *((centres[1:] + centres[:-1]) / 2).tolist(), probe.source.duration]
    beside = (0, first) if first > count - last else (last, count)
    return [(edges[start], edges[stop]) for start, stop in ((first, last), beside)]


@lru_cache(maxsize=_MOST_BEATS)
def _run_weights(count: int) -> Floats:
    """What turns the squared sum of the beats from i to j into the variance between the groups."""
    lengths = np.arange(count + 1) - np.arange(count + 1)[:, None]
    allowed = np.minimum(lengths, count - lengths) >= _FEWEST_BEATS
    return allowed * count / np.maximum(lengths * (count - lengths), 1)
