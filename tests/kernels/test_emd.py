import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from ecgfast import InputError, _core, ceemdan, eemd, emd
from twins import emd as twin

pytestmark = pytest.mark.usefixtures("instruction_set")
seeds = st.integers(0, 2**32 - 1)


def assert_matches_twin(x, max_imfs, siftings):
    modes, residue = twin.emd(x, max_imfs, siftings)
    found = emd(x, max_imfs=max_imfs, siftings=siftings)
    assert_allclose(found.modes, modes, atol=1e-10)
    assert_allclose(found.residue, residue, atol=1e-10)


@given(seeds, st.integers(3, 200), st.sampled_from([1, 3, None]))
def test_modes_match_the_twin(seed, samples, siftings):
    assert_matches_twin(np.random.default_rng(seed).normal(size=samples).cumsum(), 2, siftings)


@given(seeds, st.integers(3, 80), st.integers(1, 20))
def test_a_plateau_is_one_extremum_at_its_middle(seed, levels, longest):
    rng = np.random.default_rng(seed)
    x = np.repeat(rng.integers(0, 5, levels), rng.integers(1, longest + 1, levels)).astype(float)
    assert_matches_twin(x, 1, 1)


def test_a_signal_of_many_tiles_matches_one_spline_through_it_all(record_100):
    x = record_100[:30_001].copy()
    x[9_000:14_000] = 0.25
    assert_matches_twin(x, 1, 1)
    assert_matches_twin(np.random.default_rng(0).normal(size=30_001), 3, 2)


@pytest.mark.parametrize("period", [2.3, 9, 25, 700])
def test_extrema_at_any_spacing_beside_dense_ones_match_the_twin(period):
    t = np.arange(60_003)
    x = np.sin(2 * np.pi * t / period) * (1.5 + np.sin(t / 777))
    x[45_000:52_000] += np.random.default_rng(0).normal(size=7_000)
    assert_matches_twin(x, 1, 2)
    assert_matches_twin(x[::-1], 1, 1)


@pytest.mark.parametrize("method", [emd, eemd, ceemdan])
def test_modes_and_residue_sum_to_the_signal(window, method):
    found = method(window) if method is emd else method(window, trials=4)
    assert found.n_modes == len(found.modes) >= 6
    assert_allclose(found.modes.sum(axis=0) + found.residue, window, atol=1e-12)


def test_two_tones_come_apart_fastest_first():
    t = np.arange(2000)
    fast, slow = np.sin(t / 3), 2 * np.sin(t / 40)
    first, second = emd(fast + slow).modes[:2, 300:-300]
    assert_allclose(first, fast[300:-300], atol=0.05)
    assert np.corrcoef(second, slow[300:-300])[0, 1] > 0.99


@pytest.mark.parametrize("factor", [1e-3, 1e3, -1, 1e-200, 1e200])
def test_units_only_rescale_the_modes(window, factor):
    assert_allclose(emd(window * factor).modes / factor, emd(window).modes, atol=1e-9)


@pytest.mark.parametrize("x", [np.zeros(100), np.full(100, 0.1), np.linspace(-1, 5, 100)])
def test_a_signal_with_no_oscillation_is_all_residue(x):
    for found in (emd(x), ceemdan(x), eemd(x, noise=0.2 * (x[0] == x[-1]))):
        assert found.modes.shape == (0, 100)
        assert_array_equal(found.residue, x)


def test_rounding_error_is_not_sifted_into_modes():
    assert emd(0.1 + np.tile([0.3, -0.7], 500)).n_modes == 1


def test_a_batch_pads_short_decompositions_with_zeros(window):
    rows = np.array([window, np.zeros(3600), np.sin(np.arange(3600) / 9), window[::-1]])
    batch = emd(rows)
    for row, modes, residue, count in zip(
        rows, batch.modes, batch.residue, batch.n_modes, strict=True
    ):
        alone = emd(row)
        assert_array_equal(modes[:count], alone.modes)
        assert_array_equal(residue, alone.residue)
        assert not modes[count:].any()


