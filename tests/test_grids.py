"""The grid builder against the least energy over all labellings."""

import itertools
import math

import numpy as np
import pytest

import balanceflow as bf


@pytest.mark.parametrize("shape", [(5,), (3, 3), (1, 4), (2, 2, 2)])
@pytest.mark.parametrize("scale", [1, 0.25])
def test_cut_is_the_cheapest_labelling(shape, scale):
    rng = np.random.default_rng(len(shape))
    source, sink = rng.integers(0, 20, (2, *shape))
    axes = range(len(shape))
    weights = [rng.integers(0, 6, np.diff(source, axis=axis).shape) * scale for axis in axes]

    def energy(inside):
        borders = sum(weights[axis][np.diff(inside, axis=axis)].sum() for axis in axes)
        return source[~inside].sum() + sink[inside].sum() + borders

    cut = bf.min_cut(*bf.grid(source, sink, weights))
    labellings = itertools.product([False, True], repeat=source.size)
    assert cut.value == min(energy(np.reshape(labels, shape)) for labels in labellings)
    assert cut.value == energy(cut.source_side[:-2].reshape(shape))


def test_one_number_for_all_and_infinite_seeds():
    problem = bf.grid([[math.inf, 0], [0, 0]], [[0, 0], [0, math.inf]], 2**53 + 1)
    assert bf.min_cut(*problem).value == 2**54 + 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones((2, 3)), np.ones((3, 2)), 1), "arrays of one shape"),
        ((np.ones((2, 3)), 1, np.ones((2, 3))), "one per axis"),
        ((np.ones((2, 3)), 1, [1, np.ones((2, 3))]), r"axis-1 neighbour .* shape \(2, 2\)"),
        ((np.ones((2, 2)), [[1, 1], [-1, 1]], 1), r"sink capacity of cell \(1, 0\) is negative"),
        ((np.full((2, 2), 2**53 + 1), 1, 0.5), "would be rounded"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(bf.InputError, match=message):
        bf.grid(*arguments)
