import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

from ecgfast import Recording, _core, simulate
from ecgfast.signal import waveform
from ecgfast.signal.detection import Detection
from twins import waveform as twin

any_samples = arrays(float, st.integers(1, 1500), elements=st.floats() | st.just(1.0))


@given(st.integers(0, 500), st.floats(2, 25), st.sampled_from([0.05, 1, np.inf]))
def test_the_inputs_agree_with_their_twin(person, seconds, millivolts):
    found = Detection(simulate(person, seconds=seconds, fs=130, noise=0.04))
    odds = np.random.default_rng(person).normal(0, 6, (len(found.peaks), 2)).astype(np.float32)
    given = found.conditioned.values, found.centres, odds, millivolts
    for ours, theirs in zip(_core.waveform_inputs(*given), twin.inputs(*given), strict=True):
        assert_allclose(ours, theirs, atol=2e-3)


@given(any_samples)
def test_any_samples_give_finite_answers(x):
    found = Detection(Recording(np.resize(x, max(len(x), 100)), 200)).waveform
    assert all(np.isfinite(part).all() for part in found)


@given(st.integers(1, 9), st.integers(1, 70), st.integers(1, 12))
def test_pooling_agrees_with_its_twin(groups, columns, group):
    x = np.random.default_rng(columns).standard_normal((groups * group, columns), np.float32)
    assert_allclose(_core.pool_rows(x, group), twin.pool_rows(x, group), atol=1e-5)


@given(any_samples, st.floats(50, 600))
def test_dead_steps_agree_with_their_twin(x, fs):
    assert_array_equal(_core.dead_steps(x, fs), twin.dead_steps(x, fs))


def test_a_long_recording_reads_the_same_in_pieces(monkeypatch):
    inputs = Detection(simulate(seconds=120, fs=130, noise=0.05)).waveform_inputs()
    whole = waveform.waveform_model()(inputs)
    monkeypatch.setattr(waveform, "_CHUNK", 40)
    for ours, theirs in zip(waveform.waveform_model()(inputs), whole, strict=True):
        assert ours == pytest.approx(theirs, abs=1e-3)
