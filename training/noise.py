"""Real noise from the hands: the 2017 Challenge's training recordings, less their heartbeats.

Only recordings labelled normal or noisy are used, so that no ectopic beat passes for noise.
"""

from dataclasses import dataclass

import numpy as np

from ecgfast.datasets import corpora
from ecgfast.signal.conditioning import RATE
from ecgfast.signal.path import process

NORMAL_RECORDS = 1200
BEFORE, AFTER, QRS_REACH = 50, 90, 14  # samples around a beat
QRS = slice(BEFORE - QRS_REACH, BEFORE + QRS_REACH + 1)
BLOCK = 100  # samples over which a level is measured
# In QRS heights. Below this, what is left is mostly the error of the subtraction.
LOUD = 0.1
SHORTEST_BURST_BLOCKS = 4
RHYTHM_STIFFNESS = 6.0


@dataclass(frozen=True)
class NoiseBank:
    """Noise at `RATE`, from 0.7 to 40 Hz.

    `tracks` are whole recordings in their own QRS heights, from the first touch of the pads.
    `bursts` are their loud stretches, each with a root mean square of 1.
    """

    tracks: list
    bursts: list
    records: list

    def as_recorded(self, rng, samples, fs):
        """Return noise that comes and goes as it did, for an ECG whose QRS spans 1."""
        return _joined(self.tracks, rng, samples, fs)

    def steady(self, rng, samples, fs):
        """Return loud noise without a break, with a root mean square near 1."""
        return _joined(self.bursts, rng, samples, fs)


def _joined(pieces, rng, samples, fs):
    places = np.arange(samples) * (RATE / fs * np.exp(rng.uniform(-0.25, 0.25)))
    fade = np.sin(np.linspace(0, np.pi / 2, 30))
    out, start = np.zeros(int(places[-1]) + 2), 0
    while start < len(out):
        piece = pieces[rng.integers(len(pieces))] * rng.choice([-1.0, 1.0])
        piece[-len(fade) :] *= fade[::-1]
        piece[: len(fade)] *= fade if start else 1
        out[start : start + len(piece)] += piece[: len(out) - start]
        start += len(piece) - len(fade)
    return np.interp(places, np.arange(len(out)), out)


def load_noise(folder=None):
    """Lift the noise from the training split, in about half a minute."""
    records = corpora.challenge_records("train", folder)
    chosen = [record for record in records if record.label == "N"][:NORMAL_RECORDS]
    chosen += [record for record in records if record.label == "~"]
    tracks, bursts, names = [], [], []
    for record in chosen:
        track = lift(process(record.read()))
        if track is not None and (loud := list(_bursts(track))):
            tracks.append(track)
            bursts += loud
            names.append(f"cinc2017/{record.name}")
    return NoiseBank(tracks, bursts, names)


def lift(processed):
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


def _follow(x, template, interval):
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


def _bursts(track):
    levels = track[: len(track) // BLOCK * BLOCK].reshape(-1, BLOCK).std(axis=1)
    loud = np.convolve(np.minimum(levels, 2 * LOUD), np.ones(3) / 3, "same") > LOUD
    for start, stop in np.flatnonzero(np.diff(loud, prepend=0, append=0)).reshape(-1, 2):
        if stop - start >= SHORTEST_BURST_BLOCKS:
            burst = track[start * BLOCK : stop * BLOCK]
            yield burst / np.sqrt(np.mean(burst**2))
