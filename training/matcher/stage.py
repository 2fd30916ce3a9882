"""Trains the `beat` method on PTB-XL and the 2017 Challenge."""

import warnings

import numpy as np
from numpy.random import Generator

from ecgfast.errors import EcgWarning
from ecgfast.identity.method import Rows
from ecgfast.identity.methods.beat.model import INPUTS, Model, Scoring, encoder_of
from ecgfast.identity.methods.beat.shapes import NOISE, upright
from ecgfast.leads import STANDARD_LEADS
from training.layers import Arrays
from training.matcher import calibration, qrs, tuning
from training.matcher.examples import Examples, gather
from training.matcher.networks import fit_networks
from training.matcher.pairs import PairMaker, Recorder, same_way_up
from training.matcher.tables import Records
from training.recipe import Settings, Trained

_EVERY_LEAD = range(len(STANDARD_LEADS))


def train(settings: Settings) -> Trained:
    # A few of the recordings have a rare heart rate.
    warnings.simplefilter("ignore", EcgWarning)
    examples, rng = gather(settings["examples"]), np.random.default_rng(settings["seed"])
    is_clean = examples.shapes[:, NOISE].sum(axis=1) < settings["most_noise"]
    learned_from = examples.where(is_clean & ~examples.held_out)
    maker = PairMaker(learned_from, settings["pairs"], rng)
    pairs = same_way_up(learned_from.shapes, maker.real.draw(settings["metric"]["pairs"], rng))
    arrays = qrs.stored_metric(qrs.fit_residual(*pairs, settings["metric"]))
    arrays |= fit_networks(maker, settings["networks"], rng)
    arrays, validation = calibrated(arrays, examples, settings)
    trained_on = learned_from.record_names()
    tuned_on = set(examples.record_names()) - set(trained_on)
    return Trained(arrays, INPUTS, trained_on, tuned_on, validation)


def calibrated(
    arrays: Arrays, examples: Examples, settings: Settings
) -> tuple[Arrays, dict[str, float]]:
    """Add all that turns the networks' closeness into a rate, and return its figures."""
    rng, rates = np.random.default_rng(settings["seed"]), settings["calibration"]
    learned_from = examples.where(~examples.held_out)
    cohort, members = _cohort(learned_from, settings["cohort"], rng)
    others = examples.where(~np.isin(examples.people, members))
    references = Records.of(others.where(~others.held_out), _EVERY_LEAD).one_each().shapes
    references = rng.permutation(references)[: settings["cohort"]["references"]]
    arrays = arrays | {"cohort": cohort, "references": references.astype(np.float32)}

    held_out = Records.of(examples.where(examples.held_out), _EVERY_LEAD)
    start = {name: choices[len(choices) // 2] for name, choices in settings["choices"].items()}
    fitted = Scoring(
        sharpness=float(arrays["sharpness"]),
        decade=0.0,
        few_peers=0.0,
        same_person=np.inf,
        levels=-np.log10(calibration.RATES).astype(np.float32),
        knots=np.zeros(calibration.KNOTS_SHAPE, np.float32).reshape(-1, len(calibration.RATES)),
        **start,
    )
    fitted = tuning.tune(arrays, fitted, held_out, settings["choices"])
    arrays["qrs_weight"] = np.array(fitted.qrs_weight)

    groups = list(calibration.populations(others, encoder_of(arrays), rates, rng).values())
    knots = calibration.fit_knots(groups, fitted, rates["deviations"])
    alone, among = knots.reshape(calibration.KNOTS_SHAPE)[0, 0, 0].tolist()
    fitted = fitted._replace(knots=knots, decade=(among[4] - among[2]) / 2, same_person=alone[-1])
    fitted = fitted._replace(few_peers=calibration.fit_few_peers(groups, fitted, rates))
    arrays |= {name: np.asarray(value, np.float32) for name, value in fitted._asdict().items()}
    arrays["search_power"] = np.array(calibration.fit_search_power(groups, fitted, rates))

    model = Model.stored(arrays | {"owner_scores": np.empty((0, 0), np.float32)})
    validation, arrays["owner_scores"] = tuning.validate(model, held_out)
    return arrays, validation


def _cohort(examples: Examples, settings: Settings, rng: Generator) -> tuple[Rows, np.ndarray]:
    """Return healthy beats, each through another made-up device, and whose they are."""
    usable = examples.healthy & examples.unmixed
    handheld = rng.permutation(np.flatnonzero(usable & examples.handheld))[: settings["handheld"]]
    # Those who came back have the chest leads. Few are used: they are needed as strangers.
    people = rng.permutation(np.unique(examples.people[usable & examples.returning]))
    theirs = usable & np.isin(examples.people, people[: settings["patients"]])
    clinical = rng.permutation(np.flatnonzero(theirs))[: settings["clinical"]]
    cohort = examples.where(np.concatenate([handheld, clinical]))
    shapes = [Recorder.random(rng).record(shape[None]) for shape in cohort.shapes]
    return upright(np.vstack(shapes)), cohort.people
