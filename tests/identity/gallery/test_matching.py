import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from ecgfast import Gallery, GalleryError, InputError, Recording, SignalQualityError, simulate
from ecgfast.identity import METHODS
from ecgfast.identity.gallery import roster
from ecgfast.identity.method import Templates, best_places, per_comparison
from ecgfast.identity.storage.signals import MOST_UPDATES
from support.galleries import at, person

NOISE = Recording(np.random.default_rng(0).normal(size=3000), 250)


def test_a_member_is_named_on_another_day_and_a_stranger_is_not(filled):
    with Gallery(filled) as gallery:
        match = gallery.identify(person(3, day=1), top=2)
        stranger = gallery.identify(person(11))
        assert gallery.verify("sim3", person(3, day=1))
        assert not gallery.verify("sim1", person(3, day=1))
    assert (match.name, match.accepted) == ("sim3", True)
    assert match.candidates[0] == ("sim3", match.score)
    assert [score < match.score for _, score in match.candidates] == [False, True]
    assert (stranger.name, stranger.accepted, len(stranger.candidates)) == (None, False, 3)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_ranks_an_enrolled_recording_first_after_reopening(path, method):
    with Gallery(path, method=method) as gallery:
        for number in (1, 2, 3):
            gallery.enroll(f"sim{number}", person(number))
    with Gallery(path) as gallery:
        assert gallery.method == method
        assert gallery.identify(person(2)).candidates[0][0] == "sim2"
        with pytest.raises(SignalQualityError):
            gallery.identify(NOISE)


def test_an_empty_gallery_names_nobody():
    with Gallery(":memory:") as gallery:
        match = gallery.identify(person(1))
    assert (match.name, match.accepted, match.candidates) == (None, False, [])


def test_identify_asks_more_than_verify_as_the_gallery_grows(ruler, gallery):
    gallery.enroll("near", at(0))
    assert gallery.identify(at(1.8)).name == "near"
    gallery.enroll("far", at(50))
    assert gallery.identify(at(1.8), fmr=0.01).name is None
    assert gallery.verify("near", at(1.8)).candidates == [("near", pytest.approx(-1.8))]
    assert gallery.verify("near", at(1.8))
    assert not gallery.verify("near", at(1.8), fmr=0.001)


def test_enrolling_again_adds_a_recording_but_never_the_same_one(ruler, gallery):
    assert [gallery.enroll("a", at(place)) for place in (0, 10, 0)] == [1, 1, 0]
    assert gallery.person("a").enrolments == 2
    assert gallery.verify("a", at(0.5))
    assert gallery.verify("a", at(10.5))


def test_several_recordings_are_enrolled_all_or_none(gallery):
    with pytest.raises(SignalQualityError, match="recording 2"):
        gallery.enroll("a", [person(1), NOISE])
    assert len(gallery) == 0


def test_enrolments_of_one_person_are_limited(ruler, gallery, monkeypatch):
    monkeypatch.setattr(roster, "MOST_ENROLMENTS", 2)
    gallery.enroll("a", at(0))
    with pytest.raises(GalleryError, match="at most 2 enrolments"):
        gallery.enroll("a", [at(1), at(2)])
    assert gallery.person("a").enrolments == 1


def test_a_long_recording_is_kept_as_its_good_two_minutes(gallery):
    signal = np.random.default_rng(1).normal(size=900 * 125)
    good = simulate(3, seconds=150, fs=125).signal
    signal[500 * 125 : 650 * 125] = good
    gallery.enroll("long", Recording(signal, 125, unit="mV"))
    (kept,) = gallery.recordings("long")
    assert kept.duration == 120
    assert np.isin(kept.signal, good).mean() > 0.95
    assert gallery.verify("long", person(3, seed=1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda g: g.identify(person(1).signal), "expected a Recording"),
        (lambda g: g.enroll("a", person(1).signal), "expected a Recording"),
        (lambda g: g.identify([[0.0] * 9] * 11, fs=250), "at most 10"),
        (lambda g: g.enroll("a", []), "nothing to enrol"),
        (lambda g: g.enroll(" ", person(1)), "blank"),
        (lambda g: g.enroll(7, person(1)), "must be text"),
        (lambda g: g.enroll("\udcff", person(1)), "not valid Unicode"),
        (lambda g: g.enroll("x" * 5000, person(1)), "at most 4096"),
        (lambda g: g.enroll("a", Recording(person(1).signal, 1e6)), "Check the rate"),
        (lambda g: g.identify(person(1), top=0), "top must be"),
        *[
            (lambda g, fmr=fmr: g.verify("a", person(1), fmr=fmr), "fmr is a rate")
            for fmr in (0, 0.0, 1.0, 5, -0.1, math.nan, "0.01", None)
        ],
    ],
)
def test_a_bad_argument_is_named(call, message):
    with Gallery(":memory:") as gallery, pytest.raises(InputError, match=message):
        call(gallery)


