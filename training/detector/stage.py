"""Trains the detector's two networks, one after the other, and tabulates its model of rhythm.

Lifting noise from real recordings and finding PTB-XL's beats both need a detector. So a first one
learns from marked and simulated beats alone, and is then thrown away.
"""

from collections.abc import Iterator, Sequence

import jax
import numpy as np
import optax
from numpy.random import Generator

from ecgfast import _core
from ecgfast.arrays import Floats, Integers
from ecgfast.datasets.dangerous import marked_records
from ecgfast.datasets.databases import read_beat_labels
from ecgfast.evaluation.rhythm.detection import match_beats
from ecgfast.signal import _detector
from training import layers, loop, records
from training.recipe import Settings, Trained
from training.simulation import scenes
from training.simulation.noise import Detect, NoiseBank, load_noise
from training.simulation.sources import Annotated, marked_pieces, strip_loops

LEVEL = _detector.INPUTS.index("level")
OWN_SECONDS, DOUBTFUL_SECONDS = 0.11, 0.15
# The core compiles these sizes in.
SIZES = {
    "screen": (len(_detector.SCREEN_INPUTS), (32, 16, 1)),
    "review": (len(_detector.INPUTS), (96, 32, 1)),
}


def interval_table(regular: float, irregular: float, unexpected: float) -> np.ndarray:
    """Return the density of an interval over its tempo's own: a row for each 0.01 s up to 3 s."""
    # Neighbouring columns pass weight to each other, so the two kinds meet at their slow ends.
    tempos = np.concatenate([np.geomspace(0.3, 1.75, 24), np.geomspace(1.6, 0.33, 8)])
    seconds = np.arange(300)[:, None] / 100
    ratio = np.maximum(seconds, 0.01) / tempos

    def log_normal(spread: float | np.ndarray) -> np.ndarray:
        return np.exp(-0.5 * (np.log(ratio) / spread) ** 2) / (ratio * spread * np.sqrt(2 * np.pi))

    expected = log_normal(np.repeat([regular, irregular], [24, 8]))
    table = (1 - unexpected) * expected + unexpected * np.maximum(log_normal(0.6), 0.2)
    # In an irregular rhythm no interval is a great surprise, or early beats would be missed.
    table[:, 24:] = np.maximum(table[:, 24:], 0.5)
    return np.where(seconds < 0.2, 1e-6, table).astype(np.float32)


def label(model: _core.DetectorModel, scene: Annotated) -> tuple[np.ndarray, np.ndarray]:
    """Return features and labels. Of the candidates at a beat, only the nearest is kept."""
    times, features = model.candidates(np.ascontiguousarray(scene.x, dtype=float), scene.fs)
    known = np.concatenate([[-9.0], scene.beats, [1e9]])
    nearest = np.searchsorted((known[1:] + known[:-1]) / 2, times)
    away = np.abs(times - known[nearest])
    close = np.flatnonzero(away < OWN_SECONDS)
    # A much taller candidate wins over a slightly nearer one.
    close = close[np.argsort(away[close] + 0.3 * features[close, LEVEL], kind="stable")]
    is_beat = np.zeros(len(times), dtype=bool)
    is_beat[close[np.unique(nearest[close], return_index=True)[1]]] = True
    kept = is_beat | (away > DOUBTFUL_SECONDS)
    return features[kept], is_beat[kept]


