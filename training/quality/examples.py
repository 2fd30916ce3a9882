"""Passages with what is known of them: which beats and intervals are readable, and their kind."""

from typing import NamedTuple

import numpy as np

from ecgfast import Recording
from ecgfast.datasets import corpora
from ecgfast.signal._judge import Detection
from ecgfast.signal._quality_model import KINDS
from ecgfast.signal.conditioning import RATE, condition
from ecgfast.signal.filters import resample
from training.beats import scenes
from training.beats.simulated import log_uniform
from training.quality import impostors

SCENES, IMPOSTORS, WRONG_RATES = 7000, 4400, 900
HANDHELD = {"N": 900, "A": 200, "O": 400, "~": 200}
REPLAYS_OF_NOISY = 6
# In QRS spans: the root mean square of noise, and of its change in 20 ms, that hides a beat.
MOST_NOISE, MOST_NOISE_SLOPE = 0.25, 0.22
# Where the ECG is gone, a signal this many times quieter than that passes for a pause.
PAUSE_QUIETNESS = 6
UNKNOWN = -1
# As in rust/core/src/signal/quality/odds.rs.
PASSAGE_BEATS, LONGEST_CYCLE_SECONDS = 64, 2.0


class LabelledPassage(NamedTuple):
    features: np.ndarray
    cycles: np.ndarray
    targets: np.ndarray  # for each beat: whether it and the next interval are readable, or UNKNOWN
    kind: int


def _detected(x, fs):
    return Detection(Recording(x, fs))


