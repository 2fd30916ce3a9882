"""Trains the waveform network on recorded and simulated scenes, and fits its thresholds."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator

from ecgfast.signal.waveform import INPUTS, WaveformModel
from training import layers, loop
from training.recipe import Settings, Trained
from training.waveform.examples import Sources
from training.waveform.network import WaveformNetwork
from training.waveform.scene import Example
from training.waveform.thresholds import fit_thresholds

LENGTHS = ("short", "long")


def batches(pool: Example, size: int, rng: Generator) -> Iterator[Example]:
    """Some are turned over, since noise can change the sign that the core gives a recording."""
    while True:
        order = rng.permutation(len(pool.kind))
        for chosen in order[: len(order) // size * size].reshape(-1, size):
            batch = Example(*(column[chosen] for column in pool))
            batch.samples[: size // 8] *= -1
            yield batch


def fit_network(pools: Sequence[Example], settings: Settings, rng: Generator) -> layers.Arrays:
    network = WaveformNetwork(settings["sizes"])
    sizes = [settings[length]["batch"] for length in LENGTHS]
    each = [batches(pool, size, rng) for pool, size in zip(pools, sizes, strict=True)]
    first = network.first_weights(rng)
    return network.stored(loop.fit(network.loss, first, zip(*each, strict=True), **settings["fit"]))


def train(settings: Settings) -> Trained:
    rng, sources = np.random.default_rng(settings["seed"]), Sources(settings)
    parts = [settings[length] for length in LENGTHS]
    pools = [sources.pool(part["examples"], part["slots"], rng) for part in parts]
    arrays = fit_network(pools, settings, rng)
    thresholds, figures = fit_thresholds(WaveformModel(arrays), sources.kept_back, settings)
    arrays |= {f"threshold.{name}": np.array(value) for name, value in thresholds.items()}
    tuned_on = [*(strip.name for strip in sources.kept_back), *settings["kept_back"]]
    return Trained(arrays, INPUTS, sources.records, tuned_on, figures)
