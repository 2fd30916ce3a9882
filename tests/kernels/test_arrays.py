"""What every signal kernel promises about the arrays that it is given."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ecgfast
from ecgfast import EcgError

pytestmark = pytest.mark.usefixtures("instruction_set")
KERNELS = {
    "emd": lambda x, **more: ecgfast.emd(x, max_imfs=2, **more).modes,
    "eemd": lambda x, **more: ecgfast.eemd(x, trials=3, max_imfs=2, **more).modes,
    "ceemdan": lambda x, **more: ecgfast.ceemdan(x, trials=3, max_imfs=2, **more).modes,
    "vmd": lambda x, **more: ecgfast.vmd(x, max_iter=5, **more).modes,
    "mask_sift": lambda x, **more: ecgfast.mask_sift(x, max_imfs=2, siftings=2, **more).modes,
    "lorenz_error": ecgfast.lorenz_error,
    "eyes": ecgfast.chaotic_eyes,
    "rate eyes": partial(ecgfast.chaotic_eyes, mode="rate"),
    "rbp": lambda x, **more: ecgfast.rbp_profile(x, **more).ranks,
    "strided rbp": lambda x, **more: ecgfast.rbp_profile(x, stride=5, **more).ranks,
}
X = np.random.default_rng(0).integers(-9, 10, 300).astype(float)
X.flags.writeable = False


@pytest.fixture(params=KERNELS)
def kernel(request):
    return KERNELS[request.param]


def test_any_real_array_gives_the_result_of_float64_and_is_left_alone(kernel):
    unaligned = np.frombuffer(b"\0" + X.tobytes(), offset=1)
    forms = [X.astype(kind) for kind in ("i2", "f4", ">f8", ">i4", "f8", object)]
    forms += [X.tolist(), np.repeat(X, 2)[::2], X[::-1].copy()[::-1], X[:, None], unaligned]
    for form in forms:
        assert_array_equal(kernel(form), kernel(X))
        assert_array_equal(np.ravel(form), X)


def test_a_batch_gives_each_row_its_own_result_on_any_threads(kernel):
    rows = np.random.default_rng(1).normal(size=(64, 6000))
    expected = kernel(rows, threads=1)
    assert_array_equal(expected[[0, -1]], [kernel(rows[0]), kernel(rows[-1])])
    assert_array_equal(kernel(np.asfortranarray(rows), threads=3), expected)


def test_an_array_of_any_rank_is_a_batch(kernel):
    x = np.random.default_rng(1).normal(size=(2, 3, 300))
    assert_array_equal(kernel(x)[1, 2], kernel(x[1, 2]))
    assert_array_equal(kernel(x[1, 2], axis=0), kernel(x[1, 2]))
    x[1, 2, 7] = np.nan
    with pytest.raises(EcgError, match=r"x\[1, :, 2\].*position 7"):
        kernel(x.swapaxes(1, 2), axis=1)
    with pytest.raises(EcgError, match="axis must be a whole number from -3 to 2"):
        kernel(x, axis=3)


def test_recordings_and_leads_give_the_result_of_their_samples(kernel):
    first, second = ecgfast.Recording(X, 100), ecgfast.Recording(X[::-1], 100)
    assert_array_equal(kernel(first), kernel(X))
    assert_array_equal(kernel([first, second]), kernel([X, X[::-1]]))
    assert_array_equal(kernel(ecgfast.Leads({"I": first, "II": second})), kernel([X, X[::-1]]))
    with pytest.raises(EcgError, match="differ in rate or length"):
        kernel(ecgfast.Leads({"I": first, "II": ecgfast.Recording(X, 200)}))
    with pytest.raises(EcgError, match=r"ecgfast\.read"):
        kernel("data/mitdb/100")


@pytest.mark.parametrize("name", ["emd", "eemd", "ceemdan", "mask_sift", "memd", "vmd", "mvmd"])
@pytest.mark.parametrize("axis", [0, 1, -1])
def test_the_modes_come_just_before_the_axis_of_the_samples(name, axis):
    method = partial(getattr(ecgfast, name), **({"trials": 2} if name[:2] in ("ee", "ce") else {}))
    last = np.random.default_rng(1).normal(size=(2, 3, 60))
    x = np.moveaxis(last, -1, axis)
    found, expected = method(x, axis=axis), method(last)
    assert_array_equal(np.moveaxis(found.residue, axis, -1), expected.residue)
    assert_allclose(found.modes.sum(axis=axis % 3) + found.residue, x, atol=1e-12)
    assert_array_equal(found.n_modes, expected.n_modes)
    assert np.shape(found.n_modes) == ((2,) if name in ("memd", "mvmd") else (2, 3))
    transform, alone = ecgfast.hilbert(found, 100), ecgfast.hilbert(expected.modes[1, 2], 100)
    assert_array_equal(transform.spectrum().energy[1, 2], alone.spectrum().energy)
    assert_array_equal(ecgfast.check_imfs(found).extrema, ecgfast.check_imfs(expected).extrema)


def test_channels_in_columns_are_told_that_signals_are_rows(kernel):
    with pytest.raises(EcgError, match=r"\(650000, 2\).*signals are rows"):
        kernel(np.zeros((650_000, 2)))


@pytest.mark.parametrize("x", [[], [1.0], np.zeros((3, 0))])
def test_too_few_samples_are_told_the_minimum(kernel, x):
    with pytest.raises(EcgError, match=r"at least \d+"):
        kernel(x)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_the_first_value_that_is_not_finite_is_located(kernel, bad):
    for position in (0, 1, 63, 64, 131, 298, 299):
        x = np.zeros(300)
        x[position::150] = bad
        with pytest.raises(EcgError, match=rf"position {position}\."):
            kernel(x)
    with pytest.raises(EcgError, match=r"row 1.*position 299"):
        kernel([X, x, x])


def test_a_masked_sample_is_not_taken_at_face_value(kernel):
    with pytest.raises(EcgError, match="position 7"):
        kernel(np.ma.masked_array(X, np.arange(300) == 7))


@pytest.mark.parametrize("x", [X + 1j, ["a"] * 20, None, 3.0, [[1, 2], [3]], np.zeros((2, 0, 20))])
def test_what_is_no_signal_is_refused(kernel, x):
    with pytest.raises(EcgError):
        kernel(x)
