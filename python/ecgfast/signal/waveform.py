"""The waveform network, which reads one lead beside the timing of its detected beats.

It answers for each step of 0.08 s and for each slot of 0.8 s. Every answer is in log odds.
"""

import functools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ecgfast import _core
from ecgfast.arrays import Floats, Integers
from ecgfast.models import load_model
from ecgfast.models.runtime import Network
from ecgfast.recording import Recording
from ecgfast.signal.conditioning import Conditioned, Float32

STEP_SECONDS, SLOT_SECONDS = 0.08, 0.8
STEPS_A_SLOT, SAMPLES_A_SLOT = 10, 80

# In the order of rust/core/src/signal/waveform.rs.
SAMPLE_INPUTS = ("signal", "small waves", "small waves of neighbours", "difference from neighbours")
STEP_INPUTS = (
    *("is a beat", "place in step", "detector's odds", "rival's odds"),
    *("interval before", "interval after", "change before", "change after", "change from usual"),
    *("like previous", "like next", "best likeness", "size of beat"),
    *("time since beat", "size against surroundings", "smallness in mV"),
)
INPUTS = (*SAMPLE_INPUTS, *STEP_INPUTS)

STEP_OUTPUTS = ("readable", "beat", "S", "V")
KINDS = ("ecg", "noisy ecg", "noise", "slow waves", "pulses", "wrong rate", "clipped")
# "ventricular" is tachycardia, flutter or fibrillation, and "vf" says which, given that.
LABELS = (
    *("ventricular", "vf", "pause", "ventricular-escape", "av-block", "af", "flutter", "svt"),
    *("paced", "lbbb", "rbbb", "wide-qrs", "first-degree-block", "other"),
)
PARTS = ("stem", "timing", "trunk", "context", "steps")

# In slots: what fits the cache, and how far the network looks to either side.
_CHUNK, _REACH = 300, 16


class WaveformInputs(NamedTuple):
    samples: Float32
    steps: Float32


class WaveformOutputs(NamedTuple):
    """Columns are `STEP_OUTPUTS` for each step, and `KINDS` and `LABELS` for each slot."""

    steps: Float32
    kinds: Float32
    labels: Float32

    def label(self, name: str) -> Float32:
        return self.labels[:, LABELS.index(name)]

    def at_beats(self, centres: Floats) -> Float32:
        return self.steps[beat_steps(centres, len(self.steps))]


def beat_steps(centres: Floats, steps: int) -> Integers:
    return np.minimum(np.maximum(centres / STEP_SECONDS, 0).astype(np.int64), steps - 1)


def waveform_inputs(
    rec: Recording, conditioned: Conditioned, centres: Floats, odds: Float32
) -> WaveformInputs:
    millivolts = conditioned.scale if rec.unit == "mV" else math.inf
    return WaveformInputs(*_core.waveform_inputs(conditioned.values, centres, odds, millivolts))


class WaveformModel:
    """The network's parts, and the thresholds that were fitted to it."""

    def __init__(self, arrays: Mapping[str, np.ndarray]) -> None:
        self._parts = [Network.stored(arrays, name) for name in PARTS]
        self.thresholds = {
            name.removeprefix("threshold."): float(value)
            for name, value in arrays.items()
            if name.startswith("threshold.")
        }

    def __call__(self, inputs: WaveformInputs) -> WaveformOutputs:
        slots = len(inputs.steps) // STEPS_A_SLOT
        if slots <= _CHUNK:
            return self._read(inputs, 0, slots)
        pieces = []
        for start in range(0, slots, _CHUNK):
            first = max(start - _REACH, 0)
            steps, kinds, labels = self._read(inputs, first, start + _CHUNK + _REACH)
            own = slice(start - first, start - first + _CHUNK)
            own_steps = slice(own.start * STEPS_A_SLOT, own.stop * STEPS_A_SLOT)
            pieces.append((steps[own_steps], kinds[own], labels[own]))
        return WaveformOutputs(*map(np.concatenate, zip(*pieces, strict=True)))

    def _read(self, inputs: WaveformInputs, first: int, last: int) -> WaveformOutputs:
        stem, timing, trunk, context, step_head = self._parts
        x = stem(inputs.samples[first * SAMPLES_A_SLOT : last * SAMPLES_A_SLOT])
        x += timing(inputs.steps[first * STEPS_A_SLOT : last * STEPS_A_SLOT])
        x = trunk(x)
        slots = context(_core.pool_rows(x, STEPS_A_SLOT))
        kinds, labels = len(KINDS), len(KINDS) + len(LABELS)
        # Each step is also told what its slot has learned of the seconds around it.
        x.reshape(len(slots), STEPS_A_SLOT, -1)[:] += slots[:, None, labels:]
        return WaveformOutputs(step_head(x), slots[:, :kinds].copy(), slots[:, kinds:labels].copy())


@functools.cache
def waveform_model() -> WaveformModel:
    return WaveformModel(load_model("waveform", INPUTS).arrays)
