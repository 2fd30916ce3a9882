"""From the networks' evidence to one label for each beat."""

import math
from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.models.runtime import sigmoid
from ecgfast.rhythm.evidence import Evidence
from ecgfast.rhythm.model import RhythmModel
from ecgfast.rhythm.symbols import Symbols
from ecgfast.signal.stretches import Flags

# A QRS that the recording cuts short looks odd whatever it was.
_HALF_QRS_SECONDS = 0.06
# Few training patients have fusion beats, so the network understates them. They need a ventricular
# focus, and are named more readily where one is active.
_FEWEST_TO_FUSE, _FUSION_LOG_ODDS = 10, -2.2
_BEATS_OF_STRIP, _MANY_BEATS, _BEATS_OF_HOLTER = 14, 45, 70


class Labels(NamedTuple):
    """A row for each beat."""

    symbols: Symbols
    confidence: Floats
    """The probability that the symbol is right."""
    finding_chance: Floats
    """For a premature beat, the probability that a strip with it would be said to have one."""
    is_real: Flags

    def overrule(self, beats: Flags, symbol: str, confidence: Floats | float) -> None:
        self.symbols[beats] = symbol
        self.confidence[beats] = self.finding_chance[beats] = (confidence * beats)[beats]


def _is_cut(evidence: Evidence) -> Flags:
    times = evidence.peaks / evidence.fs
    return np.minimum(times, evidence.duration - times) < _HALF_QRS_SECONDS


def ectopic_odds(evidence: Evidence, shares: np.ndarray) -> tuple[Floats, Floats]:
    """Return each beat's log odds of S and of V by both networks, and low ones if it is unread.

    The beat network needs other beats to compare with, so its share grows with their number.
    """
    length = np.interp(len(evidence.peaks), [_BEATS_OF_STRIP, _BEATS_OF_HOLTER], [0, 1])
    shares = shares[0] + length * (shares[1] - shares[0])
    is_judged = evidence.is_read & ~_is_cut(evidence) & (evidence.beat("artefact") < 0)
    early, ventricular = (
        np.where(is_judged, own + share * (evidence.beat(f"{name} by waveform") - own), -9.0)
        for name, share in zip("SV", shares.tolist(), strict=True)
        for own in [evidence.beat(name).astype(np.float64)]
    )
    return np.where(early > ventricular, early, early - 9), ventricular


def luck_of(evidence: Evidence) -> float:
    """The more beats there are, the higher the odds of the oddest one, by chance alone."""
    return math.log(min(max(len(evidence.peaks), _BEATS_OF_STRIP), _MANY_BEATS) / _BEATS_OF_STRIP)


def label_beats(evidence: Evidence, model: RhythmModel) -> Labels:
    """Label each beat N, A, V, F or Q. Findings overrule some of these later."""
    early, ventricular = ectopic_odds(evidence, model.waveform_shares)
    is_real = evidence.is_read & (evidence.beat("artefact") < 0)
    scales = model.calibrations
    chances = {"A": sigmoid(scales["S"](early)), "V": sigmoid(scales["V"](ventricular))}
    normal = np.maximum(1 - chances["A"] - chances["V"], 0.25)
    labels = Labels(np.where(is_real, "N", "Q"), normal * is_real, np.zeros(len(early)), is_real)
    luck = luck_of(evidence)
    for symbol, finding, odds in (("V", "pvc", ventricular), ("A", "pac", early)):
        calibrated, threshold = scales[finding](odds - luck), scales[finding].threshold
        # A recording gets the label only if its clearest beat earns the finding.
        if calibrated.max(initial=-np.inf) > threshold:
            own = (calibrated > threshold) | (odds > 0)
            labels.overrule(own, symbol, chances[symbol])
            labels.finding_chance[own] = sigmoid(calibrated[own])
    labels.overrule(_is_cut(evidence) & (evidence.beat_odds[:, :3].max(axis=1) > 0), "Q", 0.0)
    if np.sum(labels.symbols == "V") >= _FEWEST_TO_FUSE:
        fusion = evidence.beat("F")
        labels.overrule((labels.symbols == "N") & (fusion > _FUSION_LOG_ODDS), "F", sigmoid(fusion))
    return labels
