"""Cut trees and global cuts, on graphs too large for brute force, and their edge cases."""

import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import balanceflow as bf
import balanceflow_verify as verify

SHAPES = {
    "torus": lambda seed: nx.grid_2d_graph(6, 7, periodic=True),
    "triangles": lambda seed: nx.triangular_lattice_graph(6, 9, periodic=True),
    "ring of cliques": lambda seed: nx.ring_of_cliques(7, 5),
    "regular": lambda seed: nx.random_regular_graph(5, 40, seed),
    "geometric": lambda seed: nx.random_geometric_graph(50, 0.3, seed=seed),
    "forest": lambda seed: nx.gnm_random_graph(60, 55, seed),
    "ladder": lambda seed: nx.circular_ladder_graph(25),
    "band": lambda seed: nx.circulant_graph(40, range(1, 9)),
}


def arrays(shape, seed):
    graph, rng = (
        nx.convert_node_labels_to_integers(SHAPES[shape](seed)),
        np.random.default_rng(seed),
    )
    tails, heads = rng.permutation(len(graph))[np.array(graph.edges).T]
    weights = [1, rng.integers(4, 8, len(tails)), 2 ** rng.integers(0, 20, len(tails))][seed % 3]
    return len(graph), tails, heads, np.broadcast_to(weights, len(tails))


def undirected(*arguments, **options):
    return bf.Network(*arguments, undirected=True, **options)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", SHAPES)
def test_undirected_answers_are_proved(shape, seed):
    size, *edges = arrays(shape, seed)
    network = undirected(*edges, size)
    tree, cut = bf.cut_tree(network), bf.global_min_cut(network)
    assert verify.check_cut_tree(size, *edges, tree.parents, tree.values).proved
    assert cut.value == tree.values[1:].min() == network.capacities[cut.cut_arcs].sum()
    assert cut.source_side[0]
    assert not cut.source_side.all()
    for source, sink in (1, 2), (size - 1, 0), (7, 20):
        cut = tree.min_cut(source, sink)
        assert cut.source_side[[source, sink]].tolist() == [True, False]
        assert cut.value == network.capacities[cut.cut_arcs].sum() == tree.value(sink, source)
        assert cut.value == bf.min_cut(network, source, sink).value


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", SHAPES)
def test_directed_global_cuts_match_an_engine(shape, seed):
    size, tails, heads, weights = arrays(shape, seed)
    back = np.random.default_rng(seed).permutation(weights)
    network = bf.Network(np.append(tails, heads), np.append(heads, tails), [*weights, *back], size)
    cut = bf.global_min_cut(network)
    assert cut.value == bf.global_min_cut(network, method="pseudoflow").value
    assert cut.value == network.capacities[cut.cut_arcs].sum()
    assert 0 < cut.source_side.sum() < size


