"""Scenes to learn from: a real or simulated ECG, altered and disturbed, with its true beats."""

import numpy as np
from numpy.random import Generator

from ecgfast.arrays import Floats
from training.simulation.noise import NoiseBank, interference, movement
from training.simulation.sources import Annotated
from training.simulation.waves import add_waves, log_uniform, no_beats, qrs_and_t, rhythm

SIMULATED_RATES = (100, 128, 200, 250, 360)


def simulated_ecg(rng: Generator, seconds: float) -> Annotated:
    fs = rng.choice(SIMULATED_RATES)
    x, beats = rhythm(np.arange(round(fs * seconds)) / fs, rng)
    return Annotated(x, fs, beats)


def altered(source: Annotated, rng: Generator, seconds: float) -> Annotated:
    """Play part of a real ECG faster or slower, perhaps with larger T waves or more beats."""
    fs = source.fs * log_uniform(rng, 0.78, 1.5 if rng.random() < 0.5 else 1.1)
    start = rng.integers(max(len(source.x) - round(seconds * fs), 1))
    x = source.x[start : start + round(seconds * fs)].astype(float)
    beats = (source.beats * source.fs - start) / fs
    beats = beats[(beats > -1) & (beats < len(x) / fs + 1)]
    if rng.random() < 0.1 and len(beats) > 2:
        delay = rng.uniform(0.22, 0.34) * np.median(np.diff(beats)) ** 0.45
        t = np.arange(len(x)) / fs
        t_wave = (rng.uniform(-1.3, 1.3), delay, *rng.uniform(0.035, 0.06, 2))
        for moment in beats:
            add_waves(x, t, moment, [t_wave])
    elif rng.random() < 0.2:
        beats = _interpolate(x, np.arange(len(x)) / fs, beats, rng)
    return Annotated(x, fs, beats)


def _interpolate(x: Floats, t: Floats, beats: Floats, rng: Generator) -> Floats:
    """Add wide beats that leave a slow rhythm undisturbed, so that only their shape shows them."""
    waves, intervals = qrs_and_t(rng, wide=True, interval=0.6), np.diff(beats)
    waves[:, 0] *= rng.choice([-1, 1]) * log_uniform(rng, 0.35, 1.5)
    chosen = (intervals > 0.85) & (rng.random(len(intervals)) < rng.uniform(0.04, 0.3))
    added = (beats[:-1] + intervals * rng.uniform(0.36, 0.52))[chosen]
    for moment in added:
        add_waves(x, t, moment, waves)
    return np.sort(np.append(beats, added))


def alternating(x: Floats, t: Floats, beats: Floats, rng: Generator) -> Floats:
    """Shrink every other beat, or only its QRS."""
    knots = np.arange(0, t[-1] + 0.6, 0.6)
    baseline = np.interp(t, knots, [np.median(x[np.abs(t - knot) < 0.7]) for knot in knots])
    before, after = rng.uniform(0.05, 0.11, 2) if rng.random() < 0.5 else (0.3, 0.5)
    gain, small = np.ones_like(x), log_uniform(rng, 0.14, 0.45)
    for earlier, moment, later in zip(beats[::2], beats[1::2], beats[2::2], strict=False):
        start = moment - min(before, 0.4 * (moment - earlier))
        stop = moment + min(after, 0.6 * (later - moment))
        gain[slice(*np.searchsorted(t, [start, stop]))] = small
    return baseline + (x - baseline) * np.convolve(gain, np.ones(5) / 5, "same")


def during(t: Floats, start: float, stop: float, fade: float) -> Floats:
    return np.clip(np.minimum(t - start, stop - t) / fade + 0.5, 0, 1)


def disturbed(ecg: Annotated, rng: Generator, bank: NoiseBank | None) -> Annotated:
    """Return the scene of an ECG whose QRS spans 1, after a random share of misfortunes."""
    x, fs, beats = ecg[:3]
    t, gain = np.arange(len(x)) / fs, np.ones(len(x))
    if rng.random() < 0.14:
        x = alternating(x, t, beats, rng)
    elif rng.random() < 0.15:
        change = np.clip((t - rng.uniform(0, t[-1])) / log_uniform(rng, 0.1, 3), 0, 1)
        gain = log_uniform(rng, 0.12, 6) ** change
        gain /= max(1, gain.max() / 3)
    kind = rng.choice(["slight", "simulated", "handheld", "movement"], p=[0.14, 0.33, 0.2, 0.33])
    noise = interference(t, rng) if kind == "simulated" else 0.003 * rng.standard_normal(len(t))
    if bank and kind == "handheld":
        noise += bank.as_recorded(rng, len(t), fs) * log_uniform(rng, 0.6, 3)
    elif kind == "movement":
        start = rng.uniform(-0.3, 0.5) * t[-1]
        when = during(t, start, max(start, 0) + log_uniform(rng, 4, 200), 0.3)
        noise += movement(t, rng, bank) * when * log_uniform(rng, 0.08, 1.1)
    x, fate, start = x * gain, rng.random(), rng.uniform(-10, t[-1])
    start, stop = (start, start + log_uniform(rng, 2, 60)) if fate < 0.25 else (-9, -9)
    if fate < 0.21:
        x += during(t, start, stop, 0.1) * (no_beats(t, rng) - x)
    x += noise
    if fate >= 0.21:
        x[(t > start) & (t < stop)] = rng.choice([np.nan, 0, 3])
    return Annotated(x.astype(np.float32), fs, beats[(beats < start) | (beats > stop)])
