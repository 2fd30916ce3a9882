"""Rebuilds the delineator from LUDB's training split, in ECGFAST_DATA or the download cache."""

import argparse
from pathlib import Path

import numpy as np

from ecgfast.datasets.corpora import ludb_records
from ecgfast.evaluation.rhythm.intervals import INTERVALS, LEADS, score
from ecgfast.parameters import save_parameters
from ecgfast.rhythm.intervals.delineator import INPUTS, PARAMETERS_PATH, VERSION, delineate
from training.intervals.augment import examples
from training.intervals.beats import MarkedBeat, marked_averages
from training.intervals.fitting import Weights, fit

_FOLDS = 3


def train(beats: list[MarkedBeat], steps: int) -> Weights:
    return fit(*examples(beats, 8 * steps, seed=0), steps=steps)


def print_cross_validation(beats: list[MarkedBeat], steps: int) -> None:
    left_out = []
    for fold in range(_FOLDS):
        weights = train([beat for beat in beats if beat.record % _FOLDS != fold], steps)
        for beat in beats:
            if beat.record % _FOLDS == fold and beat.lead in LEADS:
                p_onset, _, onset, end, t_end = np.array(delineate(beat.beat, weights), float)
                left_out.append(
                    (beat, 1000 * np.array([onset - p_onset, end - onset, t_end - onset]))
                )
    print("Mean absolute error in ms, on records left out")
    for lead in LEADS:
        pairs = np.array([(found, beat.intervals) for beat, found in left_out if beat.lead == lead])
        for name, (measured, reference) in zip(INTERVALS, pairs.transpose(2, 1, 0), strict=True):
            part = score(measured, reference)
            error = part.pop("mean_absolute_error")["value"]
            print(f"{lead:4}{name:4}{error:6.1f}", *(f"{k} {v:.3g}" for k, v in part.items()))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.intervals", description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder that holds ludb")
    parser.add_argument("--out", type=Path, default=PARAMETERS_PATH, help="the file to write")
    parser.add_argument("--steps", type=int, default=6000, help="batches to train on")
    parser.add_argument(
        "--cross-validate", action="store_true", help="score left-out records, and write nothing"
    )
    options = parser.parse_args()
    records = ludb_records("train", options.data)
    beats = [beat for record in records for beat in marked_averages(record)]
    print(f"{len(beats):,} averaged beats from {len(records)} records.", flush=True)
    if options.cross_validate:
        print_cross_validation(beats, options.steps)
        return
    names = [f"ludb/{record.number}" for record in records]
    weights = train(beats, options.steps)
    save_parameters(options.out, weights, version=VERSION, inputs=INPUTS, records=names)
    print(f"Wrote {options.out}.")


if __name__ == "__main__":
    main()
