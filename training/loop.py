"""The one training loop."""

import time
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any, TypeVar

import jax
import numpy as np
import optax

Weights = TypeVar("Weights")
_REPORTS = 8


def fit(
    loss: Callable[..., jax.Array],
    weights: Weights,
    batches: Iterable[tuple[Any, ...]],
    *,
    steps: int,
    learning_rate: float,
    weight_decay: float = 0.0,
    optimiser: str = "adamw",
    largest_gradient: float = 1.0,
) -> Weights:
    """Minimise `loss(weights, *batch)`, with a warm-up and then a cosine decay of the rate.

    `optimiser` is "adamw", or "muon", which costs more a step and needs fewer on deep networks.
    Only matrices decay.
    """
    schedule = optax.warmup_cosine_decay_schedule(0, learning_rate, steps // 25 + 1, steps + 2)
    if optimiser == "muon":
        rule = optax.contrib.muon(schedule, weight_decay=weight_decay, consistent_rms=0.2)
    else:
        matrices = jax.tree.map(lambda array: np.ndim(array) > 1, weights)
        rule = optax.adamw(schedule, b2=0.98, weight_decay=weight_decay, mask=matrices)
    rule = optax.chain(optax.clip_by_global_norm(largest_gradient), rule)

    @jax.jit
    def step(weights: Weights, state: optax.OptState, batch: tuple[Any, ...]) -> tuple[Any, ...]:
        value, gradient = jax.value_and_grad(loss)(weights, *batch)
        updates, state = rule.update(gradient, state, weights)
        return optax.apply_updates(weights, updates), state, value

    state, values, started = rule.init(weights), [], time.monotonic()
    for done, batch in enumerate(islice(batches, steps), 1):
        weights, state, value = step(weights, state, batch)
        values.append(value)
        if done * _REPORTS % steps < _REPORTS:
            mean, values = np.mean(jax.device_get(values)), []
            if not np.isfinite(mean):
                raise FloatingPointError(f"the loss is {mean} at step {done}.")
            print(
                f"  step {done:,}: loss {mean:.4f}, {time.monotonic() - started:.0f} s", flush=True
            )
    trained: Weights = jax.device_get(weights)
    return trained
