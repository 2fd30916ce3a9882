import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from ecgfast import HilbertTransform, InputError, Recording, emd, hilbert
from support import need_module
from twins import hilbert as twin

pytestmark = pytest.mark.usefixtures("instruction_set")
seeds = st.integers(0, 2**32 - 1)
NOISE = np.random.default_rng(0).normal(size=(4, 3, 300))


@given(seeds, st.integers(3, 300))
def test_amplitude_and_frequency_match_the_twin(seed, samples):
    modes = np.random.default_rng(seed).normal(size=(2, samples))
    found, (amplitude, frequency) = hilbert(modes, 250), twin.hilbert(modes, 250)
    assert_allclose(found.amplitude, amplitude, atol=1e-12)
    assert_allclose(found.frequency, frequency, atol=1e-8)


@given(seeds, st.integers(2, 2500), st.integers(1, 50), st.booleans())
def test_the_spectrum_matches_the_twin(seed, samples, step, even):
    rng = np.random.default_rng(seed)
    found = hilbert(rng.normal(size=(2, samples)), 100)
    spectrum = found.spectrum(bins=17 if even else np.geomspace(1, 40, 12), step=step)
    expected = twin.spectrum(found.amplitude, found.frequency, spectrum.edges, step)
    assert_allclose(spectrum.energy, expected)
    assert_allclose(spectrum.marginal, expected.sum(axis=1))
    assert_allclose(spectrum.times, np.arange(0, samples, step) / 100)


def test_a_bin_holds_its_lower_edge_and_the_last_holds_both():
    found = HilbertTransform(np.ones(6), np.array([-0.1, 0, 1, 2, 3, 3.1]), 6.0)
    assert_array_equal(found.spectrum(bins=3).marginal, [1, 1, 2])


@pytest.mark.parametrize("kind", ["linear", "exponential"])
def test_a_chirp_gives_back_its_sweep_and_its_envelope(kind):
    t = np.arange(5000) / 500
    sweep = 10 + 14 * t if kind == "linear" else 10 * 15 ** (t / 10)
    cycles = 10 * t + 7 * t**2 if kind == "linear" else (sweep - 10) * 10 / np.log(15)
    envelope = 2 + np.sin(2 * np.pi * 0.3 * t)
    found, middle = hilbert(envelope * np.cos(2 * np.pi * cycles), 500), slice(500, -500)
    assert_allclose(found.amplitude[middle], envelope[middle], rtol=0.01)
    assert_allclose(found.frequency[middle], sweep[middle], rtol=0.01)
    spectrum = found.spectrum(bins=250)
    ridge = spectrum.frequencies[spectrum.energy.argmax(axis=0)]
    assert_allclose(ridge[middle], sweep[middle], atol=1)


def test_real_modes_agree_with_the_emd_package(window):
    spectra, modes = need_module("emd").spectra, emd(window, max_imfs=6).modes
    found, edges = hilbert(modes, 360), np.linspace(0, 180, 101)
    _, frequency, amplitude = spectra.frequency_transform(
        modes.T, 360, "hilbert", smooth_phase=None
    )
    assert_allclose(found.amplitude, amplitude.T, atol=1e-12)
    # It fits a line through the phases at each end.
    assert_allclose(found.frequency[:, 1:-1], frequency.T[:, 1:-1], atol=1e-7)
    energy = spectra.hilberthuang(frequency, amplitude, edges, sum_time=False)[1]
    assert_allclose(found.spectrum().energy[:, 1:-1], energy[:, 1:-1], atol=1e-12)


def test_single_precision_errs_by_its_rounding(window):
    modes = emd(window, max_imfs=6).modes
    double, single = hilbert(modes, 360), hilbert(modes, 360, dtype=np.float32)
    assert single.amplitude.dtype == single.frequency.dtype == np.float32
    assert_allclose(single.amplitude, double.amplitude, atol=1e-6)
    assert np.quantile(abs(single.frequency - double.frequency), 0.99) < 0.01
    assert_allclose(single.spectrum().marginal, double.spectrum().marginal, rtol=0.01, atol=1e-3)
    with pytest.raises(InputError, match="too large for float32"):
        hilbert(modes * 1e40, 360, dtype=np.float32)
    with pytest.raises(InputError, match="dtype must be"):
        hilbert(modes, 360, dtype=np.float16)


def test_a_batch_gives_what_each_signal_does_alone_on_any_threads():
    signals = np.tile(NOISE, 40)
    batch = hilbert(signals, 100, threads=3)
    spectra = batch.spectrum(threads=3)
    for row, modes in enumerate(signals):
        alone = hilbert(modes, 100, threads=1)
        assert_array_equal(batch.frequency[row], alone.frequency)
        assert_array_equal(spectra.energy[row], alone.spectrum().energy)
    assert batch.mean_frequency.shape == (4, 3)
    assert spectra.marginal.shape == (4, 100)


def test_a_decomposition_and_a_recording_are_taken_too():
    x = NOISE[0, 0]
    assert_array_equal(hilbert(emd(x), 100).amplitude, hilbert(emd(x).modes, 100).amplitude)
    assert_array_equal(hilbert(Recording(x, 100)).frequency, hilbert(x, 100).frequency)


@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_units_only_rescale_the_amplitude(factor):
    plain, scaled = hilbert(NOISE, 100), hilbert(NOISE * factor, 100)
    assert_allclose(scaled.amplitude / factor, plain.amplitude)
    assert_allclose(scaled.mean_frequency, plain.mean_frequency)


def test_zeros_and_no_modes_have_no_energy():
    silent = hilbert([[0.0, -0.0, 0.0, -0.0, 0.0]], 100)
    assert not silent.frequency.any()
    assert np.isnan(silent.mean_frequency).all()
    assert_array_equal(hilbert(emd(np.ones(50)), 100).spectrum().energy, np.zeros((100, 50)))


def test_a_long_spectrum_keeps_its_energy_in_few_columns():
    found = hilbert(np.sin(np.arange(600_000) * np.pi / 10), 100)
    spectrum = found.spectrum()
    assert spectrum.energy.shape == (100, 10_000)
    assert spectrum.marginal.sum() == pytest.approx(600_000)


@pytest.mark.parametrize(
    ("modes", "fs", "message"),
    [
        (NOISE, None, "sampling rate"),
        (NOISE, 0, "fs must be"),
        (1.0, 100, "must have shape"),
        (NOISE[0].T, 100, "signals are rows"),
        ([1.0], 100, "at least 2"),
        ([], 100, "at least 2"),
        (np.where(NOISE[2, 1, 7] == NOISE, np.nan, NOISE), 100, r"modes\[2, 1\].* position 7"),
    ],
)
def test_bad_modes_are_refused_with_the_cause(modes, fs, message):
    with pytest.raises(InputError, match=message):
        hilbert(modes, fs)


@pytest.mark.parametrize(
    "option", [{"bins": 0}, {"bins": 2.5}, {"bins": [3, 2]}, {"bins": [0, np.inf]}, {"step": 0}]
)
def test_bad_cells_are_refused(option):
    with pytest.raises(InputError, match=f"{next(iter(option))} must be"):
        hilbert(NOISE, 100).spectrum(**option)
