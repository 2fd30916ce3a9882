"""What JAX trains is what the package runs, and it learned from no record under test."""

import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest

from ecgfast.datasets.corpora import challenge_records, ptbxl_records
from ecgfast.identity.methods.beat.model import INPUTS, encoder_of
from ecgfast.identity.methods.beat.shapes import DIRECTIONS, PARTS
from ecgfast.identity.methods.beat.templates import one_way_up
from ecgfast.models import load_model, read_card
from support import ROOT, missing, need_data


def test_no_record_under_test_was_trained_or_tuned_on():
    allowed = {
        "ptbxl": {str(r.number) for r in ptbxl_records("train", need_data("ptbxl"))},
        "cinc2017": {r.name for r in challenge_records("train", need_data("cinc2017"))},
    }
    card = read_card("matcher")
    assert card["trained_on"].keys() == allowed.keys()
    for database, records in (*card["trained_on"].items(), *card["tuned_on"].items()):
        assert set(records.split()) <= allowed[database]


def test_the_exported_networks_give_what_was_trained():
    if find_spec("jax") is None:
        missing("jax is not installed")
    # Once JAX has started its threads, no later test could fork safely.
    paths = [str(ROOT), str(ROOT / "tests")]
    script = f"import runpy, sys; sys.path[:0] = {paths!r}; runpy.run_path({__file__!r})['check']()"
    subprocess.run([sys.executable, "-c", script], check=True)


def check():
    import jax

    from training.layers import perceptron
    from training.matcher import networks

    arrays = load_model("matcher", INPUTS).arrays
    shapes, layers = arrays["cohort"], perceptron([16, 26], "gelu")
    whitening = {part: networks.whitening_of(part, shapes) for part in PARTS}
    weights = networks.starting_weights(whitening, layers, np.random.default_rng(0))
    encoder = encoder_of(arrays | networks.exported(whitening, layers, weights))
    found = one_way_up(encoder.encode(shapes))

    @jax.jit
    def describe(shapes):
        return [networks.describe_part(whitening, layers, weights, p, shapes) for p in PARTS]

    parts = jax.device_get(describe(shapes))
    expected = np.hstack([each for part in parts for each in part[:2]])
    assert found[:, DIRECTIONS] == pytest.approx(expected, abs=1e-2)
    offsets = sum(part.quality_offset for part in parts)
    assert found[:, DIRECTIONS.stop] == pytest.approx(offsets, abs=2e-2)
