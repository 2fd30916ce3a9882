"""The waveform network in JAX, and its loss."""

import jax
import jax.numpy as jnp
import numpy as np
import optax
from numpy.random import Generator

from ecgfast.models.runtime import Geometry
from ecgfast.signal.waveform import (
    KINDS,
    LABELS,
    SAMPLE_INPUTS,
    STEP_INPUTS,
    STEP_OUTPUTS,
    STEPS_A_SLOT,
)
from training import layers
from training.layers import Layer, LayerWeights
from training.recipe import Settings
from training.waveform.scene import BAGS, Example

Weights = dict[str, LayerWeights]

_LABEL_WEIGHTS = {"ventricular": 3.0, "vf": 1.0, "pause": 2.0, "af": 2.0, "wide-qrs": 0.5}
_STEP_WEIGHTS = (1.0, 0.7, 3.0, 3.0)
_BAG_WEIGHTS = (1.0, 1.0, 1.5, 0.7, 0.8)
_ABSENT = -30.0


class WaveformNetwork:
    def __init__(self, sizes: Settings) -> None:
        first, second, channels = sizes["stem"]
        context, answers = sizes["context"], len(KINDS) + len(LABELS) + channels
        stem = [Layer(first, Geometry("linear", 8, 2)), Layer(second, Geometry("relu", 6, 2))]
        stem += [*layers.residual(second, [1]), Layer(channels, Geometry("relu", 4, 2))]
        slots = [Layer(context, Geometry("linear"))]
        slots += [*layers.residual(context, sizes["context_dilations"]), Layer(answers)]
        # Each part, with the number of its inputs.
        self.parts = {
            "stem": (len(SAMPLE_INPUTS), stem),
            "timing": (len(STEP_INPUTS), [Layer(channels, Geometry("linear", 3))]),
            "trunk": (channels, layers.residual(channels, sizes["dilations"])),
            "context": (2 * channels, slots),
            "steps": (channels, [Layer(32), Layer(len(STEP_OUTPUTS))]),
        }

    def first_weights(self, rng: Generator) -> Weights:
        weights = {name: layers.first_weights(*part, rng) for name, part in self.parts.items()}
        for name in ("context", "steps"):
            weights[name][-1][0][:] *= 0.2
        return weights

    def stored(self, weights: Weights) -> layers.Arrays:
        parts = [layers.stored(name, part, weights[name]) for name, (_, part) in self.parts.items()]
        return {key: array for part in parts for key, array in part.items()}

    def __call__(
        self, weights: Weights, samples: jax.Array, steps: jax.Array, filled: jax.Array
    ) -> tuple[jax.Array, jax.Array, jax.Array]:
        """Return what `ecgfast.signal.waveform.WaveformModel` does, for a batch."""

        def run(name: str, x: jax.Array) -> jax.Array:
            return layers.forward(self.parts[name][1], weights[name], x, filled)

        x = run("trunk", run("stem", samples) + run("timing", steps))
        by_slot = x.reshape(len(x), -1, STEPS_A_SLOT, x.shape[-1])
        active = jax.nn.relu(by_slot)
        slots = run("context", jnp.concatenate([active.mean(axis=2), active.max(axis=2)], axis=2))
        kinds, labels, told = jnp.split(slots, np.cumsum([len(KINDS), len(LABELS)]), axis=2)
        return run("steps", (by_slot + told[:, :, None]).reshape(x.shape)), kinds, labels

    def loss(self, weights: Weights, *batches: Example) -> jax.Array:
        each = [self._losses(weights, jax.tree.map(_widened, batch)) for batch in batches]
        return jnp.concatenate(each).mean()

    def _losses(self, weights: Weights, batch: Example) -> jax.Array:
        steps, kinds, labels = self(weights, *map(jnp.asarray, batch[:3]))
        count = labels.shape[1]
        is_filled = (jnp.arange(count) + 0.5 < batch.filled[:, None] * count)[..., None]
        filled = is_filled.sum(axis=1)

        is_beat = batch.steps[..., :1] > 0
        beats = jnp.maximum(is_beat.sum(axis=1), 8)
        shares = jnp.concatenate([filled * STEPS_A_SLOT, beats, beats, beats], axis=1)
        total = _surprise(steps, batch.step_targets).sum(axis=1) / shares @ np.array(_STEP_WEIGHTS)

        label_weights = np.array([_LABEL_WEIGHTS.get(name, 1.0) for name in LABELS])
        total += _surprise(labels, batch.slot_targets).sum(axis=1) / filled @ label_weights

        logs = jax.nn.log_softmax((kinds * is_filled).sum(axis=1) / filled)
        total -= (logs * jax.nn.one_hot(batch.kind, len(KINDS))).sum(axis=1)

        labels = jnp.where(is_filled, labels, _ABSENT)
        danger, pause, other = (labels[..., LABELS.index(name)] for name in BAGS[2:])
        pooled = [
            *jnp.where(is_beat, steps[..., 2:], _ABSENT).max(axis=1).T,
            *(jnp.minimum(x[:, 1:], x[:, :-1]).max(axis=1) for x in (danger, pause)),
            jax.nn.logsumexp(other, axis=1) - jnp.log(filled[:, 0]),
        ]
        pooled_odds = jnp.maximum(jnp.stack(pooled, axis=1), _ABSENT / 3)
        return total + _surprise(pooled_odds, batch.bags) @ np.array(_BAG_WEIGHTS)


def _widened(array: jax.Array) -> jax.Array:
    return array.astype(np.float32) if array.dtype == np.float16 else array


def _surprise(log_odds: jax.Array, targets: jax.Array | np.ndarray) -> jax.Array:
    """Cross-entropy, and zero where the target is unknown."""
    return optax.sigmoid_binary_cross_entropy(log_odds, jnp.maximum(targets, 0)) * (targets >= 0)
