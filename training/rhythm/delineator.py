"""Fits the network that finds the onsets and ends of waves, on LUDB."""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
import optax
from numpy.random import Generator

from ecgfast.datasets.corpora import LudbRecord
from ecgfast.models.runtime import Geometry
from ecgfast.rhythm.delineator import STEP_TIMES, Boundaries
from training import layers, loop
from training.layers import Layer
from training.recipe import Settings
from training.rhythm.marked_waves import marked_averages
from training.rhythm.warped_waves import examples

# About how far two cardiologists' marks lie apart, in the order of `Boundaries`.
_TARGET_WIDTH_SECONDS = np.array([0.008, 0.008, 0.006, 0.006, 0.01], np.float32)
_PLACES = len(Boundaries._fields)


def fit_delineator(
    records: Sequence[LudbRecord], settings: Settings, rng: Generator
) -> layers.Arrays:
    beats = [beat for record in records for beat in marked_averages(record)]
    inputs, boundaries = examples(beats, settings["examples"], rng)
    channels = settings["channels"]
    network = [Layer(channels, Geometry("linear"))]
    network += [*layers.residual(channels, settings["dilations"]), Layer(_PLACES + 2)]

    def loss(weights: layers.LayerWeights, x: jax.Array, marks: jax.Array) -> jax.Array:
        places, waves = jnp.split(layers.forward(network, weights, x), [_PLACES], axis=2)
        marked, times = jnp.isfinite(marks), jnp.nan_to_num(marks)
        apart = (STEP_TIMES[:, None] - times[:, None]) / _TARGET_WIDTH_SECONDS
        log_chances = jax.nn.log_softmax(places, axis=1)
        entropy = -(jax.nn.softmax(-0.5 * apart**2, axis=1) * log_chances).sum(axis=1)
        error = jnp.abs(STEP_TIMES @ jnp.exp(log_chances) - times) / 0.02
        presence = optax.sigmoid_binary_cross_entropy(waves.max(axis=1), marked[:, ::4])
        return ((entropy + error) * marked).mean() + 0.5 * presence.mean()

    drawn = rng.integers(len(inputs), size=(settings["fit"]["steps"], settings["batch"]))
    batches = ((inputs[chosen], boundaries[chosen]) for chosen in drawn)
    first = layers.first_weights(inputs.shape[2], network, rng)
    return layers.stored("delineator", network, loop.fit(loss, first, batches, **settings["fit"]))
