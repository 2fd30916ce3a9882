"""The table that the papers' window methods are fitted on when a user brings no windows."""

from pathlib import Path

import numpy as np

from ecgfast.datasets.databases import locate, read_beat_labels, read_mitdb
from ecgfast.estimators.windows import EYES_INPUTS, EYES_VERSION, window_eyes
from ecgfast.evaluation.rhythm.scores import DS1
from ecgfast.evaluation.rhythm.windows import annotated_windows
from ecgfast.parameters import save_parameters


def save_window_eyes(path: Path, data: Path | None) -> None:
    """Write the eyes and class of every DS1 window that is in one of the papers' classes."""
    eyes, labels = [], []
    for number in DS1:
        rec = read_mitdb(number, data)
        beats = read_beat_labels(locate("mitdb", data) / str(number))
        starts, classes = annotated_windows(rec, *beats)
        eyes.append(window_eyes(rec, starts, modes=True))
        labels.append(classes)
    arrays = {"eyes": np.concatenate(eyes).astype(np.float32), "labels": np.concatenate(labels)}
    records = [f"mitdb/{number}" for number in DS1]
    save_parameters(path, arrays, version=EYES_VERSION, inputs=EYES_INPUTS, records=records)
