"""`embed`, `Embedder` and `audit`."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

from ecgfast import (
    Embedder,
    InputError,
    Leads,
    Recording,
    SignalQualityError,
    audit,
    embed,
    read_leads,
    simulate,
)
from ecgfast.datasets.corpora import ptbxl_records
from ecgfast.evaluation.audit import audit_rates, rank_one
from ecgfast.identity import audit_search
from ecgfast.identity.embedding import embedded_leads
from support.archives import DAYS, PEOPLE, steady_patients

FLAT = Recording(np.zeros(1000), 100)


@pytest.fixture
def archive():
    paths, names, vectors = steady_patients()
    return list(paths), list(names), np.array(vectors)


def test_a_vector_is_a_float32_unit_that_ranks_people(archive):
    _, names, vectors = archive
    assert vectors.dtype == np.float32
    assert_allclose(np.linalg.norm(vectors, axis=1), 1, rtol=1e-5)
    closest = (vectors @ vectors.T - 2 * np.eye(len(names))).argmax(axis=1)
    assert np.mean(np.array(names)[closest] == names) > 0.9


def test_a_vector_ignores_the_unit_and_leaves_out_a_flat_lead(archive):
    leads, vector = read_leads(archive[0][0]), archive[2][0]
    counts = Leads({name: Recording(200 * x.signal + 512, x.fs) for name, x in leads.items()})
    assert embed(counts) @ vector > 0.99
    assert set(embedded_leads(vector)) - set(embedded_leads(embed({**leads, "V3": FLAT}))) == {"V3"}
    assert embedded_leads(embed(leads["V5"].signal, fs=100)) == ["I"]
    with pytest.raises(SignalQualityError):
        embed(FLAT)


def test_the_transformer_takes_paths_and_arrays_and_works_in_a_pipeline(archive):
    paths, names, vectors = archive
    model = make_pipeline(Embedder(), KNeighborsClassifier(1))
    assert cross_val_score(model, paths[:6], names[:6], cv=3).mean() == 1
    table = Embedder().set_output(transform="pandas").fit_transform(pd.DataFrame(paths[:2]))
    assert (table.columns[0], table.columns[-1][:3]) == ("I_0", "V6_")
    assert_array_equal(table, vectors[:2])
    leads = read_leads(paths[0])
    array = np.array([[lead.signal for lead in leads.values()]])
    assert Embedder(fs=100, leads=list(leads)).transform(array)[0] @ vectors[0] > 0.999
    with pytest.raises(InputError, match="a name for each"):
        Embedder(fs=100, unreadable="nan").transform(array)


def test_the_transformer_names_an_unfit_row_or_gives_nan():
    rows = [simulate(seconds=10, fs=100).signal, FLAT.signal]
    with pytest.raises(SignalQualityError, match="row 1"):
        Embedder(fs=100).transform(rows)
    assert np.isnan(Embedder(fs=100, unreadable="nan").transform(rows)).all(axis=1).tolist() == [
        0,
        1,
    ]


def test_a_wrong_name_comes_first_with_its_owner_and_nothing_is_changed(archive):
    _, names, vectors = archive
    owner, names[4], before = names[4], names[-1], vectors.copy()
    found = audit(vectors, names)
    first = found.mislabelled[0]
    assert (first.index, first.name, first.likely) == (4, names[-1], owner)
    assert (names[first.namesake], names[first.closest]) == (names[-1], owner)
    assert len(found.mislabelled) <= 2
    assert {owner, names[-1]} not in map(set, found.duplicates)
    assert_array_equal(vectors, before)
    assert owner not in repr(found)


def test_a_recording_of_someone_else_entirely_has_no_likely_owner(archive):
    _, names, vectors = archive
    first = audit(vectors[2:], [names[-1], *names[3:]]).mislabelled[0]
    assert (first.index, first.likely) == (0, None)


def test_one_person_under_two_names(archive):
    _, names, vectors = archive
    twice = [f"{name} again" if place % DAYS == 0 else name for place, name in enumerate(names)]
    found = audit(vectors, twice)
    right = [a.split()[0] == b.split()[0] for a, b in found.duplicates]
    assert sum(right) >= PEOPLE - 2
    assert len(right) - sum(right) <= 1
    assert found.unchecked == list(range(0, len(names), DAYS))


def test_with_no_names_recordings_are_grouped_by_person(archive):
    _, names, vectors = archive
    groups = audit(vectors).groups
    assert sorted(place for group in groups for place in group) == list(range(len(names)))
    assert (
        sum(len(group) == DAYS and len({names[at] for at in group}) == 1 for group in groups) >= 5
    )


def test_files_leads_and_vectors_mix_and_what_is_unfit_is_skipped(archive):
    paths, names, vectors = archive
    given = [paths[0], read_leads(paths[1], lead="II,V1,V5"), FLAT, "absent.csv", *vectors[4:]]
    given[5], names[1], calls = given[5].tolist(), names[-1], []
    found = audit(iter(given), pd.Series(names), progress=lambda *call: calls.append(call))
    assert (found.mislabelled[0].index, sorted(found.skipped)) == (1, [2, 3])
    assert calls == sorted(calls)
    assert calls[-1] == (2 * len(names), 2 * len(names))


def test_a_row_of_nan_is_skipped_and_hides_no_suspect(archive):
    _, names, vectors = archive
    vectors[9], names[4] = np.nan, names[-1]
    found = audit(vectors, names)
    assert (list(found.skipped), found.mislabelled[0].index) == ([9], 4)


def test_recordings_that_share_no_lead_are_not_judged(archive):
    apart = [
        read_leads(path, lead=lead) for path, lead in zip(archive[0], ["V1", "V5"], strict=False)
    ]
    found = audit(apart, ["a", "a"])
    assert (found.mislabelled, found.unchecked) == ([], [0, 1])
    assert audit(apart).groups == [[0], [1]]


def test_the_size_of_a_block_changes_nothing_and_bounds_the_memory(archive, monkeypatch):
    _, names, vectors = archive
    whole = audit(vectors, np.roll(names, 1))
    monkeypatch.setattr(audit_search, "_BLOCK_PAIRS", 100)
    assert [each[:3] for each in audit(vectors, np.roll(names, 1)).mislabelled] == [
        each[:3] for each in whole.mislabelled
    ]
    monkeypatch.setattr(audit_search, "_BLOCK_PAIRS", 100_000)
    many, cohort = np.split(np.random.default_rng(0).normal(size=(4100, 24)).astype("f4"), [4000])
    tracemalloc.start()
    audit_search.closest_pairs(many, np.arange(4000), cohort, lambda done, total: None)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4000 * 4000 * 4 / 2


@pytest.mark.parametrize(
    ("recordings", "names", "cause"),
    [
        ("folder", None, "must be a list"),
        ([FLAT], ["a"], "2 to 200,000"),
        (range(200_001), None, "2 to 200,000"),
        ([FLAT, FLAT], "ab", "names must be a list"),
        ([FLAT, FLAT], ["a"], "2 recordings and 1 names"),
        (iter([FLAT] * 3), ["a", "b"], "more recordings"),
        ([FLAT, FLAT], ["a", np.nan], "recording 1 has no name"),
        ([FLAT, FLAT], ["a", pd.NA], "recording 1 has no name"),
        ([FLAT.signal, FLAT.signal], None, "give its rate as fs"),
    ],
)
def test_a_mistake_is_named(recordings, names, cause):
    with pytest.raises(InputError, match=cause):
        audit(recordings, names)


def test_the_evaluation_tells_real_vectors_from_shuffled_ones(archive, data):
    paths, _, vectors = archive
    by_path = {record.path: record for record in ptbxl_records("train", data)}
    records, shuffled = (
        [by_path[path] for path in paths],
        np.random.default_rng(0).permutation(vectors),
    )
    assert rank_one(records, vectors).value > 0.9 > 0.5 > rank_one(records, shuffled).value
    real, false = (audit_rates(records, each, rounds=3) for each in (vectors, shuffled))
    assert real["planted wrong names traced to the owner"].value > 0.6
    assert real["honest rows flagged"].value < 0.1 < false["honest rows flagged"].value
