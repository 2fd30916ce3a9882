"""The audit and `embed` on PTB-XL's returning patients, with errors planted among their names."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

import numpy as np

from ecgfast.arrays import Integers
from ecgfast.datasets.corpora import PtbxlRecord, ptbxl_records
from ecgfast.errors import ReadError, SignalQualityError
from ecgfast.evaluation.identity import evaluate, named_protocol
from ecgfast.evaluation.identity.protocols import split_by_day
from ecgfast.evaluation.metrics import Rate, ranks, share
from ecgfast.identity.auditing import audit
from ecgfast.identity.embedding import embed, embedding_size
from ecgfast.identity.method import Rows
from ecgfast.io import as_source
from ecgfast.io.reader import PathLike

LEAD_SETS = {"twelve leads": "all", "limb leads": "I,II", "lead I": "I"}
ROUNDS = 20
PLANTED_SHARE = 0.05

Progress = Callable[[int, int], None]
Tables = dict[str, dict[str, Rate]]
# What is counted, whose trial it is, and whether it came true.
Trial = tuple[str, int, bool]


def evaluate_audit(folder: PathLike | None = None, *, progress: Progress | None = None) -> Tables:
    records = returning(ptbxl_records("test", folder))
    return {title: audit_rates(records, found) for title, _, found in _each_set(records, progress)}


def evaluate_embed(folder: PathLike | None = None, *, progress: Progress | None = None) -> Tables:
    records, tables = returning(ptbxl_records("test", folder)), {}
    for title, lead, vectors in _each_set(records, progress):
        full = evaluate(named_protocol("ptbxl-later-day", folder, lead=lead))
        tables[title] = {
            "rank-1 by the vectors' dot product": rank_one(records, vectors),
            "rank-1 by the full matcher": full.rates["rank1"],
        }
    return tables


def returning(records: Sequence[PtbxlRecord]) -> list[PtbxlRecord]:
    days = Counter(person for person, _ in {(record.person, record.day) for record in records})
    found = [record for record in records if days[record.person] > 1]
    if len({record.person for record in found}) < 2:
        raise ReadError(
            "this copy of PTB-XL lacks its returning patients. Fetch it: ecgfast download ptbxl",
            code="database-missing",
        )
    return found


def vectors_of(records: Sequence[PtbxlRecord], lead: str) -> Iterator[Rows]:
    """A refused record gives NaN, which an audit skips."""
    for record in records:
        try:
            yield embed(as_source(record.path, lead=lead))
        except SignalQualityError:
            yield np.full(embedding_size(), np.nan, np.float32)


def _each_set(
    records: Sequence[PtbxlRecord], progress: Progress | None
) -> Iterator[tuple[str, str, Rows]]:
    for done, (title, lead) in enumerate(LEAD_SETS.items()):
        if progress is not None:
            progress(done, len(LEAD_SETS))
        yield title, lead, np.array(list(vectors_of(records, lead)))


def rank_one(records: Sequence[PtbxlRecord], vectors: Rows) -> Rate:
    """As `ptbxl-later-day`. A person's score is that of their first day's closest record."""
    rows = {record.number: row for row, record in enumerate(records)}
    enrolments, probes = split_by_day(records)
    enrolled, probing = (vectors[[rows[r.number] for r in side]] for side in (enrolments, probes))
    people, starts = np.unique([record.person for record in enrolments], return_index=True)
    scores = np.nan_to_num(probing @ enrolled.T, nan=-np.inf, neginf=-np.inf)
    truth = np.searchsorted(people, [record.person for record in probes])
    return share(ranks(np.maximum.reduceat(scores, starts, axis=1), truth) == 1, truth)


def audit_rates(
    records: Sequence[PtbxlRecord], vectors: Rows, rounds: int = ROUNDS
) -> dict[str, Rate]:
    """Over the rounds, each record is filed wrongly once, and each person is filed twice once."""
    people = np.array([record.person for record in records])
    first_day = {r.person: r.day for r in sorted(records, key=lambda r: r.day, reverse=True)}
    later = np.array([record.day != first_day[record.person] for record in records])
    rng, parts = np.random.default_rng(0), round(1 / PLANTED_SHARE)
    trials: list[Trial] = []
    for planted in np.array_split(rng.permutation(len(people)), parts)[:rounds]:
        trials += _wrong_names(vectors, people, planted, rng)
    for leaving in np.array_split(rng.permutation(np.unique(people)), parts // 4)[:rounds]:
        trials += _outsiders(vectors, people, leaving, rng)
    for split in np.array_split(rng.permutation(np.unique(people)), parts)[:rounds]:
        trials += _two_names(vectors, people, split, later)
    trials += _groups(vectors, people)
    by_title = defaultdict(list)
    for title, person, hit in trials:
        by_title[title].append((hit, person))
    return {title: share(*np.transpose(found)) for title, found in by_title.items()}


def _wrong_names(
    vectors: Rows, people: Integers, planted: Integers, rng: np.random.Generator
) -> Iterator[Trial]:
    names = people.copy()
    names[planted] = [rng.choice(np.unique(people[people != people[row]])) for row in planted]
    likely = {each.index: each.likely for each in audit(vectors, names).mislabelled}
    for row in planted:
        yield "planted wrong names found", people[row], row in likely
        yield "planted wrong names traced to the owner", people[row], likely.get(row) == people[row]
    for row in np.flatnonzero(names == people):
        yield "honest rows flagged", people[row], row in likely


def _outsiders(
    vectors: Rows, people: Integers, leaving: Integers, rng: np.random.Generator
) -> Iterator[Trial]:
    """The harder case: each of `leaving` has only one record, and that is under another's name."""
    staying = np.flatnonzero(~np.isin(people, leaving))
    planted = [rng.choice(np.flatnonzero(people == person)) for person in leaving]
    names = [*rng.choice(np.unique(people[staying]), len(planted)), *people[staying]]
    found = {each.index for each in audit(vectors[[*planted, *staying]], names).mislabelled}
    for row, person in enumerate(leaving):
        yield "planted wrong names found, where the owner has no other record", person, row in found


def _two_names(
    vectors: Rows, people: Integers, split: Integers, later: np.ndarray
) -> Iterator[Trial]:
    names = np.where(np.isin(people, split) & later, -people, people)
    found = audit(vectors, names)
    pairs = {frozenset(pair) for pair in found.duplicates}
    for person in split:
        yield "people under two names found", person, {person, -person} in pairs
    wrong = {at for link in found.links for at in link[:2] if len(set(people[[*link[:2]]])) > 1}
    for row, person in enumerate(people):
        yield "recordings linked to a stranger's name", person, row in wrong


def _groups(vectors: Rows, people: Integers) -> Iterator[Trial]:
    groups = audit(vectors).groups
    group_of = {row: number for number, group in enumerate(groups) for row in group}
    for person in np.unique(people):
        for a, b in combinations(np.flatnonzero(people == person).tolist(), 2):
            together = group_of.get(a, -1) == group_of.get(b, -2)
            yield "with no names: a person's pairs grouped", person, together
    for group in groups:
        for row in group:
            mixed = len(set(people[group])) > 1
            yield "with no names: recordings grouped with a stranger's", people[row], mixed
