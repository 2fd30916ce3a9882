"""The table that the papers' window methods are fitted on when a user brings no windows."""

from collections.abc import Sequence

import numpy as np

from ecgfast.datasets.databases import locate, read_beat_labels, read_mitdb
from ecgfast.estimators.windows import window_eyes
from ecgfast.evaluation.rhythm.windows import annotated_windows


def tabulate_eyes(records: Sequence[int]) -> dict[str, np.ndarray]:
    """Return the eyes and class of every MIT-BIH window that is in one of the papers' classes."""
    eyes, labels = [], []
    for number in records:
        rec = read_mitdb(number)
        beats = read_beat_labels(locate("mitdb") / str(number))
        starts, classes = annotated_windows(rec, *beats)
        eyes.append(window_eyes(rec, starts, modes=True))
        labels.append(classes)
    return {"eyes": np.concatenate(eyes).astype(np.float32), "labels": np.concatenate(labels)}
