"""Turns each patient into labelled beats: other leads, rates, noise, strips and rhythms."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ecgfast.arrays import Floats, Integers
from ecgfast.evaluation.rhythm.scores import beat_partners
from ecgfast.recording import Recording
from ecgfast.rhythm.beat_windows import CutBeats, cut_beats, readable_beats
from ecgfast.rhythm.reading import FEWEST_BEATS
from ecgfast.rhythm.symbols import Symbols, aami_classes
from ecgfast.signal.path import process
from training.records import Patient, Strip
from training.simulation.donors import RATE, Donor
from training.simulation.noise import bursts_of_noise
from training.simulation.rhythms import RHYTHMS, Rhythm
from training.simulation.waves import log_uniform

_RARE = ("PAC", "PVC", "AFIB", "CLBBB", "CRBBB", "PACE", "1AVB")
_STRIPS = 30
_HANDHELD_STRIPS = 50
_SIMULATED_BEATS = 170

HandheldNoise = Callable[[Generator, int, float], Floats]
"""Returns so many samples at a rate, in units of the height of the QRS that they disturbed."""


@dataclass(frozen=True)
class Example:
    """Beats with the true MIT-BIH symbol and rhythm of each. `view` says how they were made."""

    patient: str
    view: str
    beats: CutBeats
    symbols: Symbols
    rhythms: Symbols

    @property
    def classes(self) -> Symbols:
        return aami_classes(self.symbols)


def _at_marks(x: Floats, fs: float, peaks: Integers) -> CutBeats:
    processed = process(Recording(x, fs), peaks)
    return cut_beats(processed.conditioned, processed.centres)


def _as_detected(
    patient: Patient, view: str, x: Floats, fs: float, start: int
) -> Iterator[Example]:
    """Yield the beats that a user would get, so that missed and false ones (Q) are learned too."""
    processed = process(Recording(x, fs))
    if not processed.quality.fit:
        return
    readable, beats = readable_beats(processed)
    if len(readable) >= FEWEST_BEATS:
        found = processed.peaks[readable] + start
        partner = beat_partners(patient.peaks, found, fs)
        symbols = np.where(partner >= 0, patient.symbols[partner], "Q")
        rhythms = patient.rhythms[np.searchsorted(patient.peaks[:-1], found)]
        yield Example(patient.name, view, beats, symbols, rhythms)


def _height(x: Floats, fs: float) -> float:
    length = round(1.5 * fs)
    return float(np.median(np.ptp(x[: len(x) // length * length].reshape(-1, length), axis=1)))


def recorded(patient: Patient, rng: Generator, handheld: HandheldNoise) -> Iterator[Example]:
    """Yield the recording as it is, as other leads and hearts would give it, and in strips."""
    name, fs, peaks, truth = patient.name, patient.fs, patient.peaks, patient.symbols
    for view, x in zip(("first lead", "second lead"), patient.leads, strict=True):
        yield Example(name, view, _at_marks(x, fs, peaks), truth, patient.rhythms)

    for part in np.array_split(peaks, 5):
        x = patient.lead_at(rng.uniform(-1.1, 1.1), part[0], part[-1])
        x += (
            bursts_of_noise(np.arange(len(x)) / fs, rng)
            * _height(x, fs)
            * log_uniform(rng, 0.005, 0.08)
        )
        # Misstating the rate makes a faster or slower heart with a narrower or wider QRS.
        yield from _as_detected(patient, "detected", x, fs * log_uniform(rng, 0.8, 1.15), part[0])

    interest = np.where(aami_classes(truth) == "N", 1.0, 10.0)
    centres = rng.choice(peaks, _STRIPS + _HANDHELD_STRIPS, p=interest / interest.sum())
    for place, centre in enumerate(centres):
        length = round(fs * (log_uniform(rng, 7, 40) if place < _STRIPS else rng.uniform(15, 45)))
        start = int(np.clip(centre - rng.integers(length), 0, patient.leads.shape[1] - length))
        if place < _STRIPS:
            inside = (peaks >= start) & (peaks < start + length)
            x = patient.leads[int(rng.random() < 0.25), start : start + length]
            beats = _at_marks(x, fs, peaks[inside] - start)
            yield Example(name, "strip", beats, truth[inside], patient.rhythms[inside])
        else:
            x = patient.lead_at(rng.normal(0, 0.6), start, start + length)
            x += _height(x, fs) * log_uniform(rng, 0.6, 1.5) * handheld(rng, length, fs)
            yield from _as_detected(patient, "handheld noise", x, fs, start)


def simulated(patient: Patient, rng: Generator, handheld: HandheldNoise) -> Iterator[Example]:
    """Yield every simulated rhythm in this patient's waves, at length and as a strip."""
    donor = Donor(patient.leads, patient.fs, patient.peaks, aami_classes(patient.symbols))

    def example(rhythm: Rhythm, count: int) -> Example:
        beats = list(islice(rhythm(rng), 10, 10 + count))
        x, peaks, _ = donor.record(beats, rng)
        x += bursts_of_noise(np.arange(len(x)) / RATE, rng) * log_uniform(rng, 0.003, 0.035)
        if count < _SIMULATED_BEATS and rng.random() < 0.5:
            x += _height(x, RATE) * rng.uniform(0.3, 0.8) * handheld(rng, len(x), RATE)
        marks = {"fibrillation": "AFIB", "flutter": "AFL"}
        return Example(
            patient.name,
            "simulated " + rhythm.__name__.replace("_", " "),
            _at_marks(x, RATE, peaks),
            np.array([beat.label for beat in beats]),
            np.array([marks.get(beat.atrium or "", "N") for beat in beats]),
        )

    for rhythm in RHYTHMS:
        yield example(rhythm, _SIMULATED_BEATS)
        yield example(rhythm, round(log_uniform(rng, 9, 50)))


def patient_examples(patient: Patient, rng: Generator, noise: HandheldNoise) -> list[Example]:
    return [*recorded(patient, rng, noise), *simulated(patient, rng, noise)]


class LabelledStrip(NamedTuple):
    """The beats of one lead of a short recording, which has one label for the whole."""

    strip: Strip
    beats: CutBeats


def strip_examples(strip: Strip, rng: Generator) -> Iterator[LabelledStrip]:
    """Yield the first lead and one more, or every lead where the finding is a rare one."""
    count = len(strip.leads)
    some = [0, *rng.integers(1, count, size=1)] if count > 1 else [0]
    for lead in range(min(count, 4)) if strip.has(*_RARE) else some:
        processed = process(Recording(strip.leads[lead], strip.fs, unit="mV"))
        if (
            processed.quality.fit
            and len((beats := readable_beats(processed)[1]).times) >= FEWEST_BEATS
        ):
            yield LabelledStrip(strip, beats)
