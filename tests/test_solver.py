"""The solver object. Random sequences of changes are in test_modelling.py."""

import copy
import math
import pickle

import numpy as np
import pytest

import balanceflow as bf
from balanceflow.reductions import engines
from balanceflow_verify import check_result
from balanceflow_verify.families import FAMILIES


@pytest.fixture
def solver():
    return bf.Solver(bf.Network([0, 1], [1, 2], [5, 3], lower_bounds=[1, 0]), 0, 2)


def test_capacities_change_kind_as_needed(solver):
    before = solver.network
    values = []
    for arc, capacity in (0, math.inf), (1, 4.0), (1, 2**53), (1, 2.5):
        solver.set_capacities(arc, capacity)
        values.append(repr(solver.min_cut().value))
    assert values == ["3", "4", "9007199254740992", "2.5"]
    assert before.capacities.tolist() == [5, 3]


def test_the_last_of_two_changes_holds(solver):
    solver.set_capacities([1, 0, 1], [9, 8, 2])
    assert solver.network.capacities.tolist() == [8, 2]


@pytest.mark.parametrize(
    ("arcs", "capacities", "message"),
    [
        ([0, 2], [9, 9], "arc 2 is out of range"),
        ([-1], [9], "arc -1 is out of range"),
        ([True, False], [9, 9], "integer index"),
        ([1, 0], [9, -1], "arc 0 is negative"),
        ([1, 0], [9, 0.5], "arc 0 is above its capacity"),
        ([1, 0], [9], "unequal lengths"),
    ],
)
def test_a_refused_change_changes_nothing(solver, arcs, capacities, message):
    with pytest.raises(bf.InputError, match=message):
        solver.set_capacities(arcs, capacities)
    assert repr(solver.max_flow().value) == "3"


@pytest.mark.parametrize("undirected", [False, True])
def test_the_graph_is_built_once(monkeypatch, undirected):
    built, start = [], engines.start
    monkeypatch.setattr(engines, "start", lambda *a, **k: built.append(a) or start(*a, **k))
    solver = bf.Solver(bf.Network.from_columns("ab", "bc", [5, 3], undirected=undirected), "a", "c")
    first = solver.max_flow()
    solver.set_capacities(0, 4)
    solver.set_terminals("a", "b")
    assert (first.value, solver.max_flow().value, len(built)) == (3, 4, 1)


@pytest.mark.parametrize("unit", [1, 0.1])
def test_after_changes_to_all_arcs_an_easy_problem_is_solved_afresh(unit):
    made, rng = FAMILIES["segmentation-2d"](20_000, 0), np.random.default_rng(0)
    terminals, size = (made.source, made.sink), len(made.tails)
    solver = bf.Solver(bf.Network(made.tails, made.heads, made.capacities * unit), *terminals)
    solver.max_flow()
    for step, count in enumerate([size, size, 0, 3, size, 3, 3, size, 0]):
        if step in (4, 6):
            terminals = terminals[::-1]
            solver.set_terminals(*terminals)
        solver.set_capacities(rng.permutation(size)[:count], rng.integers(99, size=count) * unit)
        result, fresh = solver.max_flow(), bf.max_flow(solver.network, *terminals)
        assert check_result(solver.network, result)
        assert result.value == pytest.approx(fresh.value, rel=1e-12)
        if step < 2:
            assert result.stats == fresh.stats


@pytest.mark.parametrize("seed", range(4))
def test_no_change_is_forgotten_between_solves(seed):
    """Few changes are remembered and many are searched for, with reductions in between."""
    rng = np.random.default_rng(seed)
    network = bf.Network(*rng.integers(12, size=(3, 400)))
    solver, terminals = bf.Solver(network, 0, 1), (0, 1)
    for _ in range(60):
        for _ in range(rng.integers(4)):
            arcs = rng.integers(400, size=rng.choice([0, 1, 3, 40], p=[0.1, 0.4, 0.4, 0.1]))
            solver.set_capacities(np.tile(arcs, 2), rng.integers(30, size=2 * len(arcs)))
        if rng.random() < 0.2:
            terminals = [(0, 1), (2, 3), ([0, 2], 1)][rng.integers(3)]
            solver.set_terminals(*terminals)
        result, now = solver.max_flow(acyclic=rng.random() < 0.2), solver.network
        assert result.value == bf.min_cut(now, *terminals).value
        assert (result.flow <= now.capacities).all()


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))]
)
@pytest.mark.parametrize("method", engines.METHODS)
@pytest.mark.parametrize("solved", [False, True])
def test_a_copy_is_independent(clone, method, solved):
    solver = bf.Solver(bf.Network([0, 1], [1, 2], [5, 3]), 0, 2, method=method)
    if solved:
        solver.max_flow()
    twin = clone(solver)
    twin.set_capacities(1, 4)
    assert (twin.max_flow().value, solver.max_flow().value) == (4, 3)
    solver.set_capacities(0, 1)
    assert (twin.max_flow().value, solver.max_flow().value) == (4, 1)


def test_an_undirected_network_follows_every_kind_of_change():
    rng = np.random.default_rng(0)
    network = bf.Network(
        *rng.integers(40, size=(2, 300)), rng.integers(9, size=300), undirected=True
    )
    solver, terminals = bf.Solver(network, 0, 1), (0, 1)
    for step in range(60):
        if step % 3 == 0:
            source, sink, other = rng.permutation(40)[:3].tolist()
            terminals = ([source, other] if step % 4 == 0 else source), sink
            solver.set_terminals(*terminals)
        if step % 2:
            solver.set_capacities(
                rng.integers(300, size=3), rng.integers(9, size=3) + 0.5 * (step > 50)
            )
        found, fresh = solver.max_flow(), bf.min_cut(solver.network, *terminals)
        assert check_result(solver.network, found, *terminals)
        assert (found.value, found.cut_edges) == (fresh.value, fresh.cut_edges)
        assert pickle.loads(pickle.dumps(found)).cut_edges == fresh.cut_edges
