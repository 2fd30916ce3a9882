"""The waveform network's inputs, its pooling, and the dead steps, in plain NumPy."""

import numpy as np

SLOT, STEP_SECONDS, NEIGHBOURS, MARGIN = 80, 0.08, 4, 128


def soft(x):
    return x / (1 + np.abs(x))


def around(values, place, reach):
    return values[max(place - reach, 0) : place + reach + 1]


def sizes_of_slots(wave):
    ranges = np.ptp(wave.reshape(-1, SLOT), axis=1)
    heights = np.array([around(ranges, slot, 1).max() for slot in range(len(ranges))])
    return [
        np.array([np.quantile(around(heights, slot, reach), share) for slot in range(len(heights))])
        for reach, share in ((6, 0.35), (20, 0.75))
    ]


def shapes_of_beats(x, centres):
    waves = np.pad(x, 200)[np.floor(centres * 200 + 0.5).astype(int)[:, None] + np.arange(178, 222)]
    slopes = waves[:, 4:] - waves[:, :-4]
    return slopes / np.linalg.norm(slopes, axis=1, keepdims=True), np.ptp(waves[:, 2:42], axis=1)


def others(k, count):
    return [j for j in range(max(k - NEIGHBOURS, 0), min(k + NEIGHBOURS + 1, count)) if j != k]


def predicted_wave(x, centres, shapes, samples):
    expected = np.zeros(samples)
    starts = centres - np.append(0.4, np.clip(0.4 * np.diff(centres), 0, 0.4))
    for k, centre in enumerate(centres):
        stop = min(starts[k + 1] if k + 1 < len(centres) else np.inf, centre + 0.6)
        own = np.arange(max(np.ceil(100 * starts[k]), 0), min(np.ceil(100 * stop), samples))
        weights = np.maximum(shapes[others(k, len(centres))] @ shapes[k], 0) ** 8
        at = 2 * own + 200 * (centres[others(k, len(centres))] - centre)[:, None]
        theirs = np.interp(at, np.arange(-1, len(x) + 1), np.pad(x, 1))
        expected[own.astype(int)] = weights @ theirs / (0.01 + weights.sum())
    return expected


def beat_rows(count, centres, odds, shapes, heights):
    rows, logs = np.zeros((count, 16)), np.log(np.clip(np.diff(centres), 0.1, 6) / 0.8)
    padded = np.concatenate([[np.nan] * 2, logs, [np.nan]])
    likeness = np.pad((shapes @ shapes.T) ** 3, ((0, 0), (1, 1)))
    for k, centre in enumerate(centres):
        earlier, before, after = padded[k : k + 3]
        usual = np.quantile(around(logs, k - 1, NEIGHBOURS), 0.5) if k else np.nan
        changes = 3 * soft(6 * np.array([before - earlier, after - before, before - usual]))
        step = min(int(max(centre, 0) / STEP_SECONDS), count - 1)
        rows[step, :2] = 2, np.clip(3 * (centre / STEP_SECONDS - step - 0.5), -2, 2)
        rows[step, 2:4] = np.clip(odds[k] / 4, -2, 2)
        rows[step, 4:9] = np.nan_to_num([3 * before, 3 * after, *changes])
        best = likeness[k, 1:][others(k, len(centres))].max(initial=0)
        rows[step, 9:12] = 2 * likeness[k, k], 2 * likeness[k, k + 2], 2 * best
        size = heights[k] / np.quantile(around(heights, k, NEIGHBOURS), 0.5)
        rows[step, 12] = np.clip(2 * np.log(size), -4, 4)
    last = np.maximum.accumulate(np.where(rows[:, 0] > 0, np.arange(count), -1))
    rows[:, 13] = 3 * soft(0.5 * STEP_SECONDS * (np.arange(count) - last))
    return rows


def inputs(x, centres, odds, millivolts):
    x, slots = x.astype(float), -(-len(x) // (2 * SLOT))
    wave = np.pad(x, (0, 2 * SLOT * slots - len(x)))[::2]
    local, surrounding = sizes_of_slots(wave)
    shapes, heights = shapes_of_beats(x, centres)
    gains = np.pad(1 / np.maximum(local, 0.1 * surrounding), 1, "edge")
    gain = np.interp(
        np.arange(len(wave)) / SLOT, np.arange(slots + 1), np.minimum(gains[:-1], gains[1:])
    )
    own, theirs = gain * wave, gain * predicted_wave(x, centres, shapes, len(wave))
    samples = np.transpose(
        [3 * soft(0.7 * own), soft(8 * own), soft(8 * theirs), soft(6 * (own - theirs))]
    )
    steps = beat_rows(10 * slots, centres, odds, shapes, heights)
    steps[:, 14] = np.clip(np.log(local / surrounding), -4, 2).repeat(10)
    steps[:, 15] = np.log(np.maximum(0.25 / (millivolts * local), 1)).clip(0, 3).repeat(10)
    return 2 * samples * np.sign(np.sum(samples[:, 0] ** 3)), steps


def pool_rows(x, group):
    active = np.maximum(x, 0).reshape(-1, group, x.shape[1])
    return np.hstack([active.mean(axis=1), active.max(axis=1)])


def dead_steps(x, fs):
    edges = np.ceil(np.arange(1, len(x)) * STEP_SECONDS * fs).astype(int)
    steps = np.split(x, edges[edges < len(x)])
    dead = np.array([np.mean(~(np.abs(step) < 1e150)) > 0.5 for step in steps])
    is_stuck = [(step == step[0]).all() for step in steps]
    for first in range(len(steps) - 12):
        dead[first : first + 13] |= all(is_stuck[first : first + 13])
    return dead
