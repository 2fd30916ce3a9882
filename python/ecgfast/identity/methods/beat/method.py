"""The `beat` method as the gallery and the evaluation see it."""

import zlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ecgfast.errors import SignalQualityError
from ecgfast.identity.method import Method, Rows, Templates
from ecgfast.identity.methods.beat.model import INPUTS, VERSION, Model
from ecgfast.identity.methods.beat.networks import by_part
from ecgfast.identity.methods.beat.search import BeatIndex
from ecgfast.identity.methods.beat.shapes import WAVE, to_features
from ecgfast.identity.methods.beat.templates import CODE, build_template
from ecgfast.parameters import load_parameters
from ecgfast.recording import Recording
from ecgfast.signal.path import Processed, process

if TYPE_CHECKING:
    from ecgfast.signal.quality import Quality

PARAMETERS = Path(__file__).parents[3] / "models" / "matcher.npz"
#: Raise it whenever the code gives other features or templates; new parameters show by themselves.
_REVISION = 4


class BeatMethod(Method):
    """Compares averaged beats."""

    name = "beat"

    def __init__(self) -> None:
        self.version = f"{_REVISION}-{zlib.crc32(PARAMETERS.read_bytes()):08x}"

    def features(self, recording: Recording, quality: "Quality") -> Rows:
        return beat_features(process(recording))

    def features_from(self, processed: Processed) -> Rows:
        return beat_features(processed)

    def heart_rate(self, features: Rows) -> float:
        return 60 / float(features[0, 0])

    def waves(self, features: Rows) -> dict[str, Rows]:
        """Return each lead's usual beat at `shapes.GRID`, upright and of length 1."""
        return {"I": self.template([features[:1]])[0, WAVE]}

    def directions(self, features: Rows) -> dict[str, Rows]:
        """Return what the networks make of each lead's usual beat: a unit vector for each part."""
        return {"I": by_part(self.template([features[:1]])[:, CODE])[:, 0, :-1]}

    def template(self, enrolments: Sequence[Rows]) -> Rows:
        return build_template(shipped_model(), enrolments)

    def index(self, templates: Templates) -> BeatIndex:
        return BeatIndex(shipped_model(), templates)


def beat_features(processed: Processed) -> Rows:
    """Return a row for each shape of beat in the recording. Nothing here is learned."""
    if not processed.averages:
        raise SignalQualityError("the recording has too few clear beats. Record for longer.")
    return np.array([to_features(beat) for beat in processed.averages], dtype=np.float32)


@cache
def shipped_model() -> Model:
    return Model(load_parameters(PARAMETERS, version=VERSION, inputs=INPUTS).arrays)
