"""The answer to a search, and the search itself."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecgfast.errors import InputError
from ecgfast.identity.method import Index, Method, Rows, Scores, Templates

DEFAULT_FMR = 0.01
# By default a search treats each person as `verify` would, until strangers pass this often.
SEARCH_FMR = 0.05
_MOST_TIED = 5

#: One recording's features, or those of each of several attempts.
Probe = Rows | Sequence[Rows]


@dataclass(frozen=True)
class Advice:
    """Something that may have caused a rejection, and what to do about it.

    `code` is "lead", "heart-rate", "short", "noisy", "one-day", "two-people", "copy" or
    "repeated-beat". Unlike `message`, it never changes.
    """

    code: str
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Match:
    """A decision on one recording, or on several attempts. It is true only if it was accepted.

    Attributes
    ----------
    name : str or None
        Who passed; None if nobody did.
    accepted : bool
    score : float
        The first candidate's. Higher is closer, on a scale that is the method's own.
    candidates : list of (name, score)
        Best first, whether or not they passed. To `verify`, only the person claimed.
    threshold : float
        The least score that passes.
    updated : bool
        Whether `update=True` adapted the template.
    code : str
        "accepted", or why not: "no-match", "tie", "nobody-enrolled", "replay" or "two-people".
    tied : tuple of str
        In a tie, the people who are too close to tell apart, best first. Nobody is named.
    advice : tuple of Advice
        After a rejection, what would help if the recording is the right person's.
    leads : tuple of str
        Those that the first candidate was compared on. A lead with no standard name counts as I.

    Examples
    --------
    >>> from ecgfast import compare, simulate
    >>> match = compare(simulate(1), simulate(2))
    >>> bool(match), match.code
    (False, 'no-match')
    """

    name: str | None
    accepted: bool
    score: float
    candidates: list[tuple[str, float]]
    threshold: float = math.inf
    updated: bool = False
    code: str = ""
    tied: tuple[str, ...] = ()
    advice: tuple[Advice, ...] = ()
    leads: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.code:
            object.__setattr__(self, "code", "accepted" if self.accepted else "no-match")

    def __bool__(self) -> bool:
        return self.accepted


def check_fmr(fmr: object) -> float:
    if not (isinstance(fmr, float | np.floating) and 0 < fmr < 1):
        raise InputError(
            f"fmr is a rate above 0 and below 1, such as 0.01 for one in a hundred; got {fmr!r}."
        )
    return float(fmr)


def check_search_fmr(fmr: object) -> float | None:
    return None if fmr is None else check_fmr(fmr)


def search_fmr(fmr: float | None, people: int) -> float:
    return min(SEARCH_FMR, DEFAULT_FMR * max(people, 1)) if fmr is None else fmr


class Searcher:
    """Everyone who can be matched, at one moment. It never changes, so threads share it."""

    def __init__(self, method: Method, names: Sequence[str], templates: Sequence[Rows]) -> None:
        self.names = names
        self.places = {name: place for place, name in enumerate(names)}
        self._method, self._templates = method, templates
        self._index = method.index(Templates.stack(templates)) if names else None

    def identify(self, probe: Probe, *, fmr: float | None, top: int) -> Match:
        if self._index is None:
            return Match(None, False, -math.inf, [], code="nobody-enrolled")
        fmr, closest = search_fmr(fmr, len(self.names)), self.closest(probe, max(top, _MOST_TIED))
        asked = max(self._index.search_threshold(x, fmr, len(self.names)) for x in _attempts(probe))
        match = self._decide(probe, closest[:top], float(asked))
        least = match.score - self._index.tie_margin
        tied = tuple(name for name, score in closest[:_MOST_TIED] if score >= least)
        if match.accepted and len(tied) > 1:
            return replace(match, name=None, accepted=False, code="tie", tied=tied)
        return match

    def verify(self, name: str, probe: Probe, *, fmr: float) -> Match:
        return self._decide(probe, [(name, self.score(name, probe))], self.threshold(fmr))

    def score(self, name: str, probe: Probe) -> float:
        index = self._filled()
        each = [index.score(attempt, self.places[name]) for attempt in _attempts(probe)]
        return float(each[0] if len(each) == 1 else index.join(np.array(each)))

    def scores(self, probe: Rows) -> Scores:
        """Return everyone's score, in the order of `names`."""
        return self._filled().scores(probe)

    def closest(self, probe: Probe, count: int) -> list[tuple[str, float]]:
        """Return the best `count` people and their scores, best first."""
        if self._index is None:
            return []
        if len(attempts := _attempts(probe)) > 1:
            near = {name for each in attempts for name, _ in self.closest(each, count + _MOST_TIED)}
            joined = [(name, self.score(name, attempts)) for name in sorted(near)]
            return sorted(joined, key=lambda pair: -pair[1])[:count]
        places, scores = self._index.closest(attempts[0], count)
        return list(zip([self.names[place] for place in places], scores.tolist(), strict=True))

    def template(self, name: str) -> Rows:
        return self._templates[self.places[name]]

    def outlook(self, probe: Rows, fmr: float) -> tuple[float, float]:
        """Return what `identify` asks of such probes, and the share of owners expected to pass."""
        threshold = float(self._filled().search_threshold(probe, fmr, len(self.names)))
        return threshold, self._filled().expected_share(probe, threshold)

    def threshold(self, fmr: float, people: int = 1) -> float:
        """Return the score that a stranger's best of `people` comparisons reaches at rate `fmr`."""
        return float(self._filled().threshold(fmr, people))

    def _filled(self) -> Index:
        assert self._index is not None, "nobody is enrolled"
        return self._index

    def _decide(self, probe: Probe, candidates: list[tuple[str, float]], threshold: float) -> Match:
        name, score = candidates[0]
        accepted, theirs = score >= threshold, self._method.leads(self.template(name))
        given = [lead for each in _attempts(probe) for lead in self._method.leads(each)]
        leads = tuple(lead for lead in theirs if lead in given) or tuple(given[:1])
        return Match(
            name if accepted else None, accepted, score, candidates, threshold, leads=leads
        )


def _attempts(probe: Probe) -> Sequence[Rows]:
    return [probe] if isinstance(probe, np.ndarray) else probe
