import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ecgfast import InputError, eemd, emd, mvmd, vmd

pytestmark = pytest.mark.usefixtures("instruction_set")


def errors(method, x, **options):
    """Each mode's error in float32, as a share of its size."""
    single, double = (method(x, dtype=dtype, **options) for dtype in (np.float32, np.float64))
    assert single.modes.dtype == single.residue.dtype == np.float32
    assert_allclose(single.modes.sum(axis=-2) + single.residue, x, atol=2e-6 * abs(x).max())
    return np.linalg.norm(single.modes - double.modes, axis=-1) / np.linalg.norm(
        double.modes, axis=-1
    )


@pytest.mark.parametrize("samples", [70, 3600, 40_000])
@pytest.mark.parametrize("offset", [0, 1e4])
def test_a_sift_differs_only_by_rounding(samples, offset):
    x = offset + np.random.default_rng(0).permutation(samples) / samples
    assert errors(emd, x, max_imfs=1, siftings=1).max() < 1e-5


def test_slow_waves_do_not_break_up_into_extrema():
    t = np.arange(20_000)
    x = np.sin(t / 90) + np.sin(t / 700)
    assert errors(emd, x, max_imfs=2, siftings=5).max() < 0.01


def test_an_ensemble_is_close_and_has_the_same_bits_on_any_threads(window):
    assert errors(eemd, window, trials=20, max_imfs=4).max() < 0.05
    one, many = (eemd(window, trials=20, dtype=np.float32, threads=n).modes for n in (1, 3))
    assert_array_equal(many, one)


@pytest.mark.parametrize("samples", [301, 7200])
def test_vmd_is_close(record_100, samples):
    x = record_100[: 2 * samples].reshape(2, -1)
    for method in (vmd, mvmd):
        assert errors(method, x, tol=0, max_iter=100).max() < 1e-4


@pytest.mark.parametrize("method", [emd, eemd, vmd])
@pytest.mark.parametrize("factor", [1e-40, 1e40])
def test_a_size_beyond_float32_is_refused(window, method, factor):
    with pytest.raises(InputError, match="range of float32"):
        method(window * factor, dtype=np.float32)


def test_more_samples_than_float32_can_count_are_refused():
    with pytest.raises(InputError, match="float32 allows 8000000"):
        emd(np.zeros(8_000_001), max_imfs=1, dtype=np.float32)
