"""Odd arrays and options at every kernel's entry point: a result or an InputError, nothing else.

ECGFAST_FUZZ_SECONDS lengthens the run.
"""

import itertools
import os
import time

import numpy as np
import pytest

import ecgfast
from ecgfast.kernels.extension import cluster_enn2, train_enn

pytestmark = pytest.mark.usefixtures("instruction_set")
EXTREMES = [0.0, -0.0, 5e-324, 1e-300, 1e-9, 1.0, -1.0, 1e9, 1e149, 1e300, 1.7e308, np.nan, np.inf]


def signal(rng):
    samples = int(rng.choice([rng.integers(0, 20), rng.integers(0, 300), rng.integers(0, 9000)]))
    t = np.arange(samples)
    makers = [
        lambda: rng.normal(size=samples),
        lambda: rng.integers(0, 2, samples),
        lambda: np.repeat(rng.normal(size=samples), rng.geometric(0.05, samples))[:samples],
        lambda: t % rng.integers(1, 9),
        lambda: np.sin(t * rng.exponential(0.1)),
        lambda: (rng.random(samples) < 0.002) * 1.0,
        lambda: np.where(t < rng.integers(0, samples + 1), t % 2, t),
    ]
    x = makers[rng.integers(len(makers))]().astype(float)
    if rng.random() < 0.3:
        x *= rng.choice(EXTREMES)
    if samples and rng.random() < 0.2:
        x[rng.integers(0, samples, 2)] = rng.choice(EXTREMES, 2)
    return np.array([x, x[::-1]]) if rng.random() < 0.2 else x


def call_one(rng):
    """Return the arrays that one random call gives."""

    def count(most):
        return int(rng.integers(1, most + 1))

    def real(usual):
        return float(rng.choice(EXTREMES)) if rng.random() < 0.2 else usual

    x, kernel = signal(rng), rng.integers(14)
    table = np.resize(x, (count(30), count(5)))
    lower = np.resize(signal(rng), (count(12), table.shape[1]))
    upper = lower + real(1.0)
    dtype, ends = rng.choice(["f4", "f8"]), rng.choice(["natural", "pyemd"])
    if kernel == 0:
        found = ecgfast.emd(x, siftings=rng.choice([None, 1, 5]), dtype=dtype, convention=ends)
    elif kernel == 1:
        ensemble = rng.choice([ecgfast.eemd, ecgfast.ceemdan])
        found = ensemble(x, trials=count(3), noise=real(0.2), siftings=2, threads=count(3))
    elif kernel == 2:
        found = ecgfast.vmd(
            x, n_modes=count(6), alpha=real(2000), tau=real(0), max_iter=count(30), dtype=dtype
        )
    elif kernel == 3:
        lorenz = rng.choice([ecgfast.chaotic_eyes, ecgfast.lorenz_error])
        mode = str(rng.choice(["rate", "integrate"]))
        return [lorenz(x, mode=mode, dt=real(0.01), steps=count(3), alpha=real(10))]
    elif kernel == 4:
        profile = ecgfast.rbp_profile(x, bits=count(16), stride=count(4), threshold=real(0))
        return [profile.probabilities, ecgfast.rbp_distance(profile, profile)]
    elif kernel == 5:
        return [cluster_enn2(table, radius=real(0.3)).centres]
    elif kernel == 6:
        labels = rng.integers(0, len(lower), len(table))
        return [train_enn(table, labels, lower, upper, learning_rate=real(0.1)).lower]
    elif kernel == 7:
        return [ecgfast.extension_distance(table, lower, upper)]
    elif kernel == 8:
        return [ecgfast.extension_correlation(table, lower, upper)]
    elif kernel == 9:
        stop = rng.choice(["imf", "s-number", "rilling"])
        found = ecgfast.emd(x, stop=stop, max_siftings=count(9), dtype=dtype, convention=ends)
    elif kernel == 10:
        found = ecgfast.mask_sift(x, amplitude=real(1), phases=count(3), siftings=2)
    elif kernel == 11:
        stop = rng.choice(["energy", "rilling"])
        found = ecgfast.memd(x, directions=count(4), stop=stop, max_siftings=count(3))
    elif kernel == 12:
        found = ecgfast.mvmd(x, alpha=real(2000), tau=real(0), max_iter=count(30), dtype=dtype)
    else:
        return [ecgfast.detect_beats(np.atleast_2d(x)[0], real(float(rng.uniform(100, 2000))))]
    return [found.modes, found.residue]


def test_any_input_gives_finite_results_or_an_input_error():
    deadline = time.monotonic() + float(os.environ.get("ECGFAST_FUZZ_SECONDS", 0))
    answered = 0
    for seed in itertools.takewhile(
        lambda n: n < 600 or time.monotonic() < deadline, itertools.count()
    ):
        try:
            with np.errstate(all="ignore"):
                results = call_one(np.random.default_rng(seed))
        except ecgfast.InputError:
            continue
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
        assert all(np.isfinite(result).all() for result in results), f"seed {seed}"
        answered += 1
    assert answered > 300
