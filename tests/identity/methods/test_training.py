"""What JAX trains is what the package runs."""

import subprocess
import sys
from importlib.util import find_spec
from itertools import islice

import numpy as np
import pytest
import scipy.special

from ecgfast import simulate
from ecgfast.identity.describe import describe
from ecgfast.identity.methods.beat import BeatMethod
from ecgfast.identity.methods.beat.embeddings import Embeddings, EncodedBeats
from ecgfast.identity.methods.beat.networks import PartNetworks
from ecgfast.identity.methods.beat.shapes import to_shapes
from support import ROOT, missing
from training.identity.examples import Examples
from training.identity.pairs import PAIRS, PairMaker


def test_the_exported_networks_have_the_loss_that_was_trained():
    if find_spec("jax") is None:
        missing("jax is not installed")
    # Once JAX has started its threads, no later test could fork safely.
    paths = [str(ROOT), str(ROOT / "tests")]
    script = f"import runpy, sys; sys.path[:0] = {paths!r}; runpy.run_path({__file__!r})['check']()"
    subprocess.run([sys.executable, "-c", script], check=True)


def check():
    from training.identity import networks

    people, days = np.repeat(np.arange(8), 2), np.tile([0, 1], 8)
    recordings = (simulate(n // 2, day=n % 2, seconds=8) for n in range(16))
    shapes = to_shapes(np.array([describe(BeatMethod(), each).features[0] for each in recordings]))
    records = np.array([f"cinc2017/{n}" for n in range(16)])
    examples = Examples(shapes, records, people, days, np.zeros(16, int), np.ones(16, bool))
    rng = np.random.default_rng(0)
    [(batch, _)] = islice(PairMaker(examples, rng), 1)
    whitening = networks._whitening(batch)
    weights = networks._first_weights(whitening, rng)
    trained = networks._loss(weights, networks._inputs(whitening, batch), np.ones((PAIRS, PAIRS)))

    arrays = whitening | networks._exported(weights)
    first, second = np.split(PartNetworks(arrays).encode(batch), 2)
    table = Embeddings(float(arrays["sharpness"]), second).closeness(EncodedBeats(first, None))
    totals = sum(scipy.special.logsumexp(table, axis=axis) for axis in (0, 1))
    assert (totals / 2 - np.diag(table)).mean() == pytest.approx(float(trained), rel=1e-3)
