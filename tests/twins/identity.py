"""The default matcher in plain NumPy: shapes, codes, closeness and evidence."""

import numpy as np

from ecgfast.identity.methods.beat.shapes import BANDS, GRID, NOISE, PACE, PARTS, QRS, WAVE
from ecgfast.models.runtime import Network
from ecgfast.signal.averaging import RATE, TIMES

LEAST_DISTANCE = 5.0
AXES = 16


def shape(beat):
    """Return an averaged beat's wave at a standard rate, its noise in each band, and its pace."""
    pace = beat.interval / 0.8
    after, before = np.maximum(GRID - 0.05, 0), np.minimum(GRID + 0.05, 0)
    times = GRID + after * (pace**0.45 - 1) + before * (pace**0.1 - 1)
    position = np.clip((times - TIMES[0]) * RATE, 1, len(TIMES) - 2.001)
    a, b, c, d = (beat.wave[position.astype(int) + step] for step in (-1, 0, 1, 2))
    t = position % 1
    wave = b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))
    wave -= wave.mean()
    size, taper = np.linalg.norm(wave), np.sqrt(np.hanning(len(TIMES)))
    residuals = (beat.residuals - beat.residuals.mean(axis=1, keepdims=True)) * taper / size
    power = (np.abs(np.fft.rfft(residuals, 512)) ** 2).sum(axis=0) * 2 / (512 * taper @ taper)
    hertz = np.fft.rfftfreq(512, 1 / RATE)
    noise = [power[(hertz >= low) & (hertz < high)].sum() for low, high in BANDS]
    sign = 1 if wave[QRS].max() >= -wave[QRS].min() else -1
    return sign * wave / size, np.array(noise), np.log(pace)


def _described(arrays, part, shapes):
    def run(name, inputs):
        return Network.stored(arrays, f"{part}.{name}")(inputs).astype(float)

    wave = shapes[:, WAVE][:, PARTS[part]].astype(float)
    wave -= wave.mean(axis=1, keepdims=True)
    power = (wave**2).sum(axis=1, keepdims=True) + 1e-3
    noise = np.log(shapes[:, NOISE] / power + 1e-7)
    inputs = run("whitening", np.c_[wave / power**0.5, np.log(power), noise, shapes[:, PACE]])
    inputs /= np.sqrt(1 + inputs**2 / 16)
    outputs = run("network", inputs) + run("shortcut", inputs)
    directions = outputs[:, :-2] / np.linalg.norm(outputs[:, :-2], axis=1, keepdims=True)
    return directions, np.exp(outputs[:, -2]), outputs[:, -1]


def _gaussians(arrays, shapes):
    of_wave, turn, noise = (arrays[f"metric.{n}.0.weights"] for n in ("of_wave", "turn", "noise"))
    edges = np.cumsum([AXES, AXES, len(GRID)])
    point, centre, levelled, moves = np.split(shapes[:, WAVE].astype(float) @ of_wave, edges, 1)
    moves = np.c_[moves, np.abs(levelled) @ turn].reshape(len(shapes), -1, AXES)
    total = moves.mT @ moves + (shapes[:, NOISE] @ noise).reshape(-1, AXES, AXES)
    power = (point**2).sum(axis=1)
    return centre / power[:, None] ** 0.5, total / power[:, None, None] + arrays["metric.residual"]


def _distances(first, second):
    gaps = first[0][:, None] - second[0]
    return np.einsum("abi,aij,abj->ab", gaps, np.linalg.inv(first[1]), gaps) + LEAST_DISTANCE


def closeness(arrays, first, second):
    """Return a row for each of `first`, and a column for each of `second`."""
    total = 0
    for part in PARTS:
        (a, a_doubt, a_offset), (b, b_doubt, b_offset) = (
            _described(arrays, part, shapes) for shapes in (first, second)
        )
        distances = 1 - a @ b.T + a_doubt[:, None] + b_doubt
        total = total + a_offset[:, None] + b_offset - arrays["sharpness"] * np.log(distances)
    ours, theirs = _gaussians(arrays, first), _gaussians(arrays, second)
    both = _distances(ours, theirs) * _distances(theirs, ours).T
    return total - arrays["qrs_weight"] * np.log(both)


def evidence(arrays, ways, enrolled):
    """Return s-norm of one shape, given one or both ways up, against each of `enrolled`'s ways."""

    def cohort_mean(rows):
        nearest = np.sort(closeness(arrays, rows, arrays["cohort"]).max(axis=0))
        return nearest[-round(len(nearest) / 10) :].mean()

    found = closeness(arrays, ways, np.array([rows[0] for rows in enrolled])).max(axis=0)
    return found - (cohort_mean(ways) + np.array([cohort_mean(rows) for rows in enrolled])) / 2
