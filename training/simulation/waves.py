"""Simulated rhythms and non-ECG signals that the training database has too few of.

Every function takes the times of the samples, in seconds, and a random generator.
"""

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import fft

from ecgfast.arrays import Floats


def log_uniform(rng: Generator, low: float, high: float, size: int | None = None) -> Any:
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def add_waves(x: Floats, t: Floats, moment: float, waves: ArrayLike) -> None:
    """Add Gaussian waves, each (height, centre, rise, fall), around `moment`."""
    near = slice(*np.searchsorted(t, [moment - 0.5, moment + 0.9]))
    height, centre, rise, fall = np.transpose(waves)
    offset = (t[near] - moment)[:, None] - centre
    x[near] += np.exp(-0.5 * (offset / np.where(offset < 0, rise, fall)) ** 2) @ height


def qrs_and_t(rng: Generator, *, wide: bool, interval: float) -> Floats:
    """Draw one kind of beat, with a main deflection of 1."""
    width = rng.uniform(0.014, 0.056) if wide else rng.uniform(0.006, 0.014)
    waves = [(1.0, 0.0, *width * log_uniform(rng, 0.75, 1.35, 2))]
    for place, most in ((-2.2, 0.5), (2.4, 1.0), (4.4, 0.5)):
        if rng.random() < 0.6:
            height = most * rng.random() ** 1.5 * (1 if place > 4 else -1)
            centre = np.clip(place * width * rng.uniform(0.8, 1.2), -0.06, 0.08)
            waves.append((height, centre, *width * rng.uniform(0.6, 1.2, 2)))
    if wide and rng.random() < 0.6:  # a notch or a slur
        height, centre = rng.uniform(0.3, 1) * rng.choice([1, 1, -1]), rng.uniform(-0.07, 0.07)
        waves.append((height, centre, *rng.uniform(0.008, 0.025, 2)))
    pace = min(interval, 1.5) ** 0.45
    rise = rng.uniform(0.035, 0.08) * pace**0.5
    if wide:
        height = -log_uniform(rng, 0.12, 1.4)
    else:
        height = rng.uniform(0.6, 2.2) if rng.random() < 0.2 else rng.uniform(0.03, 0.6)
        height *= rng.choice([1, 1, -1])
    waves.append((height, rng.uniform(0.22, 0.38) * pace, rise, rise * rng.uniform(0.6, 1)))
    waves.append((rng.normal(0, 0.1), 0.13 * pace, 0.04, 0.06))
    return np.array(waves)


def rhythm(t: Floats, rng: Generator) -> tuple[Floats, Floats]:
    """Return an ECG and its beats' times: any rate, with ectopic beats, blocks and pacing."""
    interval = 60 / (log_uniform(rng, 22, 240) if rng.random() < 0.5 else rng.uniform(50, 120))
    is_wide = interval > 0.3 and rng.random() < 0.3
    usual = qrs_and_t(rng, wide=is_wide, interval=interval)
    if is_wide and rng.random() < 0.4:  # paced: a spike, as a recorder's filters leave it
        usual = np.vstack([usual, (rng.normal(0, 0.9), -rng.uniform(0.03, 0.09), 0.004, 0.004)])
    others = [
        qrs_and_t(rng, wide=rng.random() < 0.8, interval=min(interval, 0.9)) for _ in range(3)
    ]
    for waves in others:
        waves[:, 0] *= rng.choice([-1, 1]) * log_uniform(rng, 0.2, 2.5)
    p_height = log_uniform(rng, 0.05, 0.8 if is_wide else 0.5) * rng.choice([1, 1, -1])
    p_wave = np.array([(p_height, 0, *rng.uniform(0.012, 0.03, 2))])
    pr = rng.uniform(0.13, 0.27) * min(interval, 1) ** 0.4
    atria = rng.choice(["sinus", "fibrillating", "blocked"], p=[0.6, 0.32, 0.08])
    ectopic = rng.choice([0, 0.1, 0.2, 0.3, 0.4, 0.8])
    dropped = rng.choice([0, 0, 0, 0.15])
    spread = rng.uniform(0.1, 0.35) if atria == "fibrillating" else log_uniform(rng, 0.002, 0.08)
    alternans = rng.choice([0.03, 0.03, 0.1, 0.25])
    x, beats, moment = np.zeros_like(t), [], -rng.uniform(0, interval)

    def beat(at: float, waves: Floats) -> None:
        add_waves(x, t, at, waves * [rng.lognormal(0, alternans), 1, 1, 1])
        beats.append(at)

    while moment < t[-1] + 0.5:
        if atria == "sinus":
            add_waves(x, t, moment - pr, p_wave)
        if rng.random() >= dropped:
            beat(moment, usual)
        elif rng.random() < 0.3:
            moment += rng.uniform(0, 4)
        step = max(interval * rng.lognormal(0, spread), 0.245)
        if interval > 0.45 and rng.random() < ectopic:
            waves, run = others[rng.integers(3)], rng.choice([1] * 12 + [2, 2, 2, 3, 3, 5, 10])
            coupling = np.clip(interval * rng.uniform(0.4, 0.85), 0.3, 0.7)
            in_run = rng.choice([coupling, rng.uniform(0.25 if run < 5 else 0.31, 0.4)])
            for wait in [coupling, *[in_run] * (run - 1)]:
                moment += wait * rng.uniform(0.94, 1.1)
                waves = others[rng.integers(3)] if rng.random() < 0.12 else waves
                hurried = waves.copy()
                hurried[-2:, 1:] *= min(wait / 0.45, 1) ** 0.6  # the T wave follows the rate
                beat(moment, hurried)
            step = max(interval * rng.choice([1, 2, 2, 2]) - coupling, 0.36)
        moment += step
    if atria == "blocked":
        for at in np.arange(0, t[-1], rng.uniform(0.55, 1)):
            add_waves(x, t, at, p_wave)
    elif atria == "fibrillating":
        x += 0.3 * p_height * oscillation(t, rng, rng.uniform(4, 8))
    return x, np.array(beats)


