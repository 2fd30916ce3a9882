"""Stop rules, the check of a mode, and PyEMD's convention."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ecgfast import InputError, check_imfs, eemd, emd, read
from support import need_module
from twins import emd as twin

pytestmark = pytest.mark.usefixtures("instruction_set")


@pytest.mark.parametrize(
    ("stop", "threshold"),
    [("energy", 0.02), ("imf", 0.02), ("s-number", 3), ("rilling", (0.1, 0.6, 0.1))],
)
def test_each_rule_stops_where_its_twin_does(stop, threshold):
    for seed in range(4):
        x = np.random.default_rng(seed).normal(size=70 + 40 * seed).cumsum()
        modes, _ = twin.emd(x, 3, stop=stop, threshold=threshold, most=20)
        found = emd(x, max_imfs=3, stop=stop, threshold=threshold, max_siftings=20)
        assert_allclose(found.modes, modes, atol=1e-10)


def test_the_imf_rule_gives_intrinsic_mode_functions_where_the_default_does_not(data):
    rec = read(data / "mitdb" / "103", stop=10)
    assert not check_imfs(emd(rec)).is_imf.all()
    found = emd(rec, stop="imf")
    assert found.n_modes >= 6
    assert all(twin.is_imf(mode) for mode in found.modes)
    assert_allclose(found.modes.sum(axis=0) + found.residue, rec.signal, atol=1e-12)


def test_the_check_counts_as_its_twin_does():
    modes = np.random.default_rng(0).integers(-2, 3, (20, 30))
    check = check_imfs(modes)
    counts = [twin.counts(mode) for mode in modes]
    assert_array_equal(np.column_stack([check.extrema, check.zero_crossings]), counts)
    assert check_imfs(emd(np.zeros(9))).is_imf.shape == (0,)
    with pytest.raises(InputError, match="finite"):
        check_imfs([0, np.nan, 1])


def test_a_rule_replaces_an_ensembles_ten_sifts_but_no_other_number(window):
    x = window[:400]
    found = eemd(x, trials=1, noise=0, max_imfs=3, stop="imf")
    assert_allclose(found.modes, emd(x, max_imfs=3, stop="imf").modes, atol=1e-12)
    for method in (emd, eemd):
        with pytest.raises(InputError, match="siftings=5 fixes"):
            method(x, siftings=5, stop="imf")


def test_pyemds_convention_gives_its_modes_to_the_ends(window):
    theirs = need_module("PyEMD").EMD(FIXE=10).emd(window, max_imf=6)
    found = emd(window, max_imfs=6, siftings=10, convention="pyemd")
    assert_allclose([*found.modes, found.residue], theirs, atol=1e-10)


def test_pyemds_convention_holds_on_short_signals_with_plateaus():
    peer = need_module("PyEMD").EMD(FIXE=1)
    compared = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        x = np.repeat(rng.normal(size=(n := rng.integers(6, 25))), rng.integers(1, 4, n))
        found = emd(x, max_imfs=1, siftings=1, convention="pyemd")
        peer.emd(x, max_imf=1)
        theirs = peer.get_imfs_and_residue()[0]
        if len(theirs) and found.n_modes:
            assert_allclose(found.modes, theirs, atol=1e-10, err_msg=f"seed {seed}")
            compared += 1
    assert compared > 100
