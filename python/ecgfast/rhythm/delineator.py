"""Finds where the waves of an averaged beat begin and end, with a small convolutional network.

For each boundary the network gives a probability at every 10 ms. Their mean places the boundary,
and their spread says whether it can be placed at all.
"""

from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.models.runtime import Network
from ecgfast.signal.averaging import TIMES, AverageBeat
from ecgfast.signal.conditioning import Float32

INPUTS = ("slope", "small slope", "level", "time", "time over root RR", "time over RR")
# The network takes two samples a step.
STEP_TIMES = TIMES.reshape(-1, 2).mean(axis=1).astype(np.float32)

_IN_QRS = np.abs(TIMES) < 0.08
# The standard deviation above which a boundary is a guess, in the order of `Boundaries`.
_MAX_SPREAD_SECONDS = np.array([0.04, 0.04, 0.03, 0.03, 0.05])
# The averaged beat ends soon after, so a wave that reaches this far may go on.
_SEEN_SECONDS = (TIMES[0] + 0.015, TIMES[-1] - 0.02)


class Boundaries(NamedTuple):
    """Seconds from the middle of the QRS complex; None for a wave that cannot be measured."""

    p_onset: float | None = None
    p_end: float | None = None
    qrs_onset: float | None = None
    qrs_end: float | None = None
    t_end: float | None = None


def network_inputs(waves: Floats, rr: Floats) -> Float32:
    """Return shape (beats, steps, 2 × inputs), free of scale and offset. `rr` is in seconds."""
    slopes = np.diff(waves, axis=1, prepend=waves[:, :1])
    steepest = np.abs(slopes[:, _IN_QRS]).max(axis=1, keepdims=True)
    height = np.ptp(waves[:, _IN_QRS], axis=1, keepdims=True)
    inputs = np.empty((*waves.shape, len(INPUTS)), dtype=np.float32)
    inputs[..., 0] = np.clip(2 * slopes / steepest, -4, 4)
    # P and T waves are a tenth as steep as the QRS or less, and would be lost on its scale.
    inputs[..., 1] = 0.6 * np.arcsinh(150 * slopes / height)
    inputs[..., 2] = 0.6 * np.arcsinh(15 * (waves - waves.mean(axis=1, keepdims=True)) / height)
    inputs[..., 3] = 3 * TIMES
    inputs[..., 4] = 3 * TIMES / np.sqrt(rr[:, None])
    inputs[..., 5] = 2 * TIMES / rr[:, None]
    return inputs.reshape(len(waves), len(STEP_TIMES), -1)


def delineate(beat: AverageBeat, network: Network) -> Boundaries:
    """Return the boundaries of `beat`, which are the same for any unit and polarity.

    `network` gives the scores of each boundary at each step, then of a P and a T wave being there.
    """
    if not (np.isfinite(beat.wave).all() and np.ptp(beat.wave[_IN_QRS]) > 0):
        return Boundaries()
    inputs = network_inputs(np.stack([beat.wave, -beat.wave]), np.full(2, beat.interval))
    upright, inverted = map(network, inputs)
    places = (upright[:, :5] + inverted[:, :5]) / 2
    waves = upright[:, 5:].max(axis=0) + inverted[:, 5:].max(axis=0)
    chances = np.exp(places - places.max(axis=0))
    chances /= chances.sum(axis=0)
    times = STEP_TIMES @ chances
    spreads = np.sqrt(np.maximum(STEP_TIMES**2 @ chances - times**2, 0))
    sure = (spreads < _MAX_SPREAD_SECONDS) & (times > _SEEN_SECONDS[0]) & (times < _SEEN_SECONDS[1])
    p_onset, p_end, onset, end, t_end = times.tolist()
    if not (sure[2] and sure[3] and onset < end):
        return Boundaries()
    has_t = waves[1] > 0 and sure[4] and t_end > end
    found = Boundaries(None, None, onset, end, t_end if has_t else None)
    has_p = waves[0] > 0 and sure[0] and p_onset < min(p_end, onset)
    return found._replace(p_onset=p_onset, p_end=min(p_end, onset)) if has_p else found
