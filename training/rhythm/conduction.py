"""Fits the network that reads how an averaged beat is conducted."""

from collections.abc import Iterator, Sequence

import jax
import jax.numpy as jnp
import numpy as np
import optax
from numpy.random import Generator

from ecgfast.rhythm.beat_windows import WAVE_TIMES, readable_beats
from ecgfast.rhythm.conduction import CONDUCTIONS, INPUTS, conduction_inputs, usual_waves
from ecgfast.signal.conditioning import Float32
from ecgfast.signal.path import process
from ecgfast.signal.simulator import simulate
from training import layers, loop
from training.recipe import Settings
from training.rhythm.examples import Example, LabelledStrip
from training.waveform.recorded import truth_of
from training.waveform.scene import UNKNOWN

# Learning these too teaches the network more of a beat's form.
_OTHER_STATEMENTS = (
    *(("AFIB", "AFLT"), ("NORM",), ("IRBBB",), ("LAFB",), ("LPFB",), ("LVH",), ("IVCD", "ILBBB")),
    *(("IMI", "ILMI"), ("ASMI", "AMI", "ALMI"), ("ISC_", "ISCAL"), ("WPW",), ("ABQRS",)),
)
_OTHER_WEIGHT, _RARE_WEIGHT, _HOLTER_WEIGHT = 0.3, 3.0, 0.6
# The tests use people below this one.
_FIRST_SIMULATED = 1000

Row = tuple[Float32, list[float], float, str]
"""An averaged beat, its targets, how often it is drawn, and its record."""


def _rows(
    examples: Sequence[Example], strips: Sequence[LabelledStrip], simulated: int
) -> Iterator[Row]:
    unknown = [UNKNOWN] * len(_OTHER_STATEMENTS)
    ordinary = [0.0] * len(CONDUCTIONS) + unknown
    for strip, beats in strips:
        if strip.has("N"):
            yield usual_waves(beats)[0][0], ordinary, 1.5, strip.name
        elif not strip.is_handheld:
            targets = [truth_of(strip, name) for name in CONDUCTIONS]
            targets += [strip.has(*codes) for codes in _OTHER_STATEMENTS]
            yield usual_waves(beats)[0][0], targets, 1, strip.name
    for place, example in enumerate(examples):
        # Only MIT-BIH labels bundle branch block.
        if example.view in ("strip", "handheld noise") and example.patient.startswith("mitdb"):
            for symbol in "NLR":
                if np.mean(example.symbols == symbol) > 0.7:
                    targets = [0, symbol == "L", symbol == "R", symbol != "N" or UNKNOWN, UNKNOWN]
                    wave = usual_waves(example.beats)[0][0]
                    yield wave, targets + unknown, _HOLTER_WEIGHT, str(place)
    # The simulator's hearts are healthy, but some have a deeper S wave than recorded ones do.
    for person in range(_FIRST_SIMULATED, _FIRST_SIMULATED + simulated):
        beats = readable_beats(process(simulate(person, seconds=10, fs=200)))[1]
        if len(beats.times):
            yield usual_waves(beats)[0][0], ordinary, 2, f"simulated/{person}"


def _varied(waves: Float32, other_leads: Float32, rng: Generator) -> Float32:
    """Return the beats as other electrodes, a slightly different heart and noise give them."""

    def spread(deviation: float) -> Float32:
        return deviation * rng.standard_normal((len(waves), 1), np.float32)

    times, ends = WAVE_TIMES.astype(np.float32), len(WAVE_TIMES) - 1
    waves = waves + spread(0.15) * other_leads
    qrs = times.clip(-0.08, 0.08)
    moved = qrs * (1 + spread(0.025)) + (times - qrs) * (1 + spread(0.04)) + spread(0.003)
    places = ((moved - times[0]) * 100).clip(1, ends - 1.001)
    below = places.astype(np.int32)
    t = places - below.astype(np.float32)
    below += np.arange(len(waves), dtype=np.int32)[:, None] * (ends + 1)
    a, b, c, d = (waves.take(below + by) for by in range(-1, 3))
    waves = b + t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))) / 2
    hiss = rng.standard_normal(waves.shape, np.float32)
    return waves + spread(0.04) * times + spread(0.004) * hiss + spread(0.002) * hiss.cumsum(axis=1)


def fit_conduction(
    examples: Sequence[Example], strips: Sequence[LabelledStrip], settings: Settings, rng: Generator
) -> layers.Arrays:
    rows = zip(*_rows(examples, strips, settings["simulated"]), strict=True)
    waves, targets, often, records = map(np.array, rows)
    often = often * np.where((targets[:, :4] > 0).any(axis=1), _RARE_WEIGHT, 1)
    shape = settings["fit"]["steps"], settings["batch"]
    network = layers.perceptron([*settings["hidden"], targets.shape[1]])
    shares = np.where(np.arange(targets.shape[1]) < len(CONDUCTIONS), 1, _OTHER_WEIGHT)

    def batches() -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for chosen in rng.choice(len(waves), shape, p=often / often.sum()):
            # A record's leads are neighbouring rows.
            others = (chosen + rng.choice([-1, 1], len(chosen))) % len(waves)
            others = np.where(records[others] == records[chosen], others, chosen)
            yield conduction_inputs(_varied(waves[chosen], waves[others], rng)), targets[chosen]

    def loss(weights: layers.LayerWeights, x: jax.Array, truth: jax.Array) -> jax.Array:
        odds = layers.forward(network, weights, x)
        surprise = optax.sigmoid_binary_cross_entropy(odds, jnp.maximum(truth, 0)) * (truth >= 0)
        return surprise.mean(axis=0) @ shares

    first = layers.first_weights(len(INPUTS), network, rng)
    return layers.stored("conduction", network, loop.fit(loss, first, batches(), **settings["fit"]))
