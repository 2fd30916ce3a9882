from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ecgfast import InputError
from ecgfast.models.runtime import Geometry, Network, matmul

TWINS = {
    "relu": lambda x: np.maximum(x, 0),
    "tanh": np.tanh,
    "gelu": lambda x: x / 2 * (1 + np.tanh(np.sqrt(2 / np.pi) * (x + 0.044715 * x**3))),
}


@given(st.integers(0, 120), st.integers(1, 40), st.integers(1, 40))
def test_a_product_agrees_with_numpy(rows, inner, columns):
    rng = np.random.default_rng(rows)
    a, b = rng.normal(size=(rows, inner)), rng.normal(size=(inner, columns))
    assert_allclose(matmul(a, b), a @ b, atol=1e-4)
    assert_allclose(matmul(a, b[:, 0]), a @ b[:, 0], atol=1e-4)


@given(st.integers(1, 120), st.lists(st.integers(1, 40), min_size=2, max_size=4))
@pytest.mark.parametrize("activation", TWINS)
def test_a_perceptron_agrees_with_numpy(activation, rows, sizes):
    rng = np.random.default_rng(rows)
    shapes = pairwise(sizes)
    layers = [(rng.normal(0, 0.3, shape), rng.normal(size=shape[1])) for shape in shapes]
    hidden = x = rng.normal(size=(rows, sizes[0]))
    for weights, biases in layers:
        expected = hidden @ weights + biases
        hidden = TWINS[activation](expected)
    kinds = [Geometry(activation if depth else "linear") for depth in range(len(layers))]
    network = Network([(*layer, kind) for layer, kind in zip(layers, kinds, strict=True)])
    assert_allclose(network(x), expected, atol=1e-3)


def test_shapes_that_do_not_fit_are_named():
    with pytest.raises(InputError, match=r"\(2, 3\) by shape \(2, 3\)"):
        matmul(np.ones((2, 3)), np.ones((2, 3)))
    with pytest.raises(InputError, match="expected 2 inputs"):
        Network([(np.ones((2, 3)), np.ones(3), Geometry())])(np.ones((1, 5)))


def convolved(x, weights, biases, geometry):
    activation, taps, stride, dilation, residual = geometry
    padding, rows = (taps - 1) * dilation + 1 - stride, len(x) // stride
    padded = np.pad(TWINS[activation](x), ((padding // 2, padding - padding // 2), (0, 0)))
    seen = np.hstack([padded[tap * dilation :: stride][:rows] for tap in range(taps)])
    return seen @ weights + biases + (x if residual else 0)


@given(st.integers(0, 500), st.sampled_from([1, 5, 16, 48, 70, 96]), st.integers(1, 9))
def test_convolutions_agree_with_numpy(rows, channels, dilation):
    rng, layers = np.random.default_rng(rows), []
    x = expected = rng.normal(size=(rows, 3))
    for geometry in (Geometry("tanh", 6, 2), Geometry("relu", 3, 1, dilation, True), Geometry()):
        inputs = geometry.taps * expected.shape[1]
        layer = rng.normal(0, inputs**-0.5, (inputs, channels)), rng.normal(size=channels), geometry
        layers.append(layer)
        expected = convolved(expected, *layer)
    assert_allclose(Network(layers)(x), expected, atol=1e-3)
