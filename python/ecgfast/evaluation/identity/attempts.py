"""One decision from one, two or three attempts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ecgfast.evaluation.identity.protocols import Protocol, Sample
from ecgfast.evaluation.identity.trials import Extracted, Progress, extract
from ecgfast.evaluation.metrics import Rate, share
from ecgfast.identity.match import DEFAULT_FMR, SEARCH_FMR
from ecgfast.identity.method import Method, Rows, Templates
from ecgfast.identity.methods import DEFAULT_METHOD, get_method
from ecgfast.phrases import counted


def evaluate_attempts(
    protocol: Protocol, most: int, *, progress: Progress | None = None
) -> dict[str, Rate]:
    """Group each person's probes by `most`, and decide on the first one, two and so on of each."""
    method, known = get_method(DEFAULT_METHOD), dict[str, Rows | str]()
    extract(method, [*protocol.enrolments, *protocol.probes], known, progress)
    templates = _templates(method, protocol.enrolments, known)
    index = method.index(Templates.stack(list(templates.values())))
    groups, rates = list(_groups(protocol.probes, most)), dict[str, Rate]()
    people = [group[0].person for group in groups]
    is_own = np.array(people)[:, None] == np.array(list(templates))
    for count in range(1, most + 1):
        scores, to_name = np.full(is_own.shape, -np.inf), np.full(len(groups), np.inf)
        for row, group in enumerate(groups):
            if fit := _fit(group[:count], known):
                scores[row] = index.join(index.score_table(fit))
                to_name[row] = index.search_threshold(fit[0], SEARCH_FMR, len(templates))
        passed, compared = scores >= index.threshold(DEFAULT_FMR), ~is_own & np.isfinite(scores)
        own, other = (np.where(which, scores, -np.inf).max(axis=1) for which in (is_own, ~is_own))
        named = (own >= to_name) & (own > other + index.tie_margin)
        title, strangers = counted(count, "attempt"), (passed & compared).sum(axis=1)
        rates |= {
            f"{title}: owners passed": share((passed & is_own).any(axis=1), people),
            f"{title}: strangers passed": share(strangers, people, trials=compared.sum(axis=1)),
            f"{title}: members named": share(named, people),
            f"{title}: strangers named": share(
                other >= to_name, people, trials=compared.any(axis=1)
            ),
        }
    return rates


def _fit(samples: Sequence[Sample], known: Extracted) -> list[Rows]:
    return [rows for sample in samples if not isinstance(rows := known[sample.label], str)]


def _by_person(samples: Sequence[Sample]) -> dict[str, list[Sample]]:
    people = defaultdict(list)
    for sample in samples:
        people[sample.person].append(sample)
    return people


def _templates(method: Method, enrolments: Sequence[Sample], known: Extracted) -> dict[str, Rows]:
    fit = {person: _fit(samples, known) for person, samples in _by_person(enrolments).items()}
    return {person: method.template(features) for person, features in fit.items() if features}


def _groups(probes: Sequence[Sample], size: int) -> Iterator[list[Sample]]:
    for samples in _by_person(probes).values():
        yield from (samples[end - size : end] for end in range(size, len(samples) + 1, size))
