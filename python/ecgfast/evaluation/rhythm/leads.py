"""`mitdb-leads`: what a second lead adds to the beats of DS2, and what a spoiled one costs."""

import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal

from ecgfast.arrays import Integers
from ecgfast.datasets.databases import locate, read_beat_labels
from ecgfast.errors import EcgWarning
from ecgfast.evaluation.metrics import share
from ecgfast.evaluation.rhythm.interpatient import BEAT_CLASSES, paired
from ecgfast.evaluation.rhythm.scores import DS2, confusion
from ecgfast.io import read_leads
from ecgfast.leads import Leads
from ecgfast.recording import Recording
from ecgfast.rhythm import aami_classes, analyze

SPELL_SECONDS = 30
# The bands of electrode motion and of muscle.
_NOISE_HZ = ((1, 12), (15, 100))


def half_noise(rec: Recording, seed: int) -> Recording:
    """Replace every other 30 s by simulated noise, about as tall as the beats."""
    rng, samples = np.random.default_rng(seed), rec.signal.copy()
    spell, size = round(SPELL_SECONDS * rec.fs), np.ptp(np.nanquantile(samples, [0.001, 0.999]))
    for turn, start in enumerate(range(spell, len(samples), 2 * spell)):
        band = signal.butter(2, _NOISE_HZ[turn % 2], "bandpass", fs=rec.fs, output="sos")
        part, noise = samples[start : start + spell], signal.sosfilt(band, rng.normal(size=spell))
        part[:] = np.nanmedian(part) + noise[: len(part)] * size / (5 * noise.std())
    return Recording(samples, rec.fs, unit=rec.unit)


def f1_scores(matrices: Integers) -> dict[str, Any]:
    """`matrices` has a confusion of `BEAT_CLASSES` for each person."""
    groups = {"detection": slice(0, -1)}
    groups |= {
        letter: slice(at, at + 1) for at, letter in enumerate(BEAT_CLASSES) if letter in "SV"
    }
    return {
        name: share(
            2 * matrices[:, own, own].sum(axis=(1, 2)),
            np.arange(len(matrices)),
            trials=matrices[:, own].sum(axis=(1, 2)) + matrices[:, :, own].sum(axis=(1, 2)),
        )._asdict()
        for name, own in groups.items()
    }


def evaluate_leads(
    data: Path | None = None,
    *,
    records: Sequence[int] = DS2,
    progress: Callable[[int, int], None] | None = None,
) -> dict[str, Any]:
    """Return the F1 of detection, S and V for each choice of leads, with `analyze`'s own beats."""
    matrices: dict[str, list[Integers]] = {}
    for done, number in enumerate(records, 1):
        path = locate("mitdb", data) / str(number)
        leads, (peaks, symbols) = read_leads(path), read_beat_labels(path)
        first, second = leads
        sources: dict[str, Recording | Leads] = {"The first alone": leads[first], "Both": leads}
        for which, name in (("first", first), ("second", second)):
            spoiled = Leads({**leads, name: half_noise(leads[name], number)})
            sources[f"Both, the {which} half noise"] = spoiled
        for name, source in sources.items():
            with warnings.catch_warnings(action="ignore", category=EcgWarning):
                beats = analyze(source).beats
            pairs = paired(peaks, aami_classes(symbols), beats.peaks, beats.aami, beats.fs)
            matrices.setdefault(name, []).append(confusion(*pairs, BEAT_CLASSES))
        if progress:
            progress(done, len(records))
    scores = {name: f1_scores(np.array(each)) for name, each in matrices.items()}
    return {"protocol": "mitdb-leads", "records": list(records), "f1": scores}
