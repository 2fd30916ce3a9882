"""Many beats from few: waves stretched, resized, swapped and removed, at other rates, in noise."""

from collections.abc import Sequence

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.rhythm.delineator import network_inputs
from ecgfast.signal.averaging import RATE, TIMES
from training.rhythm.marked_waves import MarkedBeat

_STEPS = np.arange(-40, 41)
# The band that an averaged beat keeps, for 256 samples.
_PASSBAND = np.cos(np.interp(np.fft.rfftfreq(256, 1 / RATE), (34, 46), (0, np.pi / 2))) ** 2


def examples(
    beats: Sequence[MarkedBeat], count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the network's inputs, and the boundaries, which are NaN for an absent wave."""
    # A record's own leads are drawn as often as all its mixtures together.
    chances = np.array([1.0 if beat.lead == "mixed" else 6.0 for beat in beats])
    with_p = [beat for beat in beats if np.isfinite(beat.boundaries[:2]).all()]
    waves, rates, boundaries = [], [], []
    for place in rng.choice(len(beats), count, p=chances / chances.sum()):
        beat = beats[place]
        if np.isfinite(beat.boundaries[4]) and rng.random() < 0.6:
            wave, rr, marks = _reassembled(beat, with_p[rng.integers(len(with_p))], rng)
        else:
            wave, rr, marks = _stretched(beat, rng)
        waves.append(_disturbed(wave, rng) * rng.choice([-1, 1]))
        rates.append(np.clip(rr, 0.3, 1.6))
        boundaries.append(marks)
    return network_inputs(np.array(waves), np.array(rates)), np.array(boundaries, np.float32)


def _resample(wave: Floats, at: Floats) -> Floats:
    """Cubic, since straight lines would blunt the QRS. The ends hold their level."""
    places = np.clip((at - TIMES[0]) * RATE, 0, len(wave) - 1)
    whole = places.astype(np.intp)
    t = places - whole
    a, b, c, d = (wave.take(whole + step, mode="clip") for step in range(-1, 3))
    return b + t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))) / 2


def _stretched(beat: MarkedBeat, rng: np.random.Generator) -> tuple[Floats, float, Floats]:
    """The real average, with its neighbours and its noise, on a slightly uneven clock."""
    whole = np.exp(rng.normal(0, 0.09))
    before, qrs, after = whole * np.exp(rng.normal(0, (0.08, 0.1, 0.05)))
    onset, end = beat.boundaries[2:4]
    old = np.array([onset - 1, onset, end, end + 1])
    new = np.array([qrs * onset - before, qrs * onset, qrs * end, qrs * end + after])
    new += rng.normal(0, 0.005)
    wave = _resample(beat.beat.wave, np.interp(TIMES, new, old))
    return wave, beat.beat.interval * whole, np.interp(beat.boundaries, old, new)


def _part(beat: MarkedBeat, rise: tuple[float, float], fall: tuple[float, float]) -> Floats:
    """One part of a beat alone, as a share of its QRS. Cutting the slope leaves no step."""
    wave = beat.beat.wave / np.ptp(beat.beat.wave[np.abs(TIMES) < 0.08])
    window = np.interp(TIMES, rise, (0, 1)) * np.interp(TIMES, fall, (1, 0))
    return np.cumsum(np.diff(wave, prepend=wave[0]) * window)


def _reassembled(
    beat: MarkedBeat, donor: MarkedBeat, rng: np.random.Generator
) -> tuple[Floats, float, Floats]:
    """A QRS and T wave, after another person's P wave, repeated at a new rate."""
    onset, end, t_end = beat.boundaries[2:]
    rr = float(np.exp(rng.uniform(np.log(0.31), np.log(1.5))))
    # Few of the records have a block, so some complexes are widened to make up for it.
    qrs = np.clip((end - onset) * np.exp(rng.normal(0.06, 0.17)), 0.06, 0.2) / (end - onset)
    st = (t_end - end) * (rr / beat.beat.interval) ** 0.45 * np.exp(rng.normal(0.02, 0.14))
    st = np.clip(st, 0.1, min(0.8 * rr, 0.64) - qrs * end)
    bend = rng.normal(0.5, 0.04)
    old = np.array([onset - 1, onset, end, (end + t_end) / 2, t_end, t_end + 1])
    new = qrs * end + np.array([0, 0, 0, bend * st, st, st + 1])
    new[:2] = qrs * onset - 1, qrs * onset

    joint = (end + 0.01, end + 0.06)
    tail = min(t_end + 0.1, beat.beat.interval - 0.28)
    t_size = np.exp(rng.normal(-0.1, 0.45)) * (-1 if rng.random() < 0.12 else 1)
    has_t = rng.random() > 0.05
    ventricles = _part(beat, (onset - 0.03, onset - 0.012), joint)
    if has_t:
        last = max(tail, t_end + 0.01)
        ventricles += t_size * _part(beat, joint, (last, last + 0.05))

    p_onset, p_end, p_limit = donor.boundaries[:3]
    width = np.exp(rng.normal(0, 0.13))
    segment = (p_limit - p_end) * np.exp(rng.normal(0, 0.35))
    segment += rng.uniform(0, 0.16) if rng.random() < 0.15 else 0
    p_stop = new[1] - max(segment, 0)
    p_start = p_stop - width * (p_end - p_onset)
    # A P wave on the steep part of the T wave before it has no onset to mark.
    has_p = rng.random() > 0.14 and p_start > max(new[4] - rr - 0.03, TIMES[0] + 0.01)
    last = min(p_end + 0.02, p_limit - 0.015)
    atria = _part(donor, (p_onset - 0.06, p_onset - 0.03), (last - 0.01, last + 0.005))
    atria *= np.exp(rng.normal(0, 0.4)) * (-1 if rng.random() < 0.08 else 1) * has_p
    drift = (ventricles[-1] + atria[-1]) / rr

    shift = rng.normal(0, 0.005)
    wave = -drift * TIMES
    for neighbour in (-1, 0, 1):
        at = TIMES - shift - neighbour * rr
        one = _resample(ventricles, np.interp(at, new, old))
        one += _resample(atria, p_end + (at - p_stop) / width)
        # The intervals vary, which blurs the neighbours, and most of all in fibrillation.
        blur = rng.uniform(0.2, 4 if has_p else 16)
        wave += _smoothed(one, blur) if neighbour else one
    marks = np.array([p_start, p_stop, *new[[1, 2, 4]]]) + shift
    return wave, rr, np.where([has_p, has_p, True, True, has_t], marks, np.nan)


def _smoothed(wave: Floats, samples: float) -> Floats:
    kernel = np.exp(-0.5 * (_STEPS / samples) ** 2)
    padded = wave.take(np.arange(_STEPS[0], len(wave) + _STEPS[-1]), mode="clip")
    return np.convolve(padded, kernel / kernel.sum(), "valid")


def _disturbed(wave: Floats, rng: np.random.Generator) -> Floats:
    """Add what averaging leaves of muscle noise, movement and wander."""
    white = rng.standard_normal((3, len(wave)))
    sizes = np.ptp(wave) * np.array([0.0025, 0.005, 0.02]) * np.exp(rng.normal(0, 0.8, 3))
    fast = np.fft.irfft(np.fft.rfft(white[0], 256) * _PASSBAND)[: len(wave)]
    noisy = wave + sizes @ [fast, _smoothed(white[1], 3), _smoothed(white[2], 16)]
    # Some recorders keep less of the band than the averaged beat does.
    return _smoothed(noisy, rng.uniform(0.4, 1.1)) if rng.random() < 0.2 else noisy
