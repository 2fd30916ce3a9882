"""The other kernels beside peers, on the same input and work, with the outputs checked."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ecgfast
from ecgfast.kernels.extension import cluster_enn2
from support import need_module
from twins import extension, lorenz, rbp

FS = 360
MIDDLE = slice(360, -360)


def test_hilbert(compare, windows):
    spectra, edges = need_module("emd").spectra, np.linspace(0, FS / 2, 101)
    modes = ecgfast.emd(windows[:10], max_imfs=6, siftings=10).modes
    # Each gets the layout that it prefers, and neither smooths the phase.
    inputs = [(each, each.T.copy()) for each in modes]

    def ours(case):
        return ecgfast.hilbert(case[0], FS, threads=1).spectrum(bins=edges, threads=1).energy

    def theirs(case):
        _, *found = spectra.frequency_transform(case[1], FS, "hilbert", smooth_phase=None)
        return spectra.hilberthuang(*found, edges, sum_time=False)[1]

    for case in inputs:
        assert_allclose(ours(case)[:, MIDDLE], theirs(case)[:, MIDDLE], atol=1e-12)
    compare("Hilbert spectrum, 6 modes", ours, {"emd": theirs}, inputs=inputs, floor=3, goal=3)


def test_hilbert_in_single_precision(compare, report, windows):
    modes = ecgfast.emd(windows[:10], max_imfs=6, siftings=10).modes

    def single(modes):
        return ecgfast.hilbert(modes, FS, dtype=np.float32, threads=1)

    def double(modes):
        return ecgfast.hilbert(modes, FS, threads=1)

    compare("Hilbert transform, float32", single, {"float64": double}, inputs=modes, seconds=1)
    found, exact = single(modes), double(modes)
    amplitude = (abs(found.amplitude - exact.amplitude).max(-1) / exact.amplitude.max(-1)).max()
    hertz = np.quantile(abs(found.frequency - exact.frequency), 0.99)
    work, limit = "Hilbert in float32, largest amplitude error", "under 1e-5"
    report(work, f"{amplitude:.0e} of the peak", limit=limit, holds=amplitude < 1e-5)
    work, limit = "Hilbert in float32, frequency error, 99th percentile", "under 0.01 Hz"
    report(work, f"{hertz:.1g} Hz", limit=limit, holds=hertz < 0.01)


def test_rbp(compare, windows):
    def ours():
        return ecgfast.rbp_profile(windows, threads=1).ranks

    def numpy():
        return [rbp.rbp_profile(window)[1] for window in windows]

    assert_array_equal(ours(), numpy())
    compare("RBP profiles, 180 windows", ours, {"NumPy": numpy}, floor=22, goal=35)


@pytest.mark.parametrize("mode", ["rate", "integrate"])
def test_eyes(compare, windows, mode):
    def ours():
        return ecgfast.chaotic_eyes(windows, mode=mode, threads=1)

    def numpy():
        return [lorenz.chaotic_eyes(window, mode=mode) for window in windows]

    assert_allclose(ours(), numpy(), atol=1e-10)
    default = mode == "integrate"
    work = "Chaotic eyes, 180 windows" + ("" if default else f", {mode}")
    compare(work, ours, {"NumPy": numpy}, floor=12, goal=40, seconds=1, page=default)


def test_enn2(compare):
    rng = np.random.default_rng(0)
    points = rng.integers(0, [10, 5], (100_000, 2)) + rng.normal(0, 0.07, (100_000, 2))

    def ours():
        return cluster_enn2(points, radius=0.35).labels

    def numpy():
        return extension.cluster_enn2(points, 0.35)[0]

    assert_array_equal(ours(), numpy())
    assert 45 <= ours().max() + 1 <= 55
    compare("ENN-2, 100,000 points", ours, {"NumPy": numpy}, floor=50, goal=150)
