"""Simulated signals that are no ECG. Each function takes the samples' times and a generator."""

import numpy as np
from numpy.random import Generator

from ecgfast.arrays import Floats
from training.simulation.noise import NoiseBank, movement
from training.simulation.waves import add_waves, coloured, log_uniform, oscillation, slow_noise


def _moments(t: Floats, rng: Generator, slowest: float = 35, fastest: float = 200) -> Floats:
    interval, spread = 60 / log_uniform(rng, slowest, fastest), rng.choice([0, 0, 0.02, 0.2])
    waits = interval * rng.lognormal(0, spread, int(1.5 * t[-1] / interval) + 4)
    moments = np.cumsum(waits) - rng.uniform(1, 2) * interval
    return moments[moments < t[-1] + 0.5]


def pressure(t: Floats, rng: Generator) -> Floats:
    """Blood pressure or a plethysmogram, perhaps through a catheter that rings."""
    x, rise = np.zeros_like(t), log_uniform(rng, 0.02, 0.09)
    waves = [
        (1, 0, rise, rng.uniform(0.05, 0.17)),
        (rng.uniform(0, 0.6), rng.uniform(0.2, 0.36), rng.uniform(0.02, 0.08), 0.2),
        (rng.uniform(-0.25, 0), rng.uniform(0.15, 0.3), *rng.uniform(0.012, 0.04, 2)),
        (rng.uniform(0, 0.35) * rng.integers(2), 0, *rise * rng.uniform(0.6, 1, 2)),
    ]
    moments = _moments(t, rng, 45, 150)
    for moment in moments:
        add_waves(x, t, moment, np.multiply(waves, [rng.lognormal(0, 0.06), 1, 1, 1]))
    return x


def breathing(t: Floats, rng: Generator) -> Floats:
    """Bedside monitors may mark each breath with a spike up and another down."""
    hertz = log_uniform(rng, 0.12, 0.8)
    x = oscillation(t, rng, hertz) + rng.uniform(0, 1) * slow_noise(t, rng, 1)
    if rng.random() < 0.6:
        height, width = log_uniform(rng, 0.7, 3), rng.uniform(0.004, 0.012)
        waits = rng.lognormal(0, 0.35, int(3 * hertz * t[-1]) + 4) / (2 * hertz)
        for count, moment in enumerate(np.cumsum(waits) - waits[0] * rng.random()):
            x += (-1) ** count * height * np.exp(-0.5 * ((t - moment) / width) ** 2)
    return x


def slow_waves(t: Floats, rng: Generator) -> Floats:
    kind = rng.choice(["pressure", "breathing", "sine", "triangle"], p=[0.62, 0.2, 0.11, 0.07])
    if kind == "pressure":
        return pressure(t, rng)
    if kind == "breathing":
        return breathing(t, rng)
    turns = log_uniform(rng, 0.3, 6) * t * (1 + rng.choice([0, 0, 0.1]) * t) + rng.random()
    return np.sin(2 * np.pi * turns) if kind == "sine" else 4 * np.abs(turns % 1 - 0.5)


def pulses(t: Floats, rng: Generator) -> Floats:
    kind = rng.choice(["box", "bump", "square", "saw", "wrapped"], p=[0.3, 0.35, 0.1, 0.1, 0.15])
    if kind == "wrapped":
        x = pressure(t, rng) if rng.random() < 0.7 else slow_waves(t, rng)
        return (x / np.ptp(x) * rng.uniform(0.8, 2.5) + rng.random()) % 1
    moments = _moments(t, rng)
    last = np.searchsorted(moments, t, side="right").clip(1, len(moments) - 1)
    since, until = t - moments[last - 1], np.abs(moments[last] - t)
    if kind == "bump":
        return np.exp(
            -0.5 * (np.minimum(np.abs(since), until) / log_uniform(rng, 0.005, 0.04)) ** 2
        )
    if kind == "box":
        return 1.0 * (since < log_uniform(rng, 0.008, 0.25))
    return 1.0 * (since < until) if kind == "square" else since / (np.abs(since) + until)


def rocking(t: Floats, rng: Generator, bank: NoiseBank) -> Floats:
    """Electrodes moved in a rhythm: blunt bumps, never twice the same, amid other noise."""
    x, count = np.zeros_like(t), rng.integers(1, 4)
    heights, centres = np.append(1, rng.normal(0, 0.5, 2)), np.append(0, rng.uniform(-0.1, 0.3, 2))
    usual = np.column_stack([heights, centres, *log_uniform(rng, 0.02, 0.07, 6).reshape(2, 3)])
    for moment in _moments(t, rng, 40, 150):
        changes = rng.lognormal(0, [0.45, 0.25, 0.3, 0.3], (count, 4))
        add_waves(x, t, moment + rng.normal(0, 0.03), usual[:count] * changes)
    x += rng.uniform(0.1, 0.35) * movement(t, rng, bank)
    x += rng.uniform(0, 0.6) * coloured(t, rng, 0.2, 1.5)
    return x + rng.uniform(0.02, 0.1) * coloured(t, rng, 5, 40)


def noise(t: Floats, rng: Generator, bank: NoiseBank) -> Floats:
    kinds = {"band": 0.19, "spiky": 0.15, "moving": 0.38, "rocking": 0.2, "tone": 0.08}
    kind = rng.choice(list(kinds), p=list(kinds.values()))
    if kind == "rocking":
        return rocking(t, rng, bank)
    if kind == "moving":
        return movement(t, rng, bank)
    if kind == "tone":
        hertz = rng.choice([50, 60, log_uniform(rng, 8, 45)]) + rng.normal(0, 0.03)
        return np.sin(2 * np.pi * hertz * t + rng.uniform(0, 7))
    spikiness = rng.uniform(2, 7) if kind == "spiky" else 1
    x = coloured(t, rng, log_uniform(rng, 0.1, 8), log_uniform(rng, 1, 200), spikiness)
    return x * np.exp(rng.choice([0, 0.5]) * slow_noise(t, rng, 1))


def as_recorded(x: Floats, t: Floats, rng: Generator) -> Floats:
    """Add a little hiss and wander, and perhaps round to a converter's steps."""
    x = x + rng.choice([0, 1, 1]) * log_uniform(rng, 0.001, 0.06) * rng.standard_normal(len(t))
    if rng.random() < 0.3:
        x += coloured(t, rng, 0.05, 0.4) * log_uniform(rng, 0.01, 0.3)
    return np.rint(x * log_uniform(rng, 40, 1000)) if rng.random() < 0.3 else x
