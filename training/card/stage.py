"""Fits the matcher of the smart card, and writes it as the C source that the card compiles."""

import textwrap

import numpy as np

from ecgfast.door.samples import RATE
from training.card import trials
from training.card.matcher import BEAT, RBP, Model
from training.card.readings import ambulatory_people, ecgid_people
from training.people import MITDB, ecgid_name, whole_ecgid
from training.recipe import Settings, Trained

HEADER = """\
/* Written by `make models`; do not edit. Learned from every record of PhysioNet's
 * ECG-ID Database (Lugovaya), and from its MIT-BIH Arrhythmia Database (Moody and Mark) without
 * record 202. Both are under the Open Data Commons Attribution licence. */
#include "matcher.h"

/* clang-format off */
"""


def _braces(values: np.ndarray) -> str:
    if values.ndim == 2:
        return "{\n" + "".join(f"    {_braces(row)},\n" for row in values) + "  }"
    return (
        "{"
        + "\n     ".join(textwrap.wrap(",".join(map(str, values)).replace(",", ", "), 200))
        + "}"
    )


def as_source(model: Model) -> str:
    fields = [
        f"  .{name} = {_braces(value) if value.ndim else value},\n"
        for name in model.dtype.names or ()
        for value in model[name]
    ]
    return f"{HEADER}const model_t MODEL = {{\n{''.join(fields)}}};\n"


def figures_of(name: str, tried: trials.Trials) -> dict[str, float]:
    strangers = tried.accepted[~tried.genuine & (tried.scores > trials.REFUSED)]
    low, high = tried.interval()
    return {
        f"{name}, equal error rate": tried.equal_error_rate(),
        f"{name}, its 95% interval from": low,
        f"{name}, its 95% interval to": high,
        f"{name}, owners who pass": tried.accepted[tried.genuine].mean(),
        f"{name}, strangers who pass": strangers.mean(),
    }


def train(settings: Settings) -> Trained:
    people, ambulatory = ecgid_people(), ambulatory_people(every=settings["every"])
    model, figures = trials.train(people, ambulatory), {}
    if settings["validate"]:
        tried = trials.later_day(people, ambulatory)
        figures = figures_of("beat", tried[BEAT]) | figures_of("rbp", tried[RBP])
        touches = [take.brief for person in people for take in person.takes]
        seconds = [reading.samples / RATE for reading in touches if reading.fit]
        figures["median seconds of a touch"] = float(np.median(seconds))
    records = [
        *map(ecgid_name, whole_ecgid()),
        *(f"mitdb/{n}" for n in MITDB[:: settings["every"]]),
    ]
    arrays = {name: np.array(model[name]) for name in model.dtype.names or ()}
    inputs = ["a reading of hardware/card/core"]
    return Trained(arrays, inputs, records, (), figures, {"model.c": as_source(model)})
