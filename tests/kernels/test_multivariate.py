import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ecgfast import InputError, emd, memd, mvmd, vmd
from ecgfast.kernels.memd import even_directions
from twins import emd as emd_twin
from twins import vmd as vmd_twin

pytestmark = pytest.mark.usefixtures("instruction_set")


@pytest.mark.parametrize(
    "rule",
    [{"siftings": 2}, {"threshold": 0.02}, {"stop": "rilling", "threshold": (0.2, 0.8, 0.1)}],
)
@pytest.mark.parametrize("shape", [(2, 90), (3, 200)])
def test_memd_matches_its_twin(shape, rule):
    x = np.random.default_rng(0).normal(size=shape).cumsum(axis=1)
    expected = emd_twin.memd(x, even_directions(5, len(x)), 3, **rule)
    found = memd(x, directions=5, max_imfs=3, **rule)
    assert_allclose(found.modes.swapaxes(0, 1), expected, atol=1e-10)


def test_memd_of_many_tiles_matches_its_twin():
    x, directions = np.random.default_rng(0).normal(size=(2, 9000)), [[1, 2], [-3, 1]]
    found = memd(x, directions=directions, max_imfs=1, siftings=1).modes
    assert_allclose(found.swapaxes(0, 1), emd_twin.memd(x, np.array(directions), 1, 1), atol=1e-10)


@pytest.mark.parametrize("channels", [2, 3, 12, 32])
def test_directions_favour_no_channel_or_pair(channels):
    directions = even_directions(256, channels)
    assert_allclose(np.linalg.norm(directions, axis=1), 1)
    assert_allclose(channels * directions.T @ directions / 256, np.eye(channels), atol=0.35)


@pytest.mark.parametrize(("samples", "tau"), [(301, 0.2), (5000, 0)])
def test_mvmd_matches_its_twin(record_100, samples, tau):
    x = record_100[: 3 * samples].reshape(3, -1) * [[1], [-2], [0.5]]
    modes, centres = vmd_twin.vmd(x, [0, 0.125, 0.25, 0.375], 2000, tau, 30)
    found = mvmd(x, n_modes=4, tau=tau, tol=0, max_iter=30)
    assert_allclose(found.frequencies, centres, atol=1e-9)
    assert_allclose(found.modes.swapaxes(0, 1), modes, atol=1e-8)


def test_one_channel_gives_the_plain_decomposition(window):
    assert_allclose(memd(window, max_imfs=4).modes, emd(window, max_imfs=4).modes, atol=1e-10)
    assert_array_equal(mvmd(window).modes, vmd(window).modes)


def test_a_tone_has_the_same_mode_in_every_channel():
    t = np.arange(2000)
    fast, slow = np.sin(t / 2), np.sin(t / 20)
    x = [fast + slow, slow]
    assert np.corrcoef(emd(x).modes[1, 0], slow)[0, 1] > 0.99
    for found in (memd(x), mvmd(x, n_modes=2)):
        first, second = found.modes[:, :, 200:-200]
        assert_allclose(first[second.std(axis=1).argmax()], slow[200:-200], atol=0.15)
        assert second[np.argmax(first @ fast[200:-200])].std() < 0.02


@pytest.mark.parametrize("method", [memd, mvmd])
def test_each_signal_of_a_batch_has_its_own_result_on_any_threads(method):
    x = np.random.default_rng(0).normal(size=(3, 2, 1500))
    x[1] = 0
    options = {"directions": 4, "siftings": 2} if method is memd else {"max_iter": 20}
    batch, alone = method(x, threads=3, **options), method(x[2], **options)
    assert_array_equal(batch.modes, method(x, threads=1, **options).modes)
    assert_array_equal(batch.modes[2, :, : alone.n_modes], alone.modes)
    assert not batch.modes[1].any()
    x[2, 1, 5] = np.inf
    with pytest.raises(InputError, match=r"x\[2, 1, :\].*position 5"):
        method(x)


def test_flat_channels_have_no_modes():
    found = memd(np.ones((2, 50)))
    assert found.modes.shape == (2, 0, 50)
    assert_array_equal(found.residue, 1)


@pytest.mark.parametrize("directions", [[[1, 2, 3]], [[0, 0]], [[np.nan, 1]], [1, 2]])
def test_bad_directions_are_refused(directions):
    with pytest.raises(InputError, match="directions must be"):
        memd(np.ones((2, 50)), directions=directions)
