"""Small and large galleries score alike, and a gallery's own people correct its scores."""

import numpy as np
import pytest

from ecgfast import simulate
from ecgfast.identity.describe import describe
from ecgfast.identity.method import Templates
from ecgfast.identity.methods.beat import BeatMethod, search
from ecgfast.identity.methods.beat.model import shipped_model
from ecgfast.identity.methods.beat.shapes import SHAPE, normalised

METHOD = BeatMethod()


def features(person, day=0):
    return describe(METHOD, simulate(person, seconds=8, fs=200, day=day)).features


def index(templates):
    return METHOD.index(Templates.stack(templates))


def blend(first, second):
    shapes = normalised(0.6 * first[:1, SHAPE] + 0.4 * second[:1, SHAPE])
    return shipped_model().encoder.encode(shapes)


@pytest.fixture(scope="module")
def templates():
    return [METHOD.template([features(person)]) for person in range(30)]


def test_a_shortlist_finds_whom_the_full_search_does(templates, monkeypatch):
    # Everyone past the first ten is there many times over, with two rows.
    crowd = templates[:10] + [np.vstack(templates[10 + n % 19 :][:2]) for n in range(300)]
    monkeypatch.setattr(search, "SMALL_GALLERY_ROWS", 512)
    assert sum(map(len, crowd)) > 512
    large = index(crowd)
    for person in range(10):
        probe = features(person, day=1)
        places, scores = large.closest(probe, 60)
        assert len(set(places)) == 60
        assert places[0] == person
        assert scores == pytest.approx(large.scores(probe)[places], abs=1e-4)
        assert scores[0] == pytest.approx(large.score(probe, person), abs=1e-4)


def test_a_gallerys_own_people_correct_a_score(templates):
    probe = features(0, day=1)
    alone = index(templates[:1]).score(probe, 0)
    assert index(templates[:4]).score(probe, 0) == pytest.approx(alone, abs=1e-4)
    others = [features(person) for person in range(1, 30)]
    alike = [METHOD.template([blend(features(0), other)]) for other in others]
    assert index([templates[0], *alike]).score(probe, 0) < index(templates).score(probe, 0) - 0.5


def test_one_person_under_many_names_is_no_crowd(templates):
    probe = features(0)
    alone = index(templates[:1]).score(probe, 0)
    assert index(templates[:1] * 20).score(probe, 0) > alone - 0.5


def test_a_search_asks_more_of_each_comparison(templates):
    assert index(templates).threshold(0.01) == pytest.approx(2)
    assert index(templates).threshold(0.01, 100_000) == pytest.approx(7, abs=0.01)


def test_a_gallerys_own_people_move_the_search_both_ways():
    cohort = [features[features[:, 0] == 0] for features in METHOD.cohort()]
    real = [METHOD.template([each]) for each in cohort]
    twins = real[:200] + [METHOD.template([blend(cohort[n], cohort[n + 1])]) for n in range(56)]
    usual, crowded = (index(x).search_threshold(cohort[0], 0.05, 256) for x in (real, twins))
    assert usual < index(real).threshold(0.05, 256) < crowded


def test_more_owners_are_expected_to_reach_a_lower_threshold_or_with_more_leads(templates):
    one, twelve, share = features(0), METHOD.cohort()[0], index(templates).expected_share
    assert 0 < share(one, 4) < share(one, 3) < share(twelve, 3) < 1


def test_alike_attempts_score_as_one_and_a_bad_one_costs_little(templates):
    attempts = np.array([[2.5, 4.0, 1.9], [2.5, 0.1, 0.1]])
    same, spoiled, short = index(templates).join(attempts)
    assert same == pytest.approx(2.5)
    assert 3 < spoiled < 4
    assert short < 1.9 - np.log10(2)