def _passages(detection, targets, kind):
    """Cut a recording into passages. `kind` is a name, or None to go by the readable share."""
    if len(detection.peaks) < 2:
        return []
    features, cycles = detection.features(), np.ones(len(detection.peaks), np.float32)
    cycles[:-1] = np.minimum(np.abs(np.diff(detection.centres)), LONGEST_CYCLE_SECONDS)
    targets, found = np.broadcast_to(np.float32(targets), (len(cycles), 2)), []
    for part in np.array_split(np.arange(len(cycles)), -(-len(cycles) // PASSAGE_BEATS))[:2]:
        readable, whole = cycles[part] @ targets[part, 0], cycles[part].sum()
        if kind is not None:
            number = KINDS.index(kind)
        elif not targets[part, 0].any():
            number = UNKNOWN
        elif readable > min(0.5 * whole, 11):
            number = KINDS.index("ecg")
        else:
            number = KINDS.index("noisy ecg") if readable < min(0.2 * whole, 3) else UNKNOWN
        found.append(LabelledPassage(features[part], cycles[part], targets[part], number))
    return found


def _disturbance(noise, starts, stops):
    """Return how loud `noise` is in each span of seconds. Above 1 it is too loud."""
    noise = noise.astype(float)
    slopes = np.append(noise[4:] - noise[:-4], np.zeros(4))
    first, last = (np.clip(RATE * ends, 0, len(noise)).astype(int) for ends in (starts, stops))
    levels = []
    for values, most in ((noise, MOST_NOISE), (slopes, MOST_NOISE_SLOPE)):
        power = np.append(0, np.cumsum(values**2))
        levels.append(
            np.sqrt(np.abs(power[last] - power[first]) / np.maximum(last - first, 1)) / most
        )
    return np.maximum(*levels)


def _quiet(disturbance):
    return 1 / (1 + np.minimum(disturbance, 10) ** 7)


def scene_passages(scene):
    detection = _detected(scene.x, scene.fs)
    times, noise = detection.peaks / scene.fs, condition(scene.noise, scene.fs).values
    if len(times) < 2:
        return []
    known = np.concatenate([[-9.0], scene.beats, [1e9]])
    nearest = np.searchsorted((known[1:] + known[:-1]) / 2, times)
    is_beat = np.abs(times - known[nearest]) < 0.12
    beats = is_beat * _quiet(_disturbance(noise, times - 0.2, times + 0.35))
    between = _disturbance(noise, times[:-1], times[1:]) / 1.3
    left = _disturbance(detection.conditioned.values, times[:-1] + 0.6, times[1:] - 0.35)
    is_lost = (times[1:] > scene.lost[0]) & (times[:-1] < scene.lost[1])
    clear = np.where(is_lost, _quiet(PAUSE_QUIETNESS * left), np.diff(nearest) == 1) * _quiet(
        between
    )
    intervals = np.where(np.minimum(beats[1:], beats[:-1]) > 0.3, clear, UNKNOWN)
    return _passages(detection, np.transpose([beats, np.append(intervals, UNKNOWN)]), None)


def paused(ecg, rng):
    """Return a scene in which the heart stops for some seconds."""
    x, fs, beats = ecg[:3]
    t, first = np.arange(len(x)) / fs, rng.integers(1, len(beats) // 2)
    last = min(np.searchsorted(beats, beats[first] + rng.uniform(2, 9)), len(beats) - 2)
    lost = beats[first] + 0.5, beats[last] - 0.25
    outside = (t < lost[0]) | (t > lost[1])
    noise = log_uniform(rng, 0.002, 0.03) * rng.standard_normal(len(t))
    x = np.interp(t, t[outside], x[outside]) + noise
    return scenes.DisturbedEcg(x, fs, np.delete(beats, np.s_[first + 1 : last]), noise, lost)


def _seconds(rng):
    return rng.choice([rng.uniform(2, 8), 10, rng.uniform(12, 36)], p=[0.12, 0.28, 0.6])


def _plain_ecg(sources, rng, seconds):
    while not (source := sources[rng.integers(len(sources))]).is_clean:
        pass
    return scenes.altered(source, rng, seconds)


def ecg_passages(sources, rng, bank):
    chance = rng.random()
    if chance < 0.04:
        return scene_passages(paused(_plain_ecg(sources, rng, 30), rng))
    if chance < 0.25:
        x, fs, beats = _plain_ecg(sources, rng, _seconds(rng))[:3]
        return scene_passages(scenes.DisturbedEcg(x, fs, beats, np.zeros(len(x)), (-9, -9)))
    return scene_passages(scenes.draw_scene(sources, rng, bank, _seconds(rng)))


def impostor_passages(rng, bank):
    fs, kind = (
        rng.choice([100, 125, 250, 360]),
        rng.choice(["noise", "slow waves", "pulses"], p=[0.42, 0.28, 0.3]),
    )
    t = np.arange(round(fs * _seconds(rng))) / fs
    makers = {"slow waves": impostors.slow_waves, "pulses": impostors.pulses}
    x = makers[kind](t, rng) if kind in makers else impostors.noise(t, rng, bank)
    # One bump is much like one QRS, so only a whole train of them is held against a recording.
    targets = (UNKNOWN if kind == "pulses" else 0, UNKNOWN)
    return _passages(_detected(impostors.as_recorded(x, t, rng), fs), targets, kind)


def wrong_rate_passages(sources, rng):
    x, fs, beats = _plain_ecg(sources, rng, 48)[:3]
    heart_rate = 60 / np.diff(beats).mean()
    if rng.random() < 0.5:
        fs *= max(log_uniform(rng, 290, 750) / heart_rate, 2.5)
        return _passages(_detected(x, fs), UNKNOWN, "wrong rate")
    fs *= min(log_uniform(rng, 7, 22) / heart_rate, 1 / 3)
    x = resample(x[: round(fs * rng.uniform(20, 100))], fs, 60)
    return _passages(_detected(x, 60), (0, UNKNOWN), "wrong rate")


def handheld_recordings(folder=None):
    records = corpora.challenge_records("train", folder)
    chosen = [[r for r in records if r.label == label][-n:] for label, n in HANDHELD.items()]
    return [(r.name, r.label, r.read()) for records in chosen for r in records]


def handheld_passages(label, rec, rng):
    """Experts labelled the whole recording, so nothing is known of its single beats."""
    if label != "~":
        return _passages(Detection(rec), UNKNOWN, "ecg")
    speeds = log_uniform(rng, 0.8, 1.25, REPLAYS_OF_NOISY)
    replays = [_detected(rec.signal, rec.fs * speed) for speed in speeds]
    return [passage for replay in replays for passage in _passages(replay, UNKNOWN, "noisy ecg")]


def all_examples(sources, bank, handheld):
    """Return the passages to learn from, those that set the threshold, and the records' names."""
    rng, passages, normal = np.random.default_rng(0), [], []
    for _ in range(SCENES):
        passages += ecg_passages(sources, rng, bank)
    for _ in range(IMPOSTORS):
        passages += impostor_passages(rng, bank)
    for _ in range(WRONG_RATES):
        passages += wrong_rate_passages(sources, rng)
    for name, label, rec in handheld:
        is_kept_back = label == "N" and int(name[1:]) % 5 == 4
        (normal if is_kept_back else passages).extend(handheld_passages(label, rec, rng))
    records = {source.record for source in sources} | {f"cinc2017/{name}" for name, *_ in handheld}
    return passages, normal, sorted(records | set(bank.records))