def test_any_unicode_name_comes_back_as_it_was_given(ruler, path):
    names = ["Zoe\u0308", "李雷", "مريم", "🫀", "a'); DROP TABLE people;--", "a\0b", "a\0c", "x\ny"]
    names += ["007", "7", "ab", "AB", "ab ", "%", "../up"]
    with Gallery(path) as gallery:
        for place, name in enumerate(names):
            gallery.enroll(name, at(5 * place))
    with Gallery(path) as gallery:
        assert [gallery.identify(at(5 * place)).name for place in range(len(names))] == names
        assert sorted(gallery) == sorted(names)


def test_composed_and_decomposed_spellings_are_one_person(ruler, gallery):
    gallery.enroll("Zo\u00eb", at(0))
    gallery.enroll("Zoe\u0308", at(1))
    assert gallery.names() == ["Zo\u00eb"]
    assert gallery.verify("Zoe\u0308", at(1)).name == "Zo\u00eb"
    with pytest.raises(GalleryError, match="Did you mean 'Zo\u00eb'"):
        gallery.verify("zo\u00eb", at(1))


def test_only_a_confident_match_adapts_the_template(ruler, gallery):
    gallery.enroll("a", at(0))
    outcomes = [gallery.verify("a", at(place), update=True) for place in (9, 1.5, 0.8)]
    assert [(m.accepted, m.updated) for m in outcomes] == [(0, 0), (1, 0), (1, 1)]
    assert not gallery.verify("a", at(-0.5)).updated
    assert gallery.person("a")[1:3] == (1, 1)
    assert gallery.verify("a", at(2.5))


def test_a_loose_fmr_does_not_loosen_adaptation(ruler, gallery):
    gallery.enroll("a", at(0))
    match = gallery.identify(at(2.5), fmr=0.5, update=True)
    assert (match.accepted, match.updated) == (True, False)


def test_a_match_closer_to_someone_else_does_not_adapt(ruler, gallery):
    gallery.enroll("a", at(0))
    gallery.enroll("b", at(1))
    assert not gallery.verify("a", at(0.8), update=True).updated
    assert gallery.verify("b", at(0.8), update=True).updated


def test_small_steps_cannot_walk_a_template_to_someone_else(ruler, gallery):
    gallery.enroll("a", at(0))
    updated = [gallery.verify("a", at(0.4 * step), update=True).updated for step in range(1, 12)]
    assert updated == [True, True] + [False] * 9
    assert not gallery.verify("a", at(4))


def test_updates_are_bounded_and_never_displace_an_enrolment(ruler, gallery):
    gallery.enroll("a", at(0))
    assert all(gallery.verify("a", at(step / 20), update=True).updated for step in range(1, 12))
    assert not gallery.verify("a", at(11 / 20), update=True).updated
    assert gallery.person("a")[1:3] == (1, MOST_UPDATES)
    assert gallery.verify("a", at(0)).score == 0


@given(st.integers(1, 9000), st.integers(1, 20), st.sampled_from([3, 10**9]))
def test_the_quick_shortlist_is_that_of_a_full_sort(size, count, levels):
    scores = np.random.default_rng(size).integers(levels, size=size).astype(np.float32)
    assert_array_equal(best_places(scores, count), np.argsort(-scores, kind="stable")[:count])


def test_a_person_scores_as_the_best_of_their_rows():
    templates = Templates.stack([np.zeros((rows, 4), np.float32) for rows in (2, 1, 3)])
    assert_array_equal(templates.best(np.array([1.0, 5, 2, 0, 9, 3])), [5, 2, 9])
    assert_array_equal(templates.owners, [0, 0, 1, 2, 2, 2])


def test_the_rate_of_one_comparison_compounds_to_that_of_the_search():
    assert 1 - (1 - per_comparison(0.01, 100_000)) ** 100_000 == pytest.approx(0.01)


@pytest.mark.parametrize(("people", "fmr"), [(1, 0.01), (3, 0.03), (8, 0.05)])
def test_a_search_allows_one_percent_a_person_and_at_most_five(people, fmr):
    with Gallery(":memory:") as gallery:
        for number in range(people):
            gallery.enroll(str(number), simulate(number, seconds=8, fs=250))
        probe = simulate(0, seconds=8, fs=250, day=1)
        assert gallery.identify(probe).threshold == gallery.identify(probe, fmr=fmr).threshold
