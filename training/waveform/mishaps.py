"""What recorders and electrodes do to a scene."""

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from ecgfast.arrays import Floats
from training.simulation.noise import NoiseBank, interference, movement
from training.simulation.scenes import alternating, during
from training.simulation.waves import coloured, log_uniform, oscillation
from training.waveform.scene import CONDUCTION, UNKNOWN, Mark, Scene


def _low_passed(x: Floats, hertz: float, fs: float) -> Floats:
    keep = np.exp(-2 * np.pi * hertz / fs)
    return lfilter([1 - keep], [1, -keep], x - x[0]) + x[0]


def on_another_device(scene: Scene, rng: Generator) -> Scene:
    """Each database has its own band and gain, by which the network must not know its labels."""
    if rng.random() < 0.2:
        scene.x = scene.x - _low_passed(scene.x, log_uniform(rng, 0.3, 1.6), scene.fs)
    if rng.random() < 0.15:
        scene.x = _low_passed(scene.x, log_uniform(rng, 18, 40), scene.fs)
    gain = rng.lognormal(0, 0.3)
    scene.x, scene.height = scene.x * gain, scene.height * gain
    scene.unit = "raw" if rng.random() < 0.3 else "mV"
    return scene


def _with(scene: Scene, noise: Floats) -> Scene:
    scene.x, scene.noise = scene.x + scene.height * noise, noise
    return scene


def mildly_disturbed(scene: Scene, rng: Generator, bank: NoiseBank, share: float = 0.4) -> Scene:
    """Add noise through which a label still shows."""
    if rng.random() > share:
        return scene
    if rng.random() < 0.6:
        return _with(scene, bank.as_recorded(rng, len(scene.x), scene.fs) * rng.uniform(0.2, 0.9))
    t = np.arange(len(scene.x)) / scene.fs
    return _with(scene, coloured(t, rng, log_uniform(rng, 0.5, 15), 60) * rng.uniform(0.005, 0.05))


def disturbed(scene: Scene, rng: Generator, bank: NoiseBank) -> Scene:
    """Add noise of any strength, or take the ECG away for a while."""
    t = np.arange(len(scene.x)) / scene.fs
    start = rng.uniform(-0.3, 0.85) * t[-1]
    stop = max(start, 0) + log_uniform(rng, 1.5, 40)
    when, fate = during(t, start, stop, log_uniform(rng, 0.05, 0.6)), rng.random()
    if scene.beats is not None and rng.random() < 0.12:
        # A small beat is still a beat, but its shape no longer says what its label does.
        scene.x, scene.classes, scene.bags = alternating(scene.x, t, scene.beats, rng), None, {}
        scene.mark(UNKNOWN, "S", "V", *CONDUCTION)
        return scene
    if fate < 0.15:
        return _with(scene, interference(t, rng))
    if fate < 0.35:
        return _with(scene, bank.as_recorded(rng, len(t), scene.fs) * log_uniform(rng, 0.8, 4))
    if fate < 0.65:
        return _with(scene, movement(t, rng, bank) * when * log_uniform(rng, 0.1, 2.5))
    if fate < 0.75:
        # A tremor or a toothbrush, which only the beats that go on tell from a tachycardia.
        shaking = oscillation(t, rng, log_uniform(rng, 2, 7)) * log_uniform(rng, 0.08, 0.5)
        return _with(scene, shaking * when)
    if fate < 0.83:
        return _clipped(scene, rng)
    return _detached(scene, t, start, stop, rng, bank)


def _clipped(scene: Scene, rng: Generator) -> Scene:
    x = scene.x - np.median(scene.x)
    share = log_uniform(rng, 0.01, 0.7)
    lower = rng.choice([0, 0.5, 1]) * share
    scene.x = np.clip(x, *np.quantile(x, [lower, 1 - share + lower]))
    # Half of the samples lie on the baseline, so a limit there takes only one side of each wave.
    if share > 0.07:
        scene.marks = [Mark("readable", 0 if share > 0.2 else UNKNOWN), Mark("ventricular", 0)]
        scene.kind, scene.bags = "clipped" if share > 0.2 else None, {}
    return scene


def _detached(
    scene: Scene, t: Floats, start: float, stop: float, rng: Generator, bank: NoiseBank
) -> Scene:
    """An electrode lets go with a jump. The line then sits at a limit, hisses or swings."""
    inside = (t > start) & (t < stop)
    level = (-1) ** rng.integers(2) * log_uniform(rng, 0.8, 15)
    since = np.maximum(t - start, 0)
    left = level * np.exp(-since / rng.choice([1e9, log_uniform(rng, 0.2, 3)]))
    fate = rng.random()
    if fate < 0.3:
        left += rng.standard_normal(len(t)) * log_uniform(rng, 0.002, 0.3)
    elif fate < 0.65:
        left += np.clip(movement(t, rng, bank) * log_uniform(rng, 0.3, 8), -3, 3)
    elif fate < 0.75:
        left = rng.standard_normal(len(t)) * log_uniform(rng, 0.1, 1)
    elif fate < 0.8:
        left[:] = np.nan if inside.mean() < 0.9 else 0
    scene.x = np.where(inside, np.median(scene.x) + scene.height * left, scene.x)
    scene.forget(start - 0.1, stop + 0.1)
    return scene
