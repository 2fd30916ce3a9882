"""The `beat` method as the gallery and the evaluation see it."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ecgfast.errors import SignalQualityError
from ecgfast.identity.method import Method, Rows, Templates
from ecgfast.identity.methods.beat.model import shipped_model
from ecgfast.identity.methods.beat.search import BeatIndex
from ecgfast.identity.methods.beat.shapes import (
    DIRECTIONS,
    LEAD,
    PACE,
    PARTS,
    STANDARD_INTERVAL,
    TURNED,
    WAVE,
    for_core,
)
from ecgfast.identity.methods.beat.templates import build_template
from ecgfast.identity.selecting import LEAD_NAMES, LeadBeats, lead_name
from ecgfast.models import models_digest
from ecgfast.recording import Recording
from ecgfast.signal.path import Processed, process

if TYPE_CHECKING:
    from ecgfast.signal.quality import Quality

#: Raise it whenever the code gives other features or templates; new models show by themselves.
_REVISION = 5


class BeatMethod(Method):
    """Compares averaged beats."""

    name = "beat"
    joins_leads = True

    def __init__(self) -> None:
        self.version = f"{_REVISION}-{models_digest('detector', 'waveform', 'matcher')}"

    def features(self, recording: Recording, quality: "Quality") -> Rows:
        return _embedded(_only(process(recording)))

    def features_from(self, processed: Processed) -> Rows:
        return _embedded(_only(processed))

    def features_of_leads(self, leads: Mapping[str, LeadBeats]) -> Rows:
        return _embedded(leads)

    def heart_rate(self, features: Rows) -> float:
        return 60 / (STANDARD_INTERVAL * math.exp(features[0, PACE]))

    def leads(self, rows: Rows) -> tuple[str, ...]:
        return tuple(LEAD_NAMES[int(number)] for number in dict.fromkeys(rows[:, LEAD].tolist()))

    def waves(self, features: Rows) -> dict[str, Rows]:
        """Return each lead's usual beat at `shapes.GRID`, upright and of length 1."""
        return {lead: row[WAVE] for lead, row in _usual(features).items()}

    def directions(self, features: Rows, *, turned: bool = False) -> dict[str, Rows]:
        """Return what the networks make of each lead's usual beat: a unit vector for each part.

        With `turned`, return them for the beat the other way up, where its polarity is ambiguous.
        """
        return {lead: _by_part(row)[:, :-1] for lead, row in _usual(features, turned).items()}

    def uncertainties(self, features: Rows) -> dict[str, Rows]:
        """Return how far each of `directions` may be from another day's."""
        return {lead: _by_part(row)[:, -1] for lead, row in _usual(features).items()}

    def cohort(self) -> list[Rows]:
        """Return the features of other people, in twelve leads each."""
        model = shipped_model()
        return [model.encoder.encode(shapes) for shapes in model.references]

    def template(self, enrolments: Sequence[Rows]) -> Rows:
        return build_template(shipped_model(), enrolments)

    def index(self, templates: Templates) -> BeatIndex:
        return BeatIndex(shipped_model(), templates)


def _only(processed: Processed) -> dict[str, LeadBeats]:
    return {lead_name(processed.recording.lead): LeadBeats.of(processed)}


def _embedded(leads: Mapping[str, LeadBeats]) -> Rows:
    features = shipped_model().encoder.embed(for_core(leads))
    if not len(features):
        raise SignalQualityError("the recording has too few clear beats. Record for longer.")
    return features


def _usual(features: Rows, turned: bool = False) -> dict[str, Rows]:
    numbers, places = np.unique(features[:, LEAD], return_index=True)
    rows = features[np.minimum(places + turned, len(features) - 1)]
    named = zip(numbers.tolist(), rows, strict=True)
    return {LEAD_NAMES[int(number)]: row for number, row in named if row[TURNED] == turned}


def _by_part(row: Rows) -> Rows:
    return row[DIRECTIONS].reshape(len(PARTS), -1)
