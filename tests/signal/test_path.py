import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

from ecgfast import Recording, io, simulate
from ecgfast.signal import detection
from ecgfast.signal.conditioning import condition
from ecgfast.signal.path import process
from support import need_module

need_module("scipy")

from twins import averaging, conditioning  # noqa: E402

people = st.builds(
    simulate,
    st.integers(0, 500),
    seconds=st.floats(5, 9),
    fs=st.sampled_from([100, 130, 360, 512.508]),
    noise=st.floats(0.01, 0.08),
)
any_samples = arrays(float, st.integers(1, 1500), elements=st.floats() | st.just(1.0))


@pytest.mark.parametrize("fs", [50, 100, 130, 360, 512.508, 2500])
def test_conditioning_agrees_with_its_twin(fs):
    x = simulate(3, seconds=5, fs=fs, hum=0.2).signal + 40
    x[60:90], x[150] = np.nan, 900
    assert_allclose(condition(x, fs).values, conditioning.condition(x, fs), atol=2e-4)


@given(any_samples, st.floats(50, 3000))
def test_any_samples_are_conditioned_to_finite_values_of_either_polarity(x, fs):
    values = condition(x, fs).values
    assert np.isfinite(values).all()
    assert len(values) == np.ceil(len(x) * 200 / fs)
    assert_allclose(condition(-x, fs).values, -values, atol=1e-12)


@given(people, arrays(float, 5, elements=st.floats(-1, 10)), st.sampled_from([0.005, 0.0123]))
def test_cutting_agrees_with_its_twin(rec, centres, step):
    conditioned, times = condition(rec), step * np.arange(-9, 20)
    expected = conditioning.at(conditioned.values, centres[:, None] + times)
    assert_allclose(conditioned.cut(centres, times), expected, atol=1e-5)


@given(people)
def test_centres_and_noise_agree_with_their_twins(rec):
    done = process(rec)
    values = done.conditioned.values
    assert_allclose(done.centres, conditioning.qrs_centres(values, done.peaks / rec.fs), atol=1e-6)
    assert_allclose(done.noise, conditioning.beat_noise(values, done.centres), rtol=1e-3)


@given(any_samples, arrays(float, st.integers(0, 20), elements=st.floats(-2, 9)))
def test_beats_anywhere_have_finite_noise_and_averages(x, centres):
    done = process(Recording(x, 200), np.unique(centres * 200).astype(np.int64))
    assert np.isfinite(done.noise).all()
    assert all(len(beat.wave) == 224 for beat in done.average(slice(None)))


@pytest.mark.parametrize(("record", "shapes"), [("100", 1), ("119", 2), ("208", 2)])
def test_averaging_agrees_with_its_twin(data, record, shapes):
    done = process(io.read(data / "mitdb" / record, start=60, stop=90))
    expected = averaging.average_beats(done.conditioned.values, done.centres)
    assert len(expected) == shapes
    for ours, theirs in zip(done.average(slice(None)), expected, strict=True):
        for part, twin in zip(ours, theirs, strict=True):
            assert_allclose(part, twin, atol=1e-3)


@given(people, st.sampled_from([-1, 1e-3, 1e3, 1e-40]))
def test_the_averaged_beat_keeps_the_unit_and_polarity(rec, gain):
    plain, scaled = (process(g * rec.signal, fs=rec.fs).average(slice(None)) for g in (1, gain))
    assert_allclose(scaled[0].wave / gain, plain[0].wave, atol=1e-3)


@pytest.mark.parametrize(("fs", "mains"), [(100, 60), (80, 50), (64, 50), (250, 50), (250, 60)])
def test_hum_is_removed_wherever_sampling_has_folded_it(fs, mains):
    x = simulate(fs=fs).signal
    hum = np.sin(2 * np.pi * (mains + 0.03) * np.arange(len(x)) / fs)
    assert (condition(x + hum, fs).values - condition(x, fs).values).std() < 0.04


def test_a_recording_is_conditioned_once(monkeypatch):
    calls = []
    monkeypatch.setattr(detection, "condition", lambda rec: calls.append(rec) or condition(rec))
    done = process(simulate())
    assert all([len(done.conditioned.values), done.quality.fit, done.averages, len(done.noise)])
    assert len(calls) == 1


def test_given_peaks_are_good_outside_the_unreadable_stretches():
    x = simulate(seconds=30, fs=250).signal.copy()
    x[2500:5000] = np.nan
    assert_array_equal(process(x, np.array([1000, 3500, 6000]), fs=250).good, [True, False, True])
