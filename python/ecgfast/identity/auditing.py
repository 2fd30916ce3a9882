"""Finds recordings filed under the wrong name, and people filed under two."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sized
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecgfast.arrays import Floats, Integers, as_floats
from ecgfast.errors import EcgError, InputError, MissingExtraError
from ecgfast.identity.audit_search import Pairs, closest_pairs
from ecgfast.identity.embedding import cohort_vectors, embed, embedding_size
from ecgfast.identity.match import check_fmr
from ecgfast.identity.method import Rows
from ecgfast.recording import Recording, is_file

if TYPE_CHECKING:
    from ecgfast.io.reader import Source

MOST_RECORDINGS = 200_000
LINK_FMR = 0.02
# A recording is suspect if this share of strangers come as close to its namesakes as it does.
_SUSPECT_FMR = 1 / 3
# A match under another name that stands out from the crowd lowers that share, by at most so much.
_MOST_LIFT = 2.0
_LIFT_ODDS = 2.0
# Another name is called likely if a stranger finds as good a match at most this often.
_LIKELY_FMR = 0.5

Progress = Callable[[int, int], None]


class Mislabelled(NamedTuple):
    """A recording that is unlike the others of its name.

    Attributes
    ----------
    index : int
        Its place among the recordings. (This hides the tuple's method of that name.)
    name
        The name that it is filed under.
    likely
        The name that it seems to belong to, or None if nobody in the archive stands out.
    suspicion : float
        Above 0. It ranks the suspects, and is no probability.
    namesake, closest : int or None
        The closest recordings under `name` and under `likely`.
    namesake_score, closest_score : float
        -log10 of the rate at which two strangers come as close. NaN without `likely`.
    """

    index: int  # type: ignore[assignment]
    name: Hashable
    likely: Hashable | None
    suspicion: float
    namesake: int
    namesake_score: float
    closest: int | None
    closest_score: float


class AuditLink(NamedTuple):
    """Two recordings, by their places, that seem to be of one person."""

    first: int
    second: int
    score: float


@dataclass(frozen=True)
class Audit:
    """What `audit` found. Each list starts with its strongest case.

    Attributes
    ----------
    mislabelled : list of Mislabelled
    duplicates : list of (name, name)
        Names that seem to be one person's.
    links : list of AuditLink
        The closest two recordings of each of `duplicates`. With no names, those that join `groups`.
    groups : list of list of int
        With no names, the places of each person's recordings, the largest group first.
    unchecked : list of int
        Recordings with no usable namesake that shares a lead. Only `duplicates` can show those.
    skipped : dict
        Why each recording that could not be read or judged was left out, by its place.
    """

    mislabelled: list[Mislabelled] = field(default_factory=list)
    duplicates: list[tuple[Hashable, Hashable]] = field(default_factory=list)
    links: list[AuditLink] = field(default_factory=list)
    groups: list[list[int]] = field(default_factory=list)
    unchecked: list[int] = field(default_factory=list)
    skipped: dict[int, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        # Names stay out of logs and tracebacks.
        counts = (f"{len(found)} {name}" for name, found in vars(self).items())
        return f"Audit({', '.join(counts)})"


def audit(
    recordings: Iterable["Source | EcgError"],
    names: Iterable[Hashable] | None = None,
    *,
    fs: float | None = None,
    fmr: float = LINK_FMR,
    progress: Progress | None = None,
) -> Audit:
    """Check an archive's names against its ECGs, or with no names, group them by person.

    Nothing is changed. The result lists suspects for a person to look into, and proves nothing.

    Parameters
    ----------
    recordings : iterable of Recording, Leads, path, array with `fs`, or vector from `embed`
        At most 200,000. Each is let go once its vector is made.
    names : iterable, optional
        Who each is filed under: text or numbers.
    fmr : float
        The share of recordings that may be linked to another person, in `duplicates` or `groups`.
    progress : callable, optional
        Called with (done, total). Each recording counts twice: when read, and when compared.

    Examples
    --------
    >>> from ecgfast import audit, simulate
    >>> recordings = [simulate(person, seed=seed) for person in (1, 11) for seed in range(3)]
    >>> found = audit(recordings, ["a", "a", "b", "b", "b", "b"])
    >>> [(each.index, each.likely) for each in found.mislabelled]
    [(2, 'a')]
    >>> audit(recordings).groups
    [[0, 1, 2], [3, 4, 5]]
    """
    fmr, tell = check_fmr(fmr), progress or (lambda done, total: None)
    if is_file(recordings) or isinstance(recordings, Recording | Mapping):
        raise InputError("recordings must be a list, with one entry for each recording.")
    filed = None if names is None else _checked_names(names)
    if filed is None and not isinstance(recordings, Sized):
        recordings = [_vector_or_fault(each, fs) for each in recordings]
    count = len(recordings) if isinstance(recordings, Sized) else len(filed or ())
    if not 2 <= count <= MOST_RECORDINGS:
        raise InputError(f"an audit takes 2 to {MOST_RECORDINGS:,} recordings, got {count:,}.")
    if filed is not None and len(filed) != count:
        raise InputError(f"there are {count:,} recordings and {len(filed):,} names.")
    vectors, places, skipped = _gather(recordings, count, fs, tell)
    if len(places) < 2:
        place, why = next(iter(skipped.items()))
        raise InputError(f"under two recordings can be used. Recording {place}: {why}")
    codes: dict[Hashable, int] = {}
    labels = np.array([codes.setdefault(filed[at] if filed else at, len(codes)) for at in places])
    pairs = closest_pairs(
        vectors,
        labels,
        cohort_vectors(),
        lambda done, total: tell(count + count * done // total, 2 * count),
    )
    pairs = Pairs(places[pairs.first], places[pairs.second], pairs.scores)
    least = math.log10((len(places) - 1) / fmr)
    if filed is None:
        groups, links = _group(pairs, places, least)
        return Audit(links=links, groups=groups, skipped=skipped)
    by_place = np.full(count, -1)
    by_place[places] = labels
    return _check_names(pairs, filed, by_place, least, skipped)


def _checked_names(names: Iterable[Hashable]) -> list[Hashable]:
    if isinstance(names, str | bytes) or not isinstance(names, Iterable):
        raise InputError("names must be a list, with one name for each recording.")
    found = [name.item() if isinstance(name, np.generic) else name for name in names]
    for place, name in enumerate(found):
        # NaN, which is how a table marks a missing name, is unequal to itself.
        if not isinstance(name, Hashable) or (name == name) is not True or name in (None, ""):
            raise InputError(f"recording {place} has no name. Name all of them, or give no names.")
    return found


def _gather(
    recordings: Iterable[object], count: int, fs: float | None, progress: Progress
) -> tuple[Rows, Integers, dict[int, str]]:
    vectors = np.empty((count, embedding_size()), np.float32)
    places: list[int] = []
    skipped: dict[int, str] = {}
    for place, each in enumerate(recordings):
        if place == count:
            raise InputError(f"there are more recordings than the {count:,} names.")
        if isinstance(found := _vector_or_fault(each, fs), EcgError):
            skipped[place] = str(found)
        else:
            vectors[len(places)] = found
            places.append(place)
        progress(place + 1, 2 * count)
    if (given := len(places) + len(skipped)) < count:
        raise InputError(f"there are {given:,} recordings and {count:,} names.")
    return vectors[: len(places)], np.array(places, dtype=np.int64), skipped


def _vector_or_fault(given: object, fs: float | None) -> Rows | EcgError:
    """An error in a recording's place is the reason why there is none."""
    if isinstance(given, EcgError):
        return given
    try:
        if fs is None and isinstance(given, np.ndarray | list | tuple):
            return _as_vector(given)
        # `fs` serves those that have no rate of their own.
        own_rate = isinstance(given, Recording | Mapping)
        return embed(given, fs=None if own_rate else fs)  # type: ignore[arg-type]
    except MissingExtraError:
        raise
    except EcgError as error:
        # Its traceback would keep the samples alive.
        return EcgError(str(error), code=error.code)


def _as_vector(given: ArrayLike) -> Rows:
    vector = as_floats(given, "a vector")
    if vector.shape != (embedding_size(),) or not np.isclose(np.linalg.norm(vector), 1, 0.01):
        raise InputError("it is no vector from embed. If it is a signal, give its rate as fs.")
    return vector.astype(np.float32)


def _closest(pairs: Pairs, chosen: np.ndarray, count: int) -> tuple[Integers, Floats]:
    """Return each place's best partner and score, or -1 and -inf. `chosen` is (2, pairs)."""
    own, other = np.array([pairs[:2], pairs[1::-1]])[:, chosen]
    scores = np.broadcast_to(pairs.scores, chosen.shape)[chosen]
    order = np.argsort(-scores, kind="stable")
    rows, first = np.unique(own[order], return_index=True)
    partners, best = np.full(count, -1), np.full(count, -np.inf)
    partners[rows], best[rows] = other[order][first], scores[order][first]
    return partners, best


def _check_names(
    pairs: Pairs, names: list[Hashable], labels: Integers, least: float, skipped: dict[int, str]
) -> Audit:
    same = np.tile(labels[pairs.first] == labels[pairs.second], (2, 1))
    namesakes, own = _closest(pairs, same, len(names))
    closest, other = _closest(pairs, ~same, len(names))
    standing = other - math.log10((labels >= 0).sum())
    lift = np.minimum(np.log10(1 + _LIFT_ODDS * 10 ** np.minimum(standing, 9)), _MOST_LIFT)
    suspicion = np.where(namesakes < 0, -np.inf, lift - own - math.log10(_SUSPECT_FMR))
    placed = (suspicion > 0) & (standing >= -math.log10(_LIKELY_FMR))
    # A recording whose only namesakes belong elsewhere has nothing to be checked against.
    vouched = _closest(pairs, same & ~placed[np.array(pairs[1::-1])], len(names))[0] >= 0
    suspect = (suspicion > 0) & (placed | vouched)
    mislabelled = [
        Mislabelled(
            at,
            names[at],
            names[closest[at]] if placed[at] else None,
            float(suspicion[at]),
            int(namesakes[at]),
            float(own[at]),
            int(closest[at]) if placed[at] else None,
            float(other[at]) if placed[at] else math.nan,
        )
        for at in sorted(np.flatnonzero(suspect).tolist(), key=lambda at: -suspicion[at])
    ]
    links: dict[frozenset[int], AuditLink] = {}
    for link in _links(pairs, ~same[0] & ~placed[pairs.first] & ~placed[pairs.second], least):
        links.setdefault(frozenset((labels[link.first], labels[link.second])), link)
    return Audit(
        mislabelled,
        [(names[link.first], names[link.second]) for link in links.values()],
        list(links.values()),
        unchecked=np.flatnonzero((labels >= 0) & ~placed & ~vouched).tolist(),
        skipped=skipped,
    )


def _links(pairs: Pairs, chosen: np.ndarray | bool, least: float) -> list[AuditLink]:
    strong = np.flatnonzero(chosen & (pairs.scores >= least))
    strong = strong[np.argsort(-pairs.scores[strong], kind="stable")]
    return list(map(AuditLink, *(column[strong].tolist() for column in pairs)))


def _group(pairs: Pairs, places: Integers, least: float) -> tuple[list[list[int]], list[AuditLink]]:
    from scipy.cluster.hierarchy import DisjointSet

    people = DisjointSet(places.tolist())
    links = [link for link in _links(pairs, True, least) if people.merge(link.first, link.second)]
    return sorted(map(sorted, people.subsets()), key=lambda rows: (-len(rows), rows[0])), links
