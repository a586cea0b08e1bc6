"""Narrowing against all cuts of small graphs."""

import itertools

import numpy as np
import pytest
from instances import component_of

from balanceflow.balance.narrowing import narrow
from balanceflow.graph.team import Team


def least_cuts(graph):
    tails, heads, capacities, _ = graph.arcs()
    values = {}
    for inner in itertools.product([False, True], repeat=graph.num_nodes - 2):
        side = np.array([True, False, *inner])
        values[inner] = sum(map(int, capacities[side[tails] & ~side[heads]]))
    least = min(values.values())
    return least, {side for side, value in values.items() if value == least}


@pytest.mark.parametrize("bits", [3, 25, 62])
def test_the_minimum_cuts_stay_as_they_are(bits):
    rng, narrowed = np.random.default_rng(bits), 0
    for _ in range(150):
        capacities = np.exp2(rng.uniform(0, bits, 16)).astype(np.int64)
        if graph := component_of(*rng.integers(7, size=(2, 16)), capacities, 7):
            before, cuts = np.array(graph.capacity), least_cuts(graph)
            narrow(graph, Team(1))
            after = np.asarray(graph.capacity)
            assert least_cuts(graph) == cuts
            assert (after <= before).all()
            assert (after == after.round()).all()
            narrowed += (after < before).any()
    assert narrowed > 20


def test_a_limit_travels_along_a_chain():
    graph = component_of([0, 2, 3, 4], [2, 3, 4, 1], [5, 10**9, 10**9, 10**9], 5)
    narrow(graph, Team(1))
    assert np.asarray(graph.capacity)[: graph.anchor : 2].tolist() == [5, 10, 10, 10]
