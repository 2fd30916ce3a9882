"""Beats are timed between samples."""

import numpy as np
import pytest

from ecgfast import Recording, analyze, detect_beats, hrv
from ecgfast.signal.conditioning import condition
from ecgfast.variability.timing import refine_peaks

# Each wave's height in mV, and its place and width in seconds.
WAVES = [(0.12, -0.16, 0.025), (-0.1, -0.025, 0.008), (1, 0, 0.011), (-0.25, 0.03, 0.009)]
WAVES += [(0.3, 0.26, 0.05)]


def steady_heart(fs, noise=0.02):
    """Return a simulated minute whose intervals have an RMSSD of 5 ms."""
    rng = np.random.default_rng(0)
    jitter = rng.standard_normal(75)
    beats = np.cumsum(0.8037 + 0.005 * jitter / np.sqrt(np.mean(np.diff(jitter[1:]) ** 2)))
    since = np.arange(61 * fs)[:, None] / fs - beats
    waves = sum(high * np.exp(-0.5 * ((since - at) / wide) ** 2) for high, at, wide in WAVES)
    return Recording(waves.sum(axis=1) + noise * rng.standard_normal(len(since)), fs)


@pytest.mark.parametrize("fs", [100, 130])
def test_a_small_rmssd_survives_a_slow_sampling_rate(fs):
    rec = steady_heart(fs)
    peaks = detect_beats(rec)
    assert hrv(peaks, fs).rmssd > 7
    assert hrv(refine_peaks(condition(rec), peaks, fs), fs).rmssd == pytest.approx(5, rel=0.05)
    assert analyze(rec).hrv.rmssd == pytest.approx(5, rel=0.2)


@pytest.mark.parametrize("peaks", [[], [80], [0, 79, 80, 81, 161, 6099]])
@pytest.mark.parametrize("gain", [0, 1])
def test_any_marks_keep_their_order(peaks, gain):
    rec = Recording(gain * steady_heart(100).signal, 100)
    refined = refine_peaks(condition(rec), np.array(peaks, dtype=np.int64), 100)
    assert refined == pytest.approx(peaks, abs=10)
    assert (np.diff(refined) > 0).all()
