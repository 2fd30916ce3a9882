"""Rebuilds the parameters of beat classes and findings: `python -m training.rhythm`.

It reads DS1 of mitdb, 39 records of svdb, and the training splits of ptbxl and cinc2017, from
ECGFAST_DATA or the download cache. A record that is missing is an error.
"""

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path

from ecgfast.estimators.windows import MITDB_EYES_PATH
from ecgfast.parameters import save_parameters
from ecgfast.rhythm.models import FINDINGS_PATH, MODEL_PATH, VERSION, BeatModel, model_inputs
from ecgfast.rhythm.network import Ensemble
from ecgfast.rhythm.segments import SEGMENT_INPUTS
from training.noise import load_noise
from training.rhythm import validation
from training.rhythm.beats import BeatCorpus, fit_beat_network
from training.rhythm.conduction import averaged_rows, fit_conduction
from training.rhythm.examples import Example, examples
from training.rhythm.patients import training_patients
from training.rhythm.segments import LeftOutReader, fit_rhythm, read_strips, segment_rows
from training.rhythm.strips import LabelledStrip, training_strips
from training.rhythm.window_eyes import save_window_eyes


def report(figures: Iterable[tuple[str, float]]) -> None:
    for name, value in figures:
        print(f"People left out: {name:40}{value:.3f}", flush=True)


def annotated_examples(data: Path | None) -> list[Example]:
    noise = load_noise(data).as_recorded
    return [example for patient in training_patients(data) for example in examples(patient, noise)]


def finish(
    beat: Ensemble,
    conduction: Ensemble,
    annotated: Sequence[Example],
    strips: Sequence[LabelledStrip],
    out: Path,
) -> None:
    """Calibrate the two networks, fit the rhythm model on their outputs, and write both files."""
    read = LeftOutReader(beat, conduction)
    left_out = validation.left_out_beats(annotated, read)
    report(validation.beat_figures(left_out))
    calibration = validation.fit_calibration(left_out)

    evidence = read_strips(strips, read)
    rows = segment_rows(strips, evidence, annotated, read)
    rhythm, chances = fit_rhythm(rows)
    by_strip = dict(zip(rows.source.tolist(), chances, strict=True))
    report(validation.strip_figures(strips, evidence, by_strip, calibration))

    records = sorted({e.patient for e in annotated} | {strip.record for strip in strips})
    for path, model, inputs in (
        (MODEL_PATH, BeatModel(beat, conduction, calibration), model_inputs()),
        (FINDINGS_PATH, rhythm, SEGMENT_INPUTS),
    ):
        arrays = model.to_arrays()
        save_parameters(out / path.name, arrays, version=VERSION, inputs=inputs, records=records)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.rhythm", description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder that holds the databases")
    parser.add_argument("--out", type=Path, default=MODEL_PATH.parent, help="where to write")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)

    save_window_eyes(options.out / MITDB_EYES_PATH.name, options.data)
    annotated, strips = annotated_examples(options.data), list(training_strips(options.data))
    print(f"Fitting on {len(annotated):,} annotated passages and {len(strips):,} strips.")
    beat = fit_beat_network(BeatCorpus(annotated, strips))
    conduction = fit_conduction(averaged_rows(annotated, strips))
    finish(beat, conduction, annotated, strips, options.out)
    print(f"Wrote the three parameter files in {options.out}.")


if __name__ == "__main__":
    main()
