"""The kinds of input that users of other flow libraries report, on every engine."""

import enum
import math
from functools import partial

import numpy as np
import pytest

import balanceflow as bf
from balanceflow.reductions.engines import METHODS

inf = math.inf


@pytest.fixture(params=METHODS)
def method(request):
    return request.param


@pytest.fixture
def solve(method):
    """Solve (tail, head, capacity) triples from node 0 to the highest, and compare the cut."""

    def solve(arcs, source=0, sink=None, **modelling):
        network = bf.Network(*zip(*arcs, strict=True), **modelling)
        ask = partial(bf.min_cut, network, source, sink or network.num_nodes - 1, method=method)
        result, cut = bf.max_flow(*ask.args, method=method), ask()
        assert (cut.value, cut.source_nodes) == (result.value, result.source_nodes)
        return result

    return solve


def having(capacity, *pairs):
    return [(tail, head, capacity) for tail, head in pairs]


def test_past_32_bits(solve):
    assert solve(having(3_000_000_000, (0, 1), (1, 2))).value == 3_000_000_000


def test_residual_of_an_opposite_pair(solve):
    pairs = (0, 1), (1, 2), (2, 1), (2, 7), (0, 3), (3, 4), (4, 2), (1, 5), (5, 6), (6, 7)
    assert solve(having(2_000_000_000, *pairs)).value == 4_000_000_000


def test_integers_past_a_double(solve):
    value = solve([(0, 1, 2**53 + 1), (1, 2, 2**53 + 3)]).value
    assert (type(value), value) == (int, 9007199254740993)


def test_value_past_64_bits(solve):
    assert solve(having(2**62, (0, 1), (0, 2), (1, 3), (2, 3))).value == 2**63


def test_parallel_arcs(solve):
    result = solve([(0, 1, 3), (0, 1, 4), (1, 2, 10)])
    assert (result.value, result.flow.tolist()) == (7, [3, 4, 7])
    assert result.flow_dict() == {(0, 1): 7, (1, 2): 7}


def test_opposite_arcs(solve):
    result = solve([(0, 1, 5), (1, 2, 3), (2, 1, 4), (2, 3, 5)])
    assert (result.value, result.flow.tolist()) == (3, [3, 3, 0, 3])


def test_ties(solve):
    result = solve(having(1, (0, 1), (1, 2), (2, 3)))
    assert result.value == 1
    assert result.source_side.tolist() == [True, False, False, False]
    assert result.largest_source_side.tolist() == [True, True, True, False]


def test_zero_capacity(solve):
    result = solve([(0, 1, 2), (0, 2, 0), (1, 3, 5), (2, 3, 5)])
    assert (result.value, result.cut_edges) == (2, [(0, 1), (0, 2)])


def test_arc_back_into_the_source(solve):
    assert solve(having(1, (0, 1), (1, 0), (0, 2))).value == 1


def test_depth(method):
    nodes = np.arange(1_000_000)
    assert bf.max_flow(bf.Network(nodes[:-1], nodes[1:], 1), 0, nodes[-1], method=method).value == 1


@pytest.mark.parametrize(
    ("columns", "terminals", "message"),
    [
        (([0], [1], [1]), (1, 1), "same node: 1"),
        (([0, 1], [1, 2], [1, -4]), (0, 2), "capacity of arc 1 is negative: -4"),
        (([0, 1], [1, 2], [1.0, math.nan]), (0, 2), "capacity of arc 1 is NaN"),
        (([0, 1], [1, 5], [1, 1], 3), (0, 2), "node 5 of arc 1 is out of range"),
        (([0, -1], [1, 2], [1, 1]), (0, 2), "tail of arc 1 is -1, which is out of range"),
        (([0], [1], [1]), (0, 2), "sink 2 is out of range"),
        (([0], [1], [1]), (-1, 0), "source -1 is out of range"),
        (([0, 1], [1], [1, 1]), (0, 1), "unequal lengths: 2 tails, but 1 heads"),
        (([0, 1], [1, 2], [1]), (0, 2), "unequal lengths: 2 arcs, but 1 capacity"),
    ],
)
def test_bad_input(method, columns, terminals, message):
    with pytest.raises(ValueError, match=message):
        bf.max_flow(bf.Network(*columns), *terminals, method=method)


