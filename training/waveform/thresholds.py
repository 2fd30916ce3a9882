"""Fits the network's thresholds on records that it did not learn from, and tries them."""

from collections.abc import Sequence

import numpy as np

from ecgfast.datasets.dangerous import FIBRILLATION_MARKS, marked_records
from ecgfast.evaluation.rhythm.dangerous import marked_windows
from ecgfast.recording import Recording
from ecgfast.signal.danger import held_odds
from ecgfast.signal.detection import Detection
from ecgfast.signal.judgement import likeliest_ecg
from ecgfast.signal.waveform import WaveformModel, WaveformOutputs
from training.recipe import Settings
from training.records import Strip

# Where few benign records are kept back, their highest odds say little. These limits then hold.
_LOWEST = {"dangerous": -0.5, "doubtful": -2.5}
_ECG_LIMITS = (-1.0, 1.0)


def _danger(outputs: WaveformOutputs) -> float:
    return float(held_odds(outputs.label("ventricular")).max())


def fit_thresholds(
    model: WaveformModel, strips: Sequence[Strip], settings: Settings
) -> tuple[dict[str, float], dict[str, float]]:
    """Return the thresholds, and figures that they give."""

    def read(rec: Recording) -> WaveformOutputs:
        return model(Detection(rec).waveform_inputs())

    errors = settings["errors"]
    outputs = {s: read(Recording(s.leads[0], s.fs, unit="mV")) for s in strips}
    ecg = {k: np.array([likeliest_ecg(outputs[s])[0] for s in strips if s.has(k)]) for k in "N~"}
    benign = [
        [_danger(outputs[s]) for s in strips if s.is_handheld == is_handheld and not s.has("O")]
        for is_handheld in (True, False)
    ]
    found = {"ecg": float(np.clip(np.quantile(ecg["N"], errors["normal_refused"]), *_ECG_LIMITS))}
    for name, lowest in _LOWEST.items():
        share = 1 - errors[f"benign_called_{name}"]
        found[name] = max(lowest, *(float(np.quantile(own, share)) for own in benign))

    figures = {f"threshold, {name}": value for name, value in found.items()}
    figures["cinc2017, normal refused"] = float(np.mean(ecg["N"] <= found["ecg"]))
    windows = [
        (rhythm, _danger(read(rec)) > found["dangerous"])
        for record in marked_records("train")
        if record.name in settings["kept_back"]
        for rhythm, rec in marked_windows(record)
    ]
    for name, marks in (("fibrillation", FIBRILLATION_MARKS), ("tachycardia", ("VT",))):
        if named := [is_named for rhythm, is_named in windows if rhythm in marks]:
            figures[f"windows of ventricular {name} named"] = float(np.mean(named))
    return found, figures
