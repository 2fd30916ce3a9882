"""The examples: the usual beat in each lead of many recordings, and whose it is."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.datasets.corpora import PtbxlRecord, challenge_records, ptbxl_records
from ecgfast.identity.method import Rows
from ecgfast.identity.methods.beat.shapes import LEAD, beat_shapes
from ecgfast.identity.selecting import LeadBeats, at_beats, mixed
from ecgfast.io.formats.wfdb_library import read_signals
from ecgfast.leads import CHEST_LEADS, LIMB_LEADS, STANDARD_LEADS
from ecgfast.recording import Recording
from ecgfast.signal.conditioning import condition
from ecgfast.signal.path import process
from training.recipe import Settings

PTBXL_RECORDS = 17_418
_PTBXL_RATE = 100.0
_INDEPENDENT = ("I", "II", *CHEST_LEADS)
# People seen on one day only are read in these leads, which every copy of the database has.
_FEW = ("I", "II", "V5")
_WEIGHTS = np.block(
    [[np.array([*LIMB_LEADS.values()]), np.zeros((6, 6))], [np.zeros((6, 2)), np.eye(6)]]
)
# The first two seconds of a handheld recording are spent finding the electrodes.
_HANDHELD_SECONDS = (2, 22)


class Examples(NamedTuple):
    """A row for each view of each record. Views from 12 up are a lead with others mixed in.

    The Challenge does not say whose a recording is, so each has a negative person of its own.
    """

    shapes: Rows
    views: np.ndarray
    records: np.ndarray
    people: np.ndarray
    days: np.ndarray
    healthy: np.ndarray
    ages: np.ndarray
    female: np.ndarray
    returning: np.ndarray
    held_out: np.ndarray

    def where(self, chosen: np.ndarray) -> "Examples":
        return Examples(*(column[chosen] for column in self))

    @property
    def leads(self) -> np.ndarray:
        return self.shapes[:, LEAD].astype(int)

    @property
    def handheld(self) -> np.ndarray:
        return self.people < 0

    @property
    def unmixed(self) -> np.ndarray:
        return self.views < len(STANDARD_LEADS)

    def record_names(self) -> list[str]:
        numbers = np.unique(self.records).tolist()
        return [f"ptbxl/{n}" if n > 0 else f"cinc2017/A{-n:05d}" for n in numbers]


def gather(settings: Settings) -> Examples:
    rows = [*_clinical(settings), *_handheld(settings)]
    return Examples(*map(np.array, zip(*rows, strict=True)))


def _clinical(settings: Settings) -> Iterator[tuple[object, ...]]:
    records = ptbxl_records("train")
    if len(records) != PTBXL_RECORDS:
        raise SystemExit(f"Training needs PTB-XL 1.0.3: {PTBXL_RECORDS:,} records in folds 1 to 8.")
    days = defaultdict(set)
    for record in records:
        days[record.person].add(record.day)
    for record in (each for each in records if each.person % settings["one_in"] == 0):
        returning, held_out = len(days[record.person]) > 1, record.fold == settings["held_out_fold"]
        names = _INDEPENDENT if returning else _FEW
        signals = _read(record, names)
        judged = (process(signal) for signal in signals[:2])
        if (first := next((each for each in judged if each.quality.fit), None)) is None:
            continue
        leads, beats = [condition(signal) for signal in signals], LeadBeats.of(first)
        day = np.datetime64(record.day).astype(int)
        labels = (record.number, record.person, day, "NORM" in record.codes)
        views = _views(record.person, settings, mixtures=returning and not held_out)
        for view, (name, weights) in enumerate(views):
            used = np.flatnonzero(weights)
            if all(_INDEPENDENT[k] in names for k in used):
                lead = mixed([leads[names.index(_INDEPENDENT[k])] for k in used], weights[used])
                found = at_beats(lead, "mV", beats)
                if found and len(shapes := beat_shapes({name: found})):
                    yield shapes[0], view, *labels, record.age, record.female, returning, held_out


def _read(record: PtbxlRecord, names: tuple[str, ...]) -> list[Recording]:
    lines = record.path.with_suffix(".hea").read_text("ascii").splitlines()[1:]
    labels = [line.split()[-1] for line in lines if line]
    signals = read_signals(record.path, [labels.index(name) for name in names])
    return [Recording(signal, _PTBXL_RATE, unit="mV") for signal in signals]


def _views(person: int, settings: Settings, *, mixtures: bool) -> Iterator[tuple[str, Floats]]:
    """Yield the twelve leads, then others as a heart that lay a little otherwise would give them.

    Few people came on several days. Each mixture, the same on all their days, is one more.
    """
    yield from zip(STANDARD_LEADS, _WEIGHTS, strict=True)
    rng = np.random.default_rng([settings["seed"], person])
    for name, weights in zip(STANDARD_LEADS, _WEIGHTS, strict=True):
        for _ in range(mixtures * settings["lead_i_mixtures" if name == "I" else "mixtures"]):
            others = rng.choice(len(_WEIGHTS), 2, replace=False)
            # The chest leads are about twice as tall as the limb leads.
            heights = np.where(others < len(LIMB_LEADS), 1, 0.5) * (1 + (name in CHEST_LEADS))
            amounts = rng.normal(0, settings["mixture_spread"], 2) * heights
            yield name, weights + amounts @ _WEIGHTS[others]


def _handheld(settings: Settings) -> Iterator[tuple[object, ...]]:
    for record in challenge_records("train")[:: settings["one_in"]]:
        if record.label in "NO":
            processed, number = process(record.read().between(*_HANDHELD_SECONDS)), record.name[1:]
            if processed.quality.fit and len(shapes := beat_shapes({"I": LeadBeats.of(processed)})):
                labels = (-int(number), -int(number), 0, record.label == "N", np.nan, False)
                yield shapes[0], 0, *labels, False, False