RINGS = {
    "ring": lambda size: nx.cycle_graph(size),
    "band": lambda size: nx.circulant_graph(size, [1, 2]),
    "cliques": lambda size: nx.ring_of_cliques(size // 2, 3),
    "two ladders": lambda size: nx.disjoint_union_all([nx.circular_ladder_graph(size // 2)] * 2),
}


@pytest.mark.parametrize("heaviest", [20, 22])
@pytest.mark.parametrize("shape", RINGS)
def test_rings_are_cut_from_a_root(shape, heaviest):
    tails, heads = np.array(RINGS[shape](300).edges).T
    weights = np.random.default_rng(0).integers(20, heaviest + 1, len(tails))
    network = undirected(tails, heads, weights)
    tree, solver = bf.cut_tree(network), bf.Solver(network, 0, 1)
    arguments = network.num_nodes, tails, heads, weights, tree.parents, tree.values
    assert verify.check_cut_tree(*arguments, samples=0)
    for node, parent, value in tree.edges:
        solver.set_terminals(node, parent)
        assert solver.min_cut().value == value


def test_a_large_ring_and_a_large_wheel():
    """Either would take minutes if every flow went round the rim."""
    size = 100_000
    rim, hub = np.arange(size), np.full(size, size)
    assert set(bf.cut_tree(undirected(rim, np.roll(rim, 1), 1)).values[1:]) == {2}
    tails, heads = np.concatenate([rim, rim, hub]), np.concatenate([np.roll(rim, 1), hub, rim])
    wheel = bf.Network(tails, heads, np.repeat([2 * size, 2, 1], size))
    assert bf.global_min_cut(wheel).source_nodes == [size]


def heavy_ring(size):
    """Node 0 alone has no shortcut."""
    rim, rng = np.arange(size), np.random.default_rng(0)
    tour = rng.permutation(rim[1:])
    tails, heads = np.append(rim, tour), np.append(np.roll(rim, 1), np.roll(tour, 1))
    return tails, heads, np.append(np.full(size, 10**6), rng.integers(1, 10, size - 1))


def test_a_heavy_ring_with_light_shortcuts():
    """Either would take minutes if every search took the shortcuts."""
    assert bf.global_min_cut(bf.Network(*heavy_ring(20_000))).value == 10**6
    tails, heads, weights = heavy_ring(1500)
    tree = bf.cut_tree(undirected(tails, heads, weights))
    assert tree.values[1:].min() == 2 * 10**6
    assert verify.check_cut_tree(1500, tails, heads, weights, tree.parents, tree.values, samples=5)


def test_names_and_networkx():
    network = bf.Network.from_columns("abcc", "bcad", [4, 1, 2.5, 5], undirected=True, names="e")
    tree = bf.cut_tree(network)
    assert (tree.value("b", "d"), tree.value("e", "a")) == (3.5, 0)
    assert tree.min_cut("d", "a").source_nodes == ["c", "d"]
    assert tree.min_cut("d", "a").cut_edges == [("b", "c"), ("c", "a")]
    graph = tree.to_networkx()
    assert nx.is_tree(graph)
    assert (list(graph), graph["c"]["d"]) == (list("eabcd"), {"weight": 5})


@pytest.mark.parametrize(
    ("capacities", "values"),
    [
        ([2**63 - 1] * 3, [2**64 - 2] * 2),
        ([math.inf, 3, 4], [7, math.inf]),
        ([1e300, 1e-300, 2e-300], [1e-300 + 2e-300, 1e300]),
        ([5e-324] * 3, [1e-323] * 2),
        ([Fraction(1, 3), Fraction(1, 7), 1], [Fraction(10, 21), Fraction(8, 7)]),
    ],
)
def test_numbers_stay_exact(capacities, values):
    triangle = undirected([0, 1, 2], [1, 2, 0], capacities)
    found = sorted(bf.cut_tree(triangle).values[1:].tolist())
    assert (found, list(map(type, found))) == (values, list(map(type, values)))
    assert bf.global_min_cut(triangle).value == values[0]


def test_a_graph_without_capacities_gets_a_warning():
    network = bf.Network.from_networkx(nx.karate_club_graph())
    with pytest.warns(UserWarning, match="every capacity is infinite"):
        assert bf.global_min_cut(network).value == math.inf
    with pytest.warns(UserWarning, match="every capacity is infinite"):
        assert set(bf.cut_tree(network).values[1:]) == {math.inf}


@pytest.mark.parametrize("method", ["auto", "ibfs"])
def test_opposite_arcs_are_one_edge_of_a_tree(method):
    matrix = nx.to_scipy_sparse_array(nx.karate_club_graph())
    network = bf.Network.from_scipy(matrix)
    tree = bf.cut_tree(network, method=method)
    for node, parent, value in tree.edges:
        assert value == bf.min_cut(network, node, parent).value
        assert value == network.capacities[tree.min_cut(node, parent).cut_arcs].sum()


def test_a_long_path_takes_no_recursion():
    weights = np.random.default_rng(0).integers(1, 10**6, 30_000)
    network = undirected(np.arange(30_000), np.arange(1, 30_001), weights)
    tree = bf.cut_tree(network)
    assert tree.values[1:].tolist() == weights.tolist()
    assert tree.value(30_000, 0) == bf.global_min_cut(network).value == weights.min()


@pytest.mark.parametrize("method", ["auto", "ibfs"])
@pytest.mark.parametrize("size", [0, 1])
def test_a_tree_without_edges(size, method):
    tree = bf.cut_tree(undirected([], [], [], size), method=method)
    assert (tree.edges, len(tree.to_networkx())) == ([], size)


@pytest.mark.parametrize(
    ("ask", "reason"),
    [
        (lambda: bf.cut_tree(bf.Network([0], [1], 1)), "needs an undirected"),
        (lambda: bf.cut_tree(bf.Network([0, 1], [1, 0], [1, 2])), "needs an undirected"),
        (lambda: bf.cut_tree(bf.Network([0, 1, 2], [1, 2, 0], 1)), "needs an undirected"),
        (lambda: bf.cut_tree(undirected([0], [1], 1, node_capacities={0: 1})), "no node capac"),
        (lambda: bf.cut_tree(undirected([0], [2**30], 1)), "from_columns"),
        (lambda: bf.cut_tree(undirected([0], [1], 1)).value(1, 1), "the same node"),
        (lambda: bf.cut_tree(undirected([0], [1], 1)).min_cut(0, 2), "sink 2 is out of range"),
        (lambda: bf.cut_tree(undirected([0, 0], [1, 1], 1e308)), "past the largest float"),
        (lambda: bf.global_min_cut(bf.Network([0], [1], 1, lower_bounds=1)), "no lower bounds"),
        (lambda: bf.global_min_cut(bf.Network([0], [0], 1)), "needs two nodes"),
        (lambda: bf.global_min_cut(bf.Network([0], [1], 1), method="best"), "unknown method"),
    ],
)
def test_refusals(ask, reason):
    with pytest.raises(bf.InputError, match=reason):
        ask()
