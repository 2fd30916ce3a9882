"""Trains the networks for beats, conduction and boundaries, then calibrates every finding."""

import warnings

import numpy as np
from numpy.random import Generator

from ecgfast.datasets.corpora import ludb_records
from ecgfast.errors import EcgWarning
from ecgfast.rhythm.model import FindingScale, RhythmModel, model_inputs
from ecgfast.signal.detection import detected_peaks
from training import layers, records
from training.recipe import Settings, Trained
from training.records import Patient, Strip
from training.rhythm import calibration
from training.rhythm.beats import BeatCorpus, fit_beat_network
from training.rhythm.conduction import fit_conduction
from training.rhythm.delineator import fit_delineator
from training.rhythm.examples import patient_examples, strip_examples
from training.simulation.noise import load_noise


def fit_beats(
    patients: list[Patient], strips: list[Strip], settings: Settings, rng: Generator
) -> layers.Arrays:
    noise = load_noise([strip for strip in strips if strip.is_handheld], detected_peaks).as_recorded
    annotated = [each for patient in patients for each in patient_examples(patient, rng, noise)]
    labelled = [each for strip in strips for each in strip_examples(strip, rng)]
    arrays = fit_beat_network(BeatCorpus(annotated, labelled), settings["beats"], rng)
    return arrays | fit_conduction(annotated, labelled, settings["conduction"], rng)


def calibrated(
    arrays: layers.Arrays, patients: list[Patient], strips: list[Strip], every: int
) -> tuple[layers.Arrays, dict[str, float]]:
    model = RhythmModel(arrays | {"waveform_shares": np.full((2, 2), 0.5)})
    model.calibrations |= dict.fromkeys(calibration.NAMES, FindingScale())
    seen = list(calibration.look_at(strips, model))
    calibration.fit_lasting(seen, model)
    figures = calibration.fit_beats(seen, patients, model)
    calibration.fit_verdict(seen, model, every)
    fitted = {f"calibration.{name}": np.array(row) for name, row in model.calibrations.items()}
    fitted["waveform_shares"] = model.waveform_shares
    return arrays | fitted, calibration.figures_of(seen, model) | figures


def train(settings: Settings) -> Trained:
    # Odd heart rates are drawn on purpose.
    warnings.simplefilter("ignore", EcgWarning)
    rng, every = np.random.default_rng(settings["seed"]), settings["every"]
    strips = records.clinical_strips(every) + records.handheld_strips(every)
    patients = records.holter_patients(
        records.HOLTER[:: settings["every_holter"]], settings["minutes"]
    )
    marked = ludb_records("train")[:: settings["every_holter"]]
    learned = (
        [p for p in patients if not records.is_kept_back(p.name)],
        [s for s in strips if not s.kept_back],
    )
    tuned = (
        [p for p in patients if records.is_kept_back(p.name)],
        [s for s in strips if s.kept_back],
    )

    arrays = fit_delineator(marked, settings["delineator"], rng)
    arrays |= fit_beats(*learned, settings, rng)
    arrays, figures = calibrated(arrays, *tuned, every)
    trained_on = [f"ludb/{record.number}" for record in marked]
    trained_on += [each.name for group in learned for each in group]
    tuned_on = [each.name for group in tuned for each in group]
    tuned_on += [alarm.name for alarm in calibration.kept_back_alarms(every)]
    return Trained(arrays, model_inputs(), trained_on, tuned_on, figures)