def test_float_cut_matches_the_value(solve):
    result = solve([(0, 1, 0.3), (0, 2, 1.7), (1, 3, 0.9), (2, 1, 2.3), (2, 3, 0.7)])
    assert (result.value, result.source_nodes) == (1.6, [0, 1, 2])
    assert result.flow[result.cut_arcs].tolist() == [0.9, 0.7]
    assert result.gap < 1e-15


def test_floats_are_not_cut_to_integers(solve):
    result = solve([(0, 1, 0.5), (1, 2, 0.75)])
    assert (result.value, result.gap) == (0.5, 0)


@pytest.mark.parametrize(("big", "small"), [(1e18, 1.0), (1e308, 5e-324), (inf, 1e-300)])
def test_mixed_magnitudes(solve, big, small):
    result = solve([(0, 1, big), (1, 2, small), (2, 3, big)])
    assert (result.value, result.flow.tolist()) == (small, [small] * 3)


@pytest.mark.parametrize("finite", [7, 7.0, 2**53 + 1, 2**63 - 1])
def test_infinity(solve, finite):
    result = solve([(0, 1, inf), (1, 2, finite), (2, 3, inf)])
    assert (result.value, result.flow.tolist()) == (finite, [finite] * 3)
    assert type(result.value) is type(finite)


def test_unbounded(solve):
    with pytest.raises(bf.UnboundedError, match="0, 1, 2") as raised:
        solve(having(inf, (0, 1), (1, 2)))
    assert raised.value.path == [0, 1, 2]


def test_node_capacity(solve):
    result = solve(having(10, (0, 1), (1, 2)), node_capacities={1: 4})
    assert (result.value, result.cut_nodes, result.cut_edges) == (4, [1], [])


def test_several_terminals(solve):
    assert solve([(1, 3, 3), (2, 3, 4), (3, 4, 2), (3, 5, 6)], [1, 2], [4, 5]).value == 7


def test_lower_bounds(solve):
    with pytest.raises(bf.InfeasibleError, match="node 1 must send 3 and can get 2") as raised:
        solve([(0, 1, 2), (1, 2, 5)], lower_bounds=[0, 3])
    assert (raised.value.nodes, raised.value.required, raised.value.available) == ([1], 3, 2)
    assert solve([(0, 1, 4), (1, 2, 5)], lower_bounds=[0, 3]).value == 4


def test_solving_again(method):
    solver = bf.Solver(bf.Network([0, 1], [1, 2], [5, 3]), 0, 2, method=method)
    results = [solver.max_flow()]
    for capacity in 6, 1:
        solver.set_capacities(1, capacity)
        results.append(solver.max_flow())
    assert [result.value for result in results] == [3, 5, 1]
    assert [result.flow.tolist() for result in results] == [[3, 3], [5, 5], [1, 1]]


def test_noise_in_the_twelfth_decimal(solve):
    result = solve([(0, 1, 25900.200640000001), (1, 2, 4958.180928000003), (0, 2, 1e9 + 1e-6)])
    assert result.value == 4958.180928000003 + (1e9 + 1e-6)


def test_ids_near_two_billion(solve):
    middle, last = 1_234_567_890, 2**31 - 2
    result = solve([(0, middle, 5), (middle, last, 3)])
    assert (result.value, result.source_nodes) == (3, [0, middle])
    assert result.cut_edges == [(middle, last)]
    assert result.source_side[[0, 1, middle, last]].tolist() == [True, False, True, False]
    assert result.paths() == [bf.FlowPath(3, [0, middle, last], [0, 1])]


def test_a_method_may_be_any_kind_of_string(method):
    network = bf.Network([0, 0, 1], [1, 2, 2], [5, 1, 3])
    for name in np.str_(method), enum.StrEnum("Method", [method])[method]:
        for result in (
            bf.max_flow(network, 0, 2, method=name),
            bf.Solver(network, 0, 2, method=name).max_flow(),
        ):
            assert (result.value, type(result.method)) == (4, str)
