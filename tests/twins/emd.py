"""EMD and its ensemble, masked and multivariate forms in plain NumPy and SciPy."""

import numpy as np
from scipy.interpolate import CubicSpline


def extrema(x):
    """Positions of the maxima and minima, in order. A plateau counts once, at its middle."""
    steps = np.flatnonzero(np.diff(x))
    rising = x[steps + 1] > x[steps]
    turns = np.flatnonzero(rising[:-1] != rising[1:])
    return (steps[turns] + 1 + steps[turns + 1]) // 2


def knots_before(x, at):
    """(time, the sample with its value, is a maximum) for each knot mirrored past the start."""
    starts_high = x[at[0]] > x[at[1]]

    def about(axis, ranks):
        return [(2 * axis - at[k], at[k], starts_high == (k % 2 == 0)) for k in ranks]

    if x[0] <= x[at[1]] if starts_high else x[0] >= x[at[1]]:
        return [(0, 0, not starts_high), *about(0, range(3))]
    knots = about(at[0], range(1, min(5, len(at))))
    return knots if knots[-2][0] <= 0 else about(0, range(4 if len(at) >= 4 else 2))


def envelopes(guide, x):
    """The splines through `x` where `guide` has its minima, and its maxima. None for too few."""
    at, last = extrema(guide), len(guide) - 1
    if len(at) < 3:
        return None
    starts_high = guide[at[0]] > guide[at[1]]
    inside = [(t, t, starts_high == (k % 2 == 0)) for k, t in enumerate(at)]
    mirrored = knots_before(guide[::-1], last - at[::-1])
    after = [(last - t, last - sample, high) for t, sample, high in mirrored]
    knots = np.array(sorted(knots_before(guide, at) + inside + after))
    sides = [knots[knots[:, 2] == high].T for high in (0, 1)]
    splines = [CubicSpline(t, x[..., of], axis=-1, bc_type="natural") for t, of, _ in sides]
    return np.array([spline(np.arange(len(guide))) for spline in splines])


def counts(x):
    return len(extrema(x)), np.count_nonzero(np.diff(x < 0))


def is_imf(x):
    return abs(np.subtract(*counts(x))) <= 1


def is_symmetric(mean, amplitude, threshold):
    mostly, everywhere, exempt = threshold
    return np.mean(mean > mostly * amplitude) <= exempt and np.all(mean <= everywhere * amplitude)


def first_mode(x, siftings, stop="energy", threshold=1e-3, most=50):
    mode, history = x, []
    for sift in range(siftings or most):
        if (both := envelopes(mode, mode)) is None:
            return mode if sift and (stop == "energy" or is_imf(mode)) else None
        mean, amplitude = both.mean(axis=0), abs(both[1] - both[0]) / 2
        if stop == "rilling" and is_imf(mode) and is_symmetric(abs(mean), amplitude, threshold):
            break
        share, mode = mean @ mean / (mode @ mode), mode - mean
        history.append(counts(mode))
        if stop == "s-number":
            settled = history[-threshold:] == [history[-1]] * threshold
        else:
            settled = stop != "rilling" and siftings is None and share < threshold
        if settled and (stop == "energy" or is_imf(mode)):
            break
    return mode


def peel(x, max_imfs, next_mode):
    modes, residue = [], np.asarray(x, dtype=float)
    while len(modes) < max_imfs and (mode := next_mode(residue)) is not None:
        modes.append(mode)
        residue = residue - mode
    return np.reshape(modes, (len(modes), *residue.shape)), residue


def emd(x, max_imfs, siftings=None, **rule):
    return peel(x, max_imfs, lambda residue: first_mode(residue, siftings, **rule))


def mask_sift(x, frequencies, amplitude, phases, siftings):
    remaining, t = iter(frequencies), np.arange(len(x))

    def masked_mode(residue):
        cycles = next(remaining) * t + np.arange(phases)[:, None] / phases
        masks = amplitude * x.std() * np.cos(2 * np.pi * cycles)
        return np.mean([first_mode(residue + mask, siftings) - mask for mask in masks], axis=0)

    return peel(x, len(frequencies), masked_mode)[0]


def memd(x, directions, max_imfs, siftings=None, stop="energy", threshold=1e-3, most=50):
    """Returns (modes, channels, samples)."""

    def joint_mode(mode):
        for sift in range(siftings or most):
            found = [envelopes(direction @ mode, mode) for direction in directions]
            if not len(found := np.array([both for both in found if both is not None])):
                return mode if sift else None
            mean = found.mean(axis=(0, 1))
            amplitude = np.linalg.norm(found[:, 1] - found[:, 0], axis=1).mean(axis=0) / 2
            size = np.linalg.norm(mean, axis=0)
            if stop == "rilling" and is_symmetric(size, amplitude, threshold):
                break
            share, mode = np.sum(mean**2) / np.sum(mode**2), mode - mean
            if siftings is None and stop == "energy" and share < threshold:
                break
        return mode

    return peel(x, max_imfs, joint_mode)[0]


def eemd(x, noises, noise, max_imfs, siftings):
    total = np.zeros((max_imfs, len(x)))
    for white in noises:
        modes, _ = emd(x + noise * x.std() * white, max_imfs, siftings)
        total[: len(modes)] += modes
    return total / len(noises)


def ceemdan(x, noises, noise, max_imfs, siftings):
    noise_modes = [emd(white, max_imfs, siftings)[0] for white in noises]
    modes, residue = [], x
    for stage in range(max_imfs):
        added = [own[stage] / (own[0].std() if stage == 0 else 1) for own in noise_modes]
        noisy = [residue + noise * residue.std() * mode for mode in added]
        local_mean = np.mean([emd(trial, 1, siftings)[1] for trial in noisy], axis=0)
        modes.append(residue - local_mean)
        residue = local_mean
    return np.array(modes)
