"""Simulated beats whose variability is known."""

import numpy as np

FS = 1000


def beats_of(interval_at, seconds):
    """Peaks at `FS`, each `interval_at(its time)` ms before the next."""
    times = [0.5]
    while (now := times[-1]) < seconds - 1:
        times.append(now + interval_at(now) / 1000)
    return np.round(np.array(times) * FS).astype(int)


def sinus(seconds, *, lf=30.0, hf=20.0, jitter=8.0):
    """Peaks whose intervals swing by `lf` ms at 0.1 Hz and by `hf` ms at 0.25 Hz."""
    rng = np.random.default_rng(1)

    def interval_at(now):
        swing = lf * np.sin(0.2 * np.pi * now) + hf * np.sin(0.5 * np.pi * now)
        return 850 + swing + jitter * rng.standard_normal()

    return beats_of(interval_at, seconds)
