"""A recording as one vector, for users' own databases and models."""

from functools import cache
from typing import TYPE_CHECKING, cast

import numpy as np

from ecgfast.errors import SignalQualityError
from ecgfast.identity.describe import describe
from ecgfast.identity.method import Rows
from ecgfast.identity.methods import get_method
from ecgfast.identity.sources import as_matchable
from ecgfast.leads import STANDARD_LEADS

if TYPE_CHECKING:
    from ecgfast.identity.methods.beat import BeatMethod
    from ecgfast.io.reader import Source

#: Raise it whenever this file gives other numbers; a new matcher shows by itself.
_REVISION = 1
_LEAST_UNCERTAINTY = 0.05


def embed(recording: "Source", *, fs: float | None = None) -> Rows:
    """Return a float32 unit vector. Its dot product with others ranks people by likeness.

    The vector has an equal part for each of the twelve standard leads, in their usual order, which
    is zero where the lead is absent or unfit. A lead with no standard name counts as I.

    A vector identifies its owner, so it is personal data. It compares only with vectors of the same
    `embedding_version`.

    Parameters
    ----------
    recording : Recording, Leads, path, or an array with its `fs`
        Of a file, all leads are used.

    Raises
    ------
    SignalQualityError
        If `verify` would refuse the recording.

    Examples
    --------
    >>> from ecgfast import embed, simulate
    >>> first, again, other = embed(simulate(1)), embed(simulate(1, day=1)), embed(simulate(11))
    >>> bool(first @ again > first @ other)
    True
    """
    return vector_of(describe(matcher(), as_matchable(matcher(), recording, fs)).features)


def embedding_version() -> str:
    """Return text that changes whenever `embed` gives other vectors. Store it beside them.

    Examples
    --------
    >>> from ecgfast import embed, embedding_version, simulate
    >>> row = {"vector": embed(simulate(1)), "version": embedding_version()}
    """
    return f"v{_REVISION}-{matcher().version}"


def matcher() -> "BeatMethod":
    return cast("BeatMethod", get_method("beat"))


def vector_of(features: Rows) -> Rows:
    from ecgfast.identity.methods.beat.shapes import QRS

    method = matcher()
    upright, turned = method.directions(features), method.directions(features, turned=True)
    waves, uncertainties = method.waves(features), method.uncertainties(features)
    vector = np.zeros((len(STANDARD_LEADS), *next(iter(upright.values())).shape), np.float32)
    for parts, lead in zip(vector, STANDARD_LEADS, strict=True):
        if lead not in upright:
            continue
        parts += upright[lead]
        if lead in turned:
            # A QRS with two like swings may be taken the other way up on another day.
            parts += (waves[lead][QRS].min() / waves[lead][QRS].max()) ** 2 * turned[lead]
        parts /= np.sqrt(uncertainties[lead] + _LEAST_UNCERTAINTY)[:, None]
        parts /= np.linalg.norm(parts)
    if not vector.any():
        raise SignalQualityError(
            "only channels with no standard name are readable. Choose one of them with --lead."
        )
    return vector.ravel() / np.linalg.norm(vector)


@cache
def cohort_vectors() -> Rows:
    """Return the vectors of the other people who ship with the matcher."""
    return np.array([vector_of(features) for features in matcher().cohort()])


@cache
def embedding_size() -> int:
    return len(vector_of(matcher().cohort()[0]))


def embedding_names() -> list[str]:
    """Return a name for each element of a vector, such as "V1_17"."""
    size = embedding_size() // len(STANDARD_LEADS)
    return [f"{lead}_{place}" for lead in STANDARD_LEADS for place in range(size)]


def embedded_leads(vector: Rows) -> list[str]:
    parts = vector.reshape(len(STANDARD_LEADS), -1)
    return [lead for lead, part in zip(STANDARD_LEADS, parts, strict=True) if part.any()]
