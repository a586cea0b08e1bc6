"""Long columns of floats are taken in halves, and their flow is written over their units."""

import math

import numpy as np
import pytest
from instances import of_family

import balanceflow as bf


@pytest.mark.parametrize("family", ["segmentation-2d", "densest", "open-pit"])
def test_floats_agree_with_integers_on_any_number_of_threads(family):
    made = of_family(family, 300_000, shuffle=True)
    ends, terminals = (made.tails, made.heads), (made.source, made.sink)
    capacities = made.capacities * math.pi
    network = bf.Network(*ends, capacities)
    one, two = (bf.max_flow(network, *terminals, threads=count) for count in (1, 2))
    assert (one.value, one.gap) == (two.value, two.gap)
    assert np.array_equal(one.flow, two.flow)
    assert np.array_equal(network.capacities, capacities)

    whole = bf.min_cut(bf.Network(*ends, made.capacities), *terminals)
    assert one.value == pytest.approx(whole.value * math.pi, rel=1e-12)
    assert ((one.flow >= 0) & (one.flow <= capacities)).all()
    out, into = (np.bincount(nodes, one.flow, made.num_nodes) for nodes in ends)
    net = out - into
    net[list(terminals)] -= one.value, -one.value
    assert np.abs(net).max() < 1e-9 * one.value
