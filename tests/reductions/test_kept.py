"""A solver keeps the same integers for all its terminals, and gives up no precision for that."""

import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import balanceflow as bf
from balanceflow.reductions import floats
from balanceflow_verify import check_result

HUGE = 10**400  # stands in for infinity
CAPACITIES = {
    "uniform": lambda rng, size: rng.random(size),
    "whole": lambda rng, size: rng.integers(4, size=size) * 1.0,
    "with noise": lambda rng, size: rng.random(size) * rng.choice([1e-12, 1], size),
    "any size": lambda rng, size: 10 ** rng.uniform(-300, 300, size),
    "some infinite": lambda rng, size: np.where(rng.random(size) < 0.2, math.inf, rng.random(size)),
    "whole or infinite": lambda rng, size: rng.choice([0, 1, 2, 3, math.inf], size),
    "integer or infinite": lambda rng, size: drawn(rng, size, 0, 1, 7, 8, math.inf),
    "largest or infinite": lambda rng, size: drawn(rng, size, 1, 2**62, 2**63 - 1, math.inf),
    "subnormal": lambda rng, size: rng.random(size) * 1e-310,
    "whole and huge": lambda rng, size: rng.choice([1, 2.0**45 + 1, 2.0**70], size),
}


def drawn(rng, size, *choices):
    return [choices[place] for place in rng.integers(len(choices), size=size)]


def exact_value(network, source, sink):
    graph = nx.DiGraph()
    graph.add_nodes_from(range(network.num_nodes))
    columns = network.tails, network.heads, network.capacities.tolist()
    for *ends, capacity in zip(*columns, strict=True):
        for arc in [ends, ends[::-1]] if network.undirected else [ends]:
            earlier = graph.get_edge_data(*arc, default={"capacity": 0})["capacity"]
            graph.add_edge(*arc, capacity=earlier + Fraction(min(capacity, HUGE)))
    return nx.maximum_flow_value(graph, source, sink)


@pytest.fixture
def roundings(monkeypatch):
    calls, round_down = [], floats.round_down
    monkeypatch.setattr(floats, "round_down", lambda *it: calls.append(it) or round_down(*it))
    return calls


@pytest.mark.parametrize("undirected", [False, True])
@pytest.mark.parametrize("kind", CAPACITIES)
def test_every_pair_is_as_precise_as_afresh(kind, undirected):
    rng, draw = np.random.default_rng(0), CAPACITIES[kind]
    ends = rng.integers(20, size=(2, 50))
    for _ in range(5):
        solver = bf.Solver(bf.Network(*ends, draw(rng, 50), 20, undirected=undirected), 0, 1)
        for step in range(12):
            if step % 4 == 3:
                solver.set_capacities(rng.integers(50, size=5), draw(rng, 5))
            terminals, now = rng.permutation(20)[:2].tolist(), solver.network
            solver.set_terminals(*terminals)
            best = exact_value(now, *terminals)
            if best >= HUGE:
                with pytest.raises(bf.UnboundedError):
                    solver.min_cut()
                continue
            for result in solver.min_cut(), solver.max_flow():
                assert check_result(now, result)
                assert abs(Fraction(result.value) - best) <= result.gap <= 2**-46 * result.value
                assert result.gap == 0 or not (kind.startswith("whole") and best < 2**53)


@pytest.mark.parametrize("undirected", [False, True])
def test_new_terminals_round_nothing_again(undirected, roundings):
    rng = np.random.default_rng(0)
    ends, capacities = rng.integers(50, size=(2, 400)), rng.random(400)
    capacities[:3] = 1e-9, 4, math.inf
    solver = bf.Solver(bf.Network(*ends, capacities, undirected=undirected), 0, 1)
    for sink in range(1, 50):
        solver.set_terminals(0, sink)
        assert solver.min_cut().value > 0
    assert len(roundings) == 1


def test_units_that_are_too_coarse_are_given_up(roundings):
    solver = bf.Solver(bf.Network([0, 1], [1, 2], [1e30, 0.1]), 0, 2)
    for _ in range(10):
        solver.set_terminals(0, 2)
        assert solver.min_cut().value == 0.1
    assert len(roundings) == 1 + 10


def test_an_arc_may_become_infinite_and_finite_again():
    solver = bf.Solver(bf.Network([0, 1], [1, 2], [0.5, 0.25]), 0, 2)
    solver.set_terminals(1, 2)
    assert solver.min_cut().value == 0.25
    solver.set_capacities(1, math.inf)
    with pytest.raises(bf.UnboundedError):
        solver.min_cut()
    solver.set_capacities(1, 8.5)
    assert solver.min_cut().value == 8.5
