"""The beat detector's learned parameters, and the names of the inputs that the core computes."""

import functools
from collections.abc import Mapping

import numpy as np

from ecgfast import _core
from ecgfast.models import load_model

Arrays = Mapping[str, np.ndarray]


def numbered(name: str, count: int) -> list[str]:
    return [f"{name}_{k}" for k in range(count)]


# In the order of rust/core/src/beats/features.rs, and then of template.rs.
SCREEN_INPUTS = (
    "level",
    *numbered("flank", 4),
    *numbered("tallest_before", 3),
    *numbered("tallest_after", 3),
    *("previous_height", "next_height", "steepness", "usual_steepness"),
    *("since", "until", "interval", "since_ratio", "until_ratio", "cycle_ratio"),
    *("irregularity", "coherence", "clutter"),
    *("like_previous", "like_next", "previous_like_next"),
    *("best_likeness", "second_likeness", "mean_likeness", "alike_share", "anchors"),
    *("drift", "lean", "previous_flank", "is_anchor"),
    *numbered("slope", 16),
    *numbered("slow_wave", 10),
)
INPUTS = (
    *SCREEN_INPUTS,
    *("screen_log_odds", "fit", "lag", "slope_cosine", "bend_cosine"),
    *("slope_size", "bend_size", "bend_gain", "bends_around"),
    *("template_height", "template_beats", "template_purity"),
    *numbered("residual", 16),
    *numbered("template", 16),
)


def layers(arrays: Arrays, name: str) -> list[tuple[np.ndarray, np.ndarray]]:
    return [(arrays[f"{name}.{k}.weights"], arrays[f"{name}.{k}.biases"]) for k in range(3)]


def pack(arrays: Arrays) -> _core.DetectorModel:
    return _core.DetectorModel(
        layers(arrays, "screen"), layers(arrays, "review"), arrays["intervals"]
    )


@functools.cache
def detector_model() -> _core.DetectorModel:
    return pack(load_model("detector", INPUTS).arrays)
