"""The rhythm model: small networks for beats and for averaged beats, and each finding's scale."""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ecgfast.models import load_model
from ecgfast.models.runtime import Network
from ecgfast.rhythm import conduction, delineator
from ecgfast.rhythm.beat_windows import feature_places
from ecgfast.signal.conditioning import Float32


def model_inputs() -> tuple[str, ...]:
    return (*feature_places(), *conduction.INPUTS, *delineator.INPUTS)


class FindingScale(NamedTuple):
    """Turns the waveform network's log odds, and a second witness, into a finding's true ones."""

    slope: float = 1.0
    witness: float = 0.0
    intercept: float = 0.0
    threshold: float = 0.0
    """The calibrated log odds above which the finding is named."""

    def __call__(self, odds: np.ndarray, witness: np.ndarray | float = 0.0) -> np.ndarray:
        return self.slope * odds + self.witness * witness + self.intercept


class RhythmModel:
    def __init__(self, arrays: Mapping[str, np.ndarray]) -> None:
        self.delineator = Network.stored(arrays, "delineator")
        self.conduction = Network.stored(arrays, "conduction")
        self._beats = Network.stored(arrays, "beats")
        self._lowest, self._highest = arrays["beats.limits"]
        # The waveform network's share in the log odds of S and of V: on a strip, and on a Holter.
        self.waveform_shares = arrays["waveform_shares"]
        self.calibrations = {
            name.removeprefix("calibration."): FindingScale(*row.tolist())
            for name, row in arrays.items()
            if name.startswith("calibration.")
        }

    def score_beats(self, features: Float32) -> Float32:
        """Return for each beat the scores of the AAMI's classes, then the log odds of fibrillation.

        Features are held within limits, so that an odd signal cannot run away with a score.
        """
        return self._beats(np.minimum(np.maximum(features, self._lowest), self._highest))


@functools.cache
def rhythm_model() -> RhythmModel:
    return RhythmModel(load_model("rhythm", model_inputs()).arrays)