def slow_noise(t: Floats, rng: Generator, hertz: float) -> Floats:
    knots = np.arange(0, t[-1] + 2 / hertz, 1 / hertz)
    return np.interp(t, knots, rng.standard_normal(len(knots)))


def oscillation(t: Floats, rng: Generator, hertz: float) -> Floats:
    """Waves that never rest at a baseline, as in flutter and fibrillation."""
    disorder = log_uniform(rng, 0.03, 1)
    phase = 2 * np.pi * hertz * (t + 0.05 * disorder * slow_noise(t, rng, 2))
    x = np.sin(phase)
    for harmonic, most in ((2, 0.55), (3, 0.25), (4, 0.1)):
        x += rng.uniform(0, most) * np.sin(harmonic * phase + rng.uniform(0, 2 * np.pi))
    return x * np.exp(0.4 * disorder**0.5 * slow_noise(t, rng, rng.uniform(1, 4)))


def coloured(t: Floats, rng: Generator, low: float, high: float, spikiness: float = 1) -> Floats:
    """Noise of a band. A `spikiness` above 1 gathers it into separate bumps."""
    size = fft.next_fast_len(len(t), real=True)
    hertz = fft.rfftfreq(size, t[1])
    gain = hertz / np.hypot(hertz, low) / np.sqrt(1 + (hertz / high) ** rng.choice([2, 4]))
    white = rng.standard_normal(size)
    x = fft.irfft(fft.rfft(white * np.abs(white) ** (spikiness - 1)) * gain, size)[: len(t)]
    return x / x.std()


def pulse_wave(t: Floats, rng: Generator) -> Floats:
    """Blood pressure or a plethysmogram: a quick rise, a notch and a slow fall."""
    x, interval = np.zeros_like(t), 60 / rng.uniform(45, 140)
    waves = [
        (1, 0, rng.uniform(0.035, 0.07), rng.uniform(0.055, 0.15)),
        (rng.uniform(0.1, 0.5), rng.uniform(0.22, 0.34), rng.uniform(0.03, 0.08), 0.18),
    ]
    for moment in np.arange(0, t[-1], interval):
        add_waves(x, t, moment + rng.normal(0, 0.015), waves)
    return x


def no_beats(t: Floats, rng: Generator) -> Floats:
    kind = rng.choice(
        ["flutter", "noise", "pulse", "sine", "square"], p=[0.68, 0.18, 0.07, 0.04, 0.03]
    )
    if kind == "flutter":
        hertz = log_uniform(rng, 3.2, rng.choice([4.5, 6.5]))
        return oscillation(t, rng, hertz) * log_uniform(rng, 0.2, 1.2)
    if kind == "noise":
        return coloured(t, rng, 0.1, log_uniform(rng, 1, 100)) * log_uniform(rng, 0.003, 0.7)
    if kind == "pulse":
        return pulse_wave(t, rng)
    sine = np.sin(2 * np.pi * log_uniform(rng, 0.3, 60 if kind == "sine" else 3) * t)
    return sine if kind == "sine" else np.sign(sine)