@pytest.mark.parametrize(("method", "oracle"), [(eemd, twin.eemd), (ceemdan, twin.ceemdan)])
def test_ensembles_match_their_twins(window, method, oracle):
    x = window[:500]
    noises = [_core.white_noise(7, trial, len(x)) for trial in range(3)]
    found = method(x, trials=3, noise=0.3, max_imfs=3, siftings=4, seed=7)
    assert_allclose(found.modes, oracle(x, noises, 0.3, 3, 4), atol=1e-10)


def test_paired_trials_add_each_noise_with_both_signs(window):
    x = window[:500]
    noises = [sign * _core.white_noise(7, draw, len(x)) for draw in range(3) for sign in (1, -1)]
    found = eemd(x, trials=6, paired=True, max_imfs=3, siftings=4, seed=7)
    assert_allclose(found.modes, twin.eemd(x, noises, 0.2, 3, 4), atol=1e-10)
    with pytest.raises(InputError, match="trials must be even"):
        eemd(x, trials=5, paired=True)


def test_paired_noise_leaves_none_in_the_residue(window):
    plain, paired = (eemd(window[:3000], paired=each).residue for each in (False, True))
    assert len(twin.extrema(plain)) > 1000
    assert len(twin.extrema(paired)) <= 3


def test_noise_is_standard_normal_and_differs_by_trial_and_seed():
    noises = np.array(
        [_core.white_noise(seed, trial, 50_000) for seed in (0, 1) for trial in (0, 1)]
    )
    assert_allclose(np.cov(noises), np.eye(4), atol=0.02)
    assert_allclose((noises**4).mean(), 3, atol=0.1)


@pytest.mark.parametrize("method", [eemd, ceemdan])
def test_a_seed_fixes_every_bit_whatever_the_threads(window, method):
    one, *others = (method(window, trials=21, seed=3, threads=n).modes for n in (1, 2, 8))
    for other in others:
        assert_array_equal(other, one)
    assert not np.array_equal(method(window, trials=21, seed=4).modes, one)


def test_trials_too_long_to_set_aside_wait_their_turn(record_100):
    options = {"trials": 8, "max_imfs": 2, "siftings": 1}
    one, many = (eemd(record_100[:140_000], threads=n, **options).modes for n in (1, 8))
    assert_array_equal(many, one)


@pytest.mark.parametrize("rows", [2, 18])
def test_a_row_of_an_ensemble_batch_decomposes_as_it_would_alone(window, rows):
    batch = window.reshape(rows, -1)
    options = {"trials": 6, "max_imfs": 3, "threads": 2}
    assert_array_equal(eemd(batch, **options).modes[-1], eemd(batch[-1], **options).modes)


@pytest.mark.parametrize("method", [eemd, ceemdan])
def test_independent_noise_leaves_unrelated_signals_unrelated(record_100, method):
    rows, options = record_100[:7200].reshape(2, -1), {"trials": 10, "max_imfs": 1}
    apart = method(rows, independent=True, threads=1, **options).modes
    assert abs(np.corrcoef(apart[:, 0])[0, 1]) < 0.1
    assert_array_equal(apart[0], method(rows[0], **options).modes)
    assert not np.array_equal(apart[1], method(rows[1], **options).modes)
    assert_array_equal(method(rows, independent=True, threads=2, **options).modes, apart)


@pytest.mark.parametrize("generator", [np.random.default_rng, np.random.RandomState])
def test_a_seed_may_be_a_generator_or_none(window, generator):
    def modes(seed):
        return eemd(window[:300], trials=2, seed=seed).modes[0]

    shared = generator(5)
    assert_array_equal(modes(shared), modes(generator(5)))
    assert not np.array_equal(modes(shared), modes(generator(5)))
    assert not np.array_equal(modes(None), modes(None))
