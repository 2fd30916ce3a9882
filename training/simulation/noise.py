"""Noise: simulated, and real from the 2017 Challenge's recordings less their heartbeats.

Only recordings labelled normal or noisy are used, so that no ectopic beat passes for noise.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ecgfast.arrays import Floats, Integers
from ecgfast.recording import Recording
from ecgfast.signal.conditioning import RATE
from ecgfast.signal.path import Processed, process
from training.records import Strip
from training.simulation.waves import add_waves, coloured, log_uniform, slow_noise

NORMAL_RECORDS = 1200
BEFORE, AFTER, QRS_REACH = 50, 90, 14  # samples around a beat
QRS = slice(BEFORE - QRS_REACH, BEFORE + QRS_REACH + 1)
BLOCK = 100  # samples over which a level is measured
# In QRS heights. Below this, what is left is mostly the error of the subtraction.
LOUD = 0.1
SHORTEST_BURST_BLOCKS = 4
RHYTHM_STIFFNESS = 6.0

Detect = Callable[[Floats, float], Integers]


@dataclass(frozen=True)
class NoiseBank:
    """Noise at `RATE`, from 0.7 to 40 Hz.

    `tracks` are whole recordings in their own QRS heights, from the first touch of the pads.
    `bursts` are their loud stretches, each with a root mean square of 1.
    """

    tracks: list[Floats]
    bursts: list[Floats]
    records: list[str]

    def as_recorded(self, rng: Generator, samples: int, fs: float) -> Floats:
        """Return noise that comes and goes as it did, for an ECG whose QRS spans 1."""
        return _joined(self.tracks, rng, samples, fs)

    def steady(self, rng: Generator, samples: int, fs: float) -> Floats:
        """Return loud noise without a break, with a root mean square near 1."""
        return _joined(self.bursts, rng, samples, fs)


def _joined(pieces: list[Floats], rng: Generator, samples: int, fs: float) -> Floats:
    places = np.arange(samples) * (RATE / fs * np.exp(rng.uniform(-0.25, 0.25)))
    fade = np.sin(np.linspace(0, np.pi / 2, 30))
    out, start = np.zeros(int(places[-1]) + 2), 0
    while start < len(out):
        piece = pieces[rng.integers(len(pieces))] * (-1.0) ** rng.integers(2)
        # A short strip would else never hear more of a recording than its start.
        piece = piece[rng.integers(len(piece) - 2 * len(fade)) * rng.integers(2) :]
        piece[-len(fade) :] *= fade[::-1]
        piece[: len(fade)] *= fade if start else 1
        out[start : start + len(piece)] += piece[: len(out) - start]
        start += len(piece) - len(fade)
    return np.interp(places, np.arange(len(out)), out)


def interference(t: Floats, rng: Generator) -> Floats:
    """Return muscle noise, electrode motion, pops or hum, for an ECG whose QRS spans 1."""
    x = coloured(t, rng, 1, 100) * log_uniform(rng, 0.001, 0.03)
    x += coloured(t, rng, 0.05, 0.4) * log_uniform(rng, 0.01, 0.5)

    def bursts() -> Floats:
        return np.exp(rng.uniform(0, 0.8) * slow_noise(t, rng, log_uniform(rng, 0.2, 3)))

    if rng.random() < 0.45:
        x += coloured(t, rng, log_uniform(rng, 2, 20), 60) * log_uniform(rng, 0.02, 0.16) * bursts()
    if rng.random() < 0.28:
        motion = coloured(t, rng, 0.7, log_uniform(rng, 2, 9))
        x += motion * log_uniform(rng, 0.04, 0.3) * bursts()
    if rng.random() < 0.15:
        for moment in rng.uniform(0, t[-1], rng.integers(1, 6)):
            since = np.maximum(t - moment, 0)
            pop = -np.expm1(-since / log_uniform(rng, 0.002, 0.04))
            x += rng.normal(0, 1) * pop * np.exp(-since / log_uniform(rng, 0.04, 1))
    if rng.random() < 0.15:
        for moment in rng.uniform(0, t[-1], rng.integers(1, 3)):
            height = rng.choice([-1, 1]) * log_uniform(rng, 8, 100)
            add_waves(x, t, moment, [(height, 0, *log_uniform(rng, 0.002, 0.015, 2))])
    if rng.random() < 0.1:
        x += log_uniform(rng, 0.1, 4) * np.sin(2 * np.pi * rng.choice([50, 60]) * t)
    return x


def bursts_of_noise(t: Floats, rng: Generator) -> Floats:
    """Return muscle noise, electrode motion and wander that come and go."""
    bands = ((8, 45, 1), (1, 8, 0.8), (0.1, 0.8, 3))
    total = sum(
        coloured(t, rng, low, high) * gain * rng.uniform(0.2, 1) for low, high, gain in bands
    )
    return total * np.exp(0.6 * slow_noise(t, rng, 1 / 3))


def movement(t: Floats, rng: Generator, bank: NoiseBank | None) -> Floats:
    """Return unbroken noise with a root mean square of 1: mostly real, and else simulated."""
    if bank and rng.random() < 0.7:
        return bank.steady(rng, len(t), 1 / t[1] / log_uniform(rng, 0.9, 2))
    band = log_uniform(rng, 0.5, 3), log_uniform(rng, 2, 12)
    return coloured(t, rng, *band, spikiness=rng.uniform(1, 5))


def load_noise(handheld: Sequence[Strip], detect: Detect) -> NoiseBank:
    """Lift the noise from those of the recordings that are trained on."""
    usable = [strip for strip in handheld if not strip.kept_back]
    chosen = [strip for strip in usable if strip.has("N")][:NORMAL_RECORDS]
    tracks, bursts, names = [], [], []
    for strip in chosen + [strip for strip in usable if strip.has("~")]:
        rec = Recording(strip.leads[0], strip.fs)
        track = lift(process(rec, detect(rec.signal, rec.fs)))
        if track is not None and (loud := _bursts(track)):
            tracks.append(track)
            bursts += loud
            names.append(strip.name)
    return NoiseBank(tracks, bursts, names)


def lift(processed: Processed) -> Floats | None:
    """Return what is left of a recording without its beats, or None if they cannot be followed."""
    x = np.pad(processed.conditioned.values.astype(float), (BEFORE, AFTER))
    if len(processed.peaks) < 8:
        return None
    windows = np.lib.stride_tricks.sliding_window_view(x, BEFORE + AFTER)
    quiet = processed.noise <= np.median(processed.noise)
    beats = np.minimum(np.rint(processed.centres * RATE).astype(int), len(windows) - 1).clip(0)
    template = np.median(windows[beats[quiet]], axis=0)
    interval = np.median(np.diff(beats)[quiet[1:]])
    beats = _follow(x, template, max(interval, 0.35 * RATE))
    template = np.median(windows[beats], axis=0)
    template *= np.minimum(np.hanning(len(template)) * 6, 1)
    for beat in beats:
        x[beat : beat + len(template)] -= template
    for beat in beats:
        # What a QRS leaves behind would look like one as soon as the noise is made louder.
        rest = x[beat:][QRS]
        if np.ptp(rest) < 0.7 * np.ptp(template[QRS]):
            rest[:] = np.linspace(rest[0], rest[-1], len(rest))
    height = np.ptp(template[QRS])
    return (x[BEFORE:-AFTER] / height).astype(np.float32) if height > 0 else None


def _follow(x: Floats, template: Floats, interval: float) -> Integers:
    """Return the likeliest even train of beats, which carries on where noise hides them."""
    slopes, model = np.diff(x[QRS.start :]), np.diff(template[QRS])
    energy = np.convolve(slopes**2, np.ones(len(model)), "valid") + model @ model + 1e-30
    fit = (2 * np.correlate(slopes, model) / energy)[: len(x) - BEFORE - AFTER]
    nearest, furthest = int(0.55 * interval), int(1.6 * interval)
    waits = np.arange(furthest, nearest - 1, -1)
    cost = RHYTHM_STIFFNESS * np.log(waits / interval) ** 2 + 0.3
    score, link = np.concatenate([np.zeros(furthest), fit]), np.zeros(len(fit), int)
    earlier = np.lib.stride_tricks.sliding_window_view(score, len(waits))
    for start in range(0, len(fit), nearest):
        now = np.arange(start, min(start + nearest, len(fit)))
        options = earlier[now] - cost
        score[furthest + now] += options.max(axis=1)
        link[now] = now - waits[options.argmax(axis=1)]
    last = score[-min(int(interval), len(fit)) :]
    beats = [len(fit) - len(last) + last.argmax()]
    while link[beats[-1]] >= 0:
        beats.append(link[beats[-1]])
    return np.array(beats[::-1])


def _bursts(track: Floats) -> list[Floats]:
    levels = track[: len(track) // BLOCK * BLOCK].reshape(-1, BLOCK).std(axis=1)
    loud = np.convolve(np.minimum(levels, 2 * LOUD), np.ones(3) / 3, "same") > LOUD
    edges = np.flatnonzero(np.diff(loud, prepend=0, append=0)).reshape(-1, 2)
    bursts = [track[a * BLOCK : b * BLOCK] for a, b in edges if b - a >= SHORTEST_BURST_BLOCKS]
    return [burst / np.sqrt(np.mean(burst**2)) for burst in bursts]
