import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ecgfast import emd, mask_sift
from twins import emd as twin

pytestmark = pytest.mark.usefixtures("instruction_set")


@pytest.mark.parametrize(("phases", "siftings"), [(2, 3), (3, None), (4, 1)])
def test_modes_match_the_twin(window, phases, siftings):
    x, tones = window[:700], [0.31, 0.11, 0.043]
    found = mask_sift(x, frequencies=tones, amplitude=0.7, phases=phases, siftings=siftings)
    assert_allclose(found.modes, twin.mask_sift(x, tones, 0.7, phases, siftings), atol=1e-9)
    assert_allclose(found.modes.sum(axis=0) + found.residue, x, atol=1e-12)


def test_tones_fall_by_octaves_from_the_first_modes_zero_crossings(window):
    first = twin.counts(emd(window, max_imfs=1).modes[0])[1] / (2 * len(window))
    expected = mask_sift(window, frequencies=[first, first / 2, first / 4]).modes
    assert_array_equal(mask_sift(window, max_imfs=3).modes, expected)
    assert_array_equal(mask_sift(window, frequencies=first, max_imfs=3).modes, expected)


def test_a_mask_keeps_a_slow_wave_out_of_a_bursts_mode():
    t = np.arange(2000) / 500
    burst = 0.3 * np.sin(2 * np.pi * 50 * t) * (abs(t - 2) < 0.5)
    x = np.sin(2 * np.pi * 4 * t) + burst
    assert np.corrcoef(emd(x).modes[0], burst)[0, 1] < 0.5
    assert np.corrcoef(mask_sift(x, frequencies=0.12).modes[0], burst)[0, 1] > 0.95
