"""The Rust features and trees against their NumPy twins."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ecgfast import InputError, _core
from ecgfast.rhythm.beat_windows import WAVE_TIMES
from twins import rhythm as twin


def window(count, seed):
    """Two shapes of beat in noise, the wide one early, with a few intervals unknown."""
    rng = np.random.default_rng(seed)
    wide = rng.random((count, 1)) < 0.2

    def bump(centre, width):
        return np.exp(-0.5 * ((WAVE_TIMES - centre) / width) ** 2)

    normal = 0.1 * bump(-0.16, 0.02) + bump(0, 0.012) + 0.25 * bump(0.26, 0.05)
    waves = np.where(wide, 0.4 * bump(0.24, 0.06) - bump(0, 0.035), normal)
    waves += rng.normal(0, 0.02, waves.shape)
    intervals = rng.lognormal(-0.3, 0.1, count) * np.where(wide[:, 0], 0.6, 1)
    intervals[::37] = np.nan
    return [a.astype(np.float32) for a in (waves, intervals, rng.uniform(0, 0.5, (count, 3)))]


@pytest.mark.parametrize("count", [1, 2, 3, 11, 70, 352])
def test_every_feature_matches_the_twin(instruction_set, count):
    beats = window(count, seed=count)
    features, *likenesses = _core.describe_beats(*beats)
    expected, *expected_likenesses = twin.describe_beats(*beats)
    names = _core.beat_feature_names()
    assert sorted(names) == sorted(expected)
    for name, column in zip(names, features.T, strict=True):
        assert_allclose(column, np.broadcast_to(expected[name], count), atol=0.02, err_msg=name)
    assert_allclose(likenesses, expected_likenesses, atol=1e-3)


def test_polarity_changes_no_feature():
    waves, intervals, between = window(60, seed=0)
    upright, inverted = (_core.describe_beats(w, intervals, between)[0] for w in (waves, -waves))
    assert_allclose(inverted, upright, atol=1e-4)


@pytest.mark.parametrize("level", [0, 10])
def test_flat_beats_give_finite_features(level):
    waves, intervals, between = window(20, seed=0)
    assert np.isfinite(_core.describe_beats(0 * waves + level, intervals, 0 * between)[0]).all()


def test_a_malformed_window_is_refused():
    waves, intervals, between = window(5, seed=0)
    for wrong in (
        (waves[:4], intervals, between),
        (waves * np.float32("nan"), intervals, between),
        (waves, -intervals, between),
        window(1025, seed=0),
    ):
        with pytest.raises(InputError, match="a window needs"):
            _core.describe_beats(*wrong)
