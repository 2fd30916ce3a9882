"""A shape is an averaged beat at a standard heart rate, with the noise that is left in it.

An embedding is a shape followed by what the encoder makes of it. Arrays of either have a row each,
with the columns that rust/core/src/identity/mod.rs defines.
"""

from collections.abc import Mapping

import numpy as np

from ecgfast import _core
from ecgfast.identity.method import Rows
from ecgfast.identity.selecting import LEAD_NAMES, LeadBeats

GRID_RATE = 100.0
GRID = np.arange(-28, 44) / GRID_RATE
BANDS = ((0, 1.5), (1.5, 3), (3, 6), (6, 12), (12, 24), (24, 47))
#: The samples of a wave that each network sees.
PARTS = {
    "whole": slice(0, len(GRID)),
    "qrs": slice(20, 39),
    "p": slice(0, 24),
    "t": slice(33, 72),
    "q": slice(14, 30),
    "st": slice(26, 56),
}
QRS = PARTS["qrs"]
DIRECTION_SIZE = 24

LEAD, SIZE, SIGN, PENALTY, COHORT_MEAN, TURNED, MILLIVOLTS = range(7)
WAVE = slice(MILLIVOLTS + 1, MILLIVOLTS + 1 + len(GRID))
NOISE = slice(WAVE.stop, WAVE.stop + len(BANDS))
PACE = NOISE.stop
SHAPE = slice(0, PACE + 1)
#: For each part, a direction and its uncertainty.
DIRECTIONS = slice(SHAPE.stop, SHAPE.stop + len(PARTS) * (DIRECTION_SIZE + 1))
STANDARD_INTERVAL = 0.8

_NUMBERS = {name: number for number, name in enumerate(LEAD_NAMES)}


def for_core(leads: Mapping[str, LeadBeats]) -> "list[_core._GivenLead]":
    return [
        (_NUMBERS[name], signal.values, signal.scale, unit == "mV", centres, good)
        for name, (signal, unit, centres, good) in leads.items()
    ]


def beat_shapes(leads: Mapping[str, LeadBeats]) -> Rows:
    """Return each shape that recurs in each lead, the usual one first. Nothing here is learned."""
    return _core.beat_shapes(for_core(leads))


def normalised(shapes: Rows) -> Rows:
    """Give each wave a mean of 0 and a length of 1, and scale its noise with it."""
    scaled = shapes.copy()
    waves = shapes[:, WAVE] - shapes[:, WAVE].mean(axis=1, keepdims=True)
    power = np.vecdot(waves, waves)[:, None] + 1e-20
    scaled[:, WAVE], scaled[:, NOISE] = waves / np.sqrt(power), shapes[:, NOISE] / power
    return scaled


def upright(shapes: Rows) -> Rows:
    """Turn the larger swing of each QRS upward."""
    qrs = shapes[:, WAVE][:, QRS]
    return flipped(shapes, qrs.max(axis=1) < -qrs.min(axis=1))


def flipped(shapes: Rows, which: np.ndarray) -> Rows:
    turned = shapes.copy()
    turned[which, WAVE] *= -1
    turned[which, SIGN] *= -1
    return turned