def draw_scenes(
    sources: Sequence[Annotated], bank: NoiseBank | None, count: int, rng: Generator
) -> list[Annotated]:
    clean = [source for source in sources if source.is_clean]
    drawn = [source for source in sources if not source.is_clean]
    drawn += [clean[place] for place in rng.integers(len(clean), size=count // 8)]
    for seconds in rng.choice([3, 5, 10, 36], count, p=[0.06, 0.08, 0.36, 0.5]):
        if rng.random() < 0.4:
            ecg = scenes.simulated_ecg(rng, seconds)
        else:
            ecg = scenes.altered(clean[rng.integers(len(clean))], rng, seconds)
        drawn.append(scenes.disturbed(ecg, rng, bank))
    return drawn


def fit_network(
    name: str, features: np.ndarray, labels: np.ndarray, settings: Settings, rng: Generator
) -> layers.Arrays:
    inputs, sizes = SIZES[name]
    network, some = layers.perceptron(sizes), features[:: len(features) // 100_000 + 1]
    mean, spread = some.mean(axis=0, dtype=float), some.std(axis=0, dtype=float) + 1e-6

    def loss(weights: layers.LayerWeights, x: jax.Array, is_beat: jax.Array) -> jax.Array:
        log_odds = layers.forward(network, weights, (x - mean) / spread)[:, 0]
        costs = 1 + (settings["cost_of_miss"] - 1) * is_beat
        return (costs * optax.sigmoid_binary_cross_entropy(log_odds, is_beat)).mean()

    def batches() -> Iterator[tuple[np.ndarray, np.ndarray]]:
        while True:
            chosen = rng.integers(len(labels), size=settings["batch"])
            yield features.take(chosen, axis=0), labels[chosen]

    first = layers.first_weights(inputs, network, rng)
    weights = loop.fit(loss, first, batches(), **settings["fit"])
    return layers.stored(name, network, layers.standardised(weights, mean, spread), np.float32)


def fit_detector(drawn: Sequence[Annotated], settings: Settings, rng: Generator) -> layers.Arrays:
    arrays = {"intervals": interval_table(**settings["intervals"])}
    # Networks of zeros leave every candidate in doubt.
    for name, (inputs, sizes) in SIZES.items():
        network = layers.perceptron(sizes)
        zeros = [(0 * w, b) for w, b in layers.first_weights(inputs, network, rng)]
        arrays |= layers.stored(name, network, zeros, np.float32)
    for name, (inputs, _) in SIZES.items():
        model = _detector.pack(arrays)
        found = (label(model, scene) for scene in drawn)
        columns = zip(*[(rows[:, :inputs].copy(), truth) for rows, truth in found], strict=True)
        features, labels = map(np.concatenate, columns)
        arrays |= fit_network(name, features, labels, settings, rng)
    return arrays


def detect_with(arrays: layers.Arrays) -> Detect:
    model = _detector.pack(arrays)

    def detect(x: Floats, fs: float) -> Integers:
        return model.detect(np.ascontiguousarray(x, dtype=float)[None], fs, 1)[0][0]

    return detect


def fast_ventricular_pieces(detect: Detect) -> Iterator[Annotated]:
    """cudb marks each beat before its fibrillation, and many are fast and wide."""
    for record in marked_records("train"):
        if record.name.startswith("cudb"):
            rec, (calm, *_) = record.read(), record.stretches()
            signal = rec.signal[: int(calm.stop * rec.fs) * (calm.rhythm == "")]
            peaks = read_beat_labels(record.path)[0]
            yield from marked_pieces(record.name, signal, rec.fs, peaks, detect)


def clinical_loops(settings: Settings, detect: Detect) -> list[Annotated]:
    usable = [s for s in records.clinical_strips(settings["every"]) if not s.kept_back]
    wanted = settings["ptbxl"].items()
    chosen = [s for code, count in wanted for s in [s for s in usable if s.has(code)][:count]]
    return [each for strip in dict.fromkeys(chosen) for each in strip_loops(strip, detect)]


def train(settings: Settings) -> Trained:
    rng = np.random.default_rng(settings["seed"])
    # MIT-BIH's Arrhythmia Database stays out whole, so that all of it can test the detector.
    names = [name for name in records.HOLTER if name.startswith("svdb")]
    everyone = records.holter_patients(names, settings["minutes"])
    patients = [patient for patient in everyone if not records.is_kept_back(patient.name)]

    def pieces(leads: int, detect: Detect | None) -> list[Annotated]:
        signals = [(p.name, x, p.fs, p.peaks) for p in patients for x in p.leads[:leads]]
        return [piece for signal in signals for piece in marked_pieces(*signal, detect)]

    brief = settings | {"fit": settings["fit"] | {"steps": settings["first_steps"]}}
    drawn = draw_scenes(pieces(1, None), None, settings["first_scenes"], rng)
    detect = detect_with(fit_detector(drawn, brief, rng))

    sources = [*pieces(2, detect), *fast_ventricular_pieces(detect)]
    sources += clinical_loops(settings, detect)
    bank = load_noise(records.handheld_strips(settings["every"]), detect)
    arrays = fit_detector(draw_scenes(sources, bank, settings["scenes"], rng), settings, rng)

    detect, kept_back = detect_with(arrays), [p for p in everyone if p not in patients]
    scores = [match_beats(detect(p.leads[0], p.fs), p.peaks, p.fs).f1 for p in kept_back]
    return Trained(
        arrays,
        _detector.INPUTS,
        trained_on=[*(source.record for source in sources), *bank.records],
        tuned_on=[patient.name for patient in kept_back],
        validation={"svdb, mean F1 of detection": float(np.mean(scores))},
    )
