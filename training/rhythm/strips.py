"""Short recordings with one label for the whole: the training splits of PTB-XL and cinc2017."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ecgfast.datasets.corpora import challenge_records, ptbxl_records
from ecgfast.errors import EcgWarning
from ecgfast.recording import Recording
from ecgfast.rhythm.passage import CutBeats, readable_beats
from ecgfast.rhythm.result import Stretches
from ecgfast.rhythm.segments import FEWEST_BEATS
from ecgfast.signal.path import process

LEADS = ("I", "II", "V5")
HANDHELD = "handheld"


@dataclass(frozen=True)
class LabelledStrip:
    """`codes` are PTB-XL's statements, or the challenge's one label. Unfit ones have no `beats`."""

    record: str
    person: str
    lead: str
    codes: frozenset[str]
    beats: CutBeats | None
    duration: float
    unreadable: Stretches

    def has(self, *codes: str) -> bool:
        return not self.codes.isdisjoint(codes)


def strip_of(rec: Recording, record: str, person: str, lead: str, codes: set[str]) -> LabelledStrip:
    processed = process(rec)
    with warnings.catch_warnings(action="ignore", category=EcgWarning):
        quality = processed.quality
    beats = readable_beats(processed)[1] if quality.fit else None
    if beats is not None and len(beats.times) < FEWEST_BEATS:
        beats = None
    return LabelledStrip(
        record, person, lead, frozenset(codes), beats, rec.duration, quality.unreadable
    )


def training_strips(data: Path | None) -> Iterator[LabelledStrip]:
    for handheld in challenge_records("train", data):
        name = f"cinc2017/{handheld.name}"
        yield strip_of(handheld.read(), name, name, HANDHELD, {handheld.label})
    for record in ptbxl_records("train", data):
        codes = set(record.codes) | ({"PACE"} if record.paced else set())
        for lead in LEADS:
            names = f"ptbxl/{record.number}", f"ptbxl/{record.person}"
            yield strip_of(record.read(lead), *names, lead, codes)
