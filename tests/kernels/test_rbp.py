import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from ecgfast import EcgError, RbpProfile, rbp_distance, rbp_profile
from ecgfast.io.formats.wfdb_library import read_signals
from twins import rbp as twin

pytestmark = pytest.mark.usefixtures("instruction_set")


@pytest.fixture(scope="module")
def segments(data):
    """The paper's input: eight segments of 3,600 ADC counts from each of 47 records."""
    paths = sorted(path.with_suffix("") for path in data.glob("mitdb/*.hea") if path.stem != "202")
    records = [read_signals(path, [0], stop=28_800, physical=False) for path in paths]
    return np.array(records).reshape(47 * 8, 3600)


def group_distances(segments, **options):
    profiles = rbp_profile(segments, **options)
    return rbp_distance(profiles, profiles).reshape(47, 8, 47, 8).mean(axis=(1, 3))


@given(
    st.integers(0, 2**32 - 1),
    st.integers(0, 9000),
    st.integers(1, 12),
    st.integers(1, 3),
    st.sampled_from([0, 1, -1]),
)
def test_profiles_and_distances_match_the_twin(seed, extra, bits, stride, threshold):
    rows = (
        np.random.default_rng(seed).integers(-3, 4, (2, bits * stride + 1 + extra)).cumsum(axis=1)
    )
    expected = [twin.rbp_profile(row, bits, stride, threshold) for row in rows]
    found = rbp_profile(rows, bits=bits, stride=stride, threshold=threshold)
    assert_array_equal(found.probabilities, [shares for shares, _ in expected])
    assert_array_equal(found.ranks, [ranks for _, ranks in expected])
    assert rbp_distance(found[0], found[1]) == pytest.approx(twin.rbp_distance(*expected))


@pytest.mark.parametrize("bits", [1, 2, 8, 13, 16])
def test_a_batch_of_long_signals_matches_the_twin(bits):
    rows = np.random.default_rng(bits).normal(size=(3, 70_001)).cumsum(axis=1)
    rows[1] = 0
    found = rbp_profile(rows, bits=bits, threads=1)
    for row, shares, ranks in zip(rows, found.probabilities, found.ranks, strict=True):
        assert_array_equal((shares, ranks), twin.rbp_profile(row, bits))


def test_the_earliest_bit_is_the_most_significant():
    assert_array_equal(rbp_profile([0, 1, 1, 0], bits=3).counts, np.eye(8)[0b100])


def test_distances_within_record_100_are_the_reference_values(segments):
    profiles = rbp_profile(segments[:8])
    expected = [0.033266, 0.033742, 0.035820, 0.040792, 0.037389, 0.036231, 0.033833]
    assert_allclose(rbp_distance(profiles[0], profiles[1:]), expected, atol=1e-6, rtol=0)


def test_distances_between_records_are_the_reference_values(segments):
    expected = [0.0322, 0.0485, 0.0458, 0.0615, 0.0583, 0.0594, 0.0564, 0.0623]
    assert_allclose(group_distances(segments)[0, :8], expected, atol=1e-4, rtol=0)


@pytest.mark.parametrize(("options", "errors"), [({}, 97), ({"stride": 15, "threshold": 1}, 6)])
def test_basic_makes_97_errors_and_advanced_6(segments, options, errors):
    distances = group_distances(segments, **options)
    assert np.sum(distances < np.diag(distances)[:, None]) == errors


def test_profiles_that_share_no_word_are_as_far_apart_as_any():
    assert rbp_distance(rbp_profile(np.arange(50)), rbp_profile(-np.arange(50))) == 1


def test_an_evolving_profile_is_ranked_afresh():
    old = RbpProfile.from_probabilities([0.5, 0.25, 0.25, 0])
    evolved = old.blend(RbpProfile.from_probabilities([0, 0, 0.5, 0.5]))
    assert_array_equal(evolved.probabilities, [0.25, 0.125, 0.375, 0.25])
    assert_array_equal(evolved.ranks, [2, 4, 1, 3])


def test_profiles_of_different_word_lengths_are_not_compared(window):
    with pytest.raises(EcgError, match="same bits"):
        rbp_distance(rbp_profile(window), rbp_profile(window, bits=6))


def test_a_profile_keeps_its_values_out_of_logs(window):
    assert repr(rbp_profile(window)) == "RbpProfile(shape=(256,))"
