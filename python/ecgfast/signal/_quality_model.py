"""The learned parameters of the judgement of quality, and the names of its inputs and outputs."""

import functools
from pathlib import Path

from ecgfast import _core
from ecgfast.models.runtime import Perceptron
from ecgfast.parameters import load_parameters
from ecgfast.signal._detector import layers, numbered

FILE = Path(__file__).parents[1] / "models" / "waveform.npz"
VERSION = 1
# In the order of rust/core/src/signal/quality/features.rs.
INPUTS = (
    *numbered("roughness", 10),
    *numbered("residual_roughness", 10),
    *numbered("residual_level", 5),
    *("span", "twin_span", "next_span", "sharpness", "balance"),
    *("best_unlikeness", "second_unlikeness", "interval_before", "interval_after", "unevenness"),
    *("tallest_between", "steepest_between", "slope_between", "tallest", "jitter"),
    *numbered("level", 20),
    *("mean_likeness", "like_previous", "like_next", "shared_bends"),
    *("log_odds", "rival_before", "rival_after", "baseline"),
    *numbered("qrs", 20),
)
KINDS = ("ecg", "noisy ecg", "noise", "slow waves", "pulses", "wrong rate")


@functools.cache
def quality_networks() -> list[_core.PackedNetwork]:
    arrays = load_parameters(FILE, version=VERSION, inputs=INPUTS).arrays
    return [Perceptron(layers(arrays, name)).packed for name in ("encoder", "beat", "passage")]
