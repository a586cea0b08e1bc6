"""The adapter for PyMaxflow against brute force, and side by side with PyMaxflow if installed."""

import itertools
import math
import pickle
from decimal import Decimal

import numpy as np
import pytest

import balanceflow as bf
from balanceflow.compat import maxflow
from balanceflow.compat.maxflow import bands
from balanceflow.graph.lattice import Layout
from balanceflow.reductions import lattices


@pytest.fixture
def real():
    return pytest.importorskip("maxflow", reason="PyMaxflow is not installed: it is under the GPL")


@pytest.fixture(params=[0, 10**9], ids=["bands", "lists"])
def _either_storage(request, monkeypatch):
    monkeypatch.setattr(bands, "_FEWEST_NODES", request.param)
    monkeypatch.setattr(lattices, "_FEW_ARCS", request.param)


def program(module, kind, seed, shape):
    """Make random calls of every kind, and yield the graph whenever it is worth a look."""
    rng, graph = np.random.default_rng(seed), module.Graph[kind](2, 2)

    def numbers(size=(), low=0):
        return rng.integers(low, 6, size) * (1 if kind is int else 0.25)

    cells = graph.add_grid_nodes(shape)
    for _ in range(3):
        for call in rng.choice(7, 4, p=[0.3, 0.2, 0.1, 0.1, 0.1, 0.1, 0.1]):
            size = graph.get_node_count()
            nodes = [cells, cells, cells[::-1], np.where(cells % 5, cells, -1)][rng.integers(4)]
            if call == 0:
                structure = [None, rng.integers(0, 3, (3,) * len(shape)), np.array([2, 0, 0, 0, 1])]
                weights = [numbers(shape), numbers(), numbers(shape[-1])][rng.integers(3)]
                symmetric, periodic = bool(rng.integers(2)), rng.random(len(shape)) < 0.1
                graph.add_grid_edges(
                    nodes, weights, structure[rng.integers(3)], symmetric, periodic
                )
            elif call == 1:
                graph.add_grid_tedges(nodes, 3 * numbers(shape, -5), 3 * numbers(shape[-1], -5))
            elif call == 2:
                graph.add_edge(*rng.integers(-1, size, 2), numbers(), numbers())
            elif call == 3:
                graph.add_tedge(rng.integers(-1, size), numbers(low=-5), numbers(low=-5))
            elif call == 4:
                graph.add_edges(*rng.integers(size, size=(2, 3)), numbers(3), numbers(3))
            elif call == 5:
                graph.add_edges(np.arange(1, size), np.arange(size - 1), *numbers((2, size - 1)))
            else:
                graph.add_nodes(1)
        yield graph


def weights_of(graph):
    return {(a, b): data["weight"] for a, b, data in graph.get_nx_graph().edges(data=True)}


@pytest.mark.usefixtures("_either_storage")
@pytest.mark.parametrize("kind", [int, float])
@pytest.mark.parametrize("shape", [(9,), (4, 5), (3, 2, 3)])
def test_side_by_side(real, kind, shape):
    for seed in range(5):
        pairs = zip(
            *(program(module, kind, seed, shape) for module in (maxflow, real)), strict=True
        )
        for step, (ours, theirs) in enumerate(pairs):
            if step == 0:
                assert weights_of(ours) == weights_of(theirs)
            assert ours.get_edge_count() == theirs.get_edge_count()
            value, expected = ours.maxflow(), theirs.maxflow()
            assert (value, type(value)) == (expected, type(expected))
            nodes = np.arange(theirs.get_node_num())
            assert np.array_equal(ours.get_grid_segments(nodes), theirs.get_grid_segments(nodes))
            assert dict(ours.get_nx_graph().nodes.data()) == dict(
                theirs.get_nx_graph().nodes.data()
            )


def cheapest(weights, size):
    """The least capacity of a cut, and the nodes that every such cut gives to the sink."""
    costs = {}
    for segments in itertools.product([0, 1], repeat=size):
        side = dict(enumerate(segments)) | {"s": 0, "t": 1}
        costs[segments] = sum(weight for (a, b), weight in weights.items() if side[a] < side[b])
    least = min(costs.values())
    return least, np.all([cut for cut, cost in costs.items() if cost == least], axis=0)


@pytest.mark.usefixtures("_either_storage")
@pytest.mark.parametrize("kind", [int, float])
def test_each_solve_cuts_the_residual_graph_at_its_cheapest(kind):
    for seed in range(6):
        for graph in program(maxflow, kind, seed, (2, 3)):
            size, before = graph.get_node_count(), weights_of(graph)
            twin = pickle.loads(pickle.dumps(graph))
            assert twin.get_edge_count() == graph.get_edge_count()
            assert graph.maxflow(reuse_trees=True) == twin.maxflow()
            segments = [graph.get_segment(node) for node in range(size)]
            assert segments == cheapest(before, size)[1].tolist()
            assert cheapest(weights_of(graph), size)[0] == 0


def test_terminal_weights_add_up_and_ties_go_to_the_source():
    graph = maxflow.Graph[float]()
    graph.add_nodes(3)
    graph.add_tedge(0, 3, 1)
    graph.add_tedge(1, -2, 4)
    graph.add_edge(0, 1, 1, 0)
    assert graph.maxflow() == 0
    twin = graph.copy()
    graph.add_tedge(0, 0, 5)
    graph.mark_node(0)
    assert (graph.maxflow(True), twin.maxflow()) == (1, 0)
    assert graph.get_grid_segments(np.arange(3)).tolist() == [True, True, False]
    graph.reset()
    assert (graph.get_node_count(), graph.maxflow()) == (0, 0)


def test_an_image_of_single_calls_is_solved_as_a_lattice(monkeypatch):
    monkeypatch.setattr(lattices, "_FEW_ARCS", 0)
    source, sink = np.random.default_rng(0).integers(0, 9, (2, 50, 50))
    monkeypatch.setattr(Layout, "listed_ends", None)
    monkeypatch.setattr(maxflow.solving.Session, "solve_listed", None)
    graph = maxflow.Graph[int]()
    cells = graph.add_grid_nodes(source.shape)
    for at in np.ndindex(source.shape):
        graph.add_tedge(cells[at], source[at], sink[at])
        for axis in np.flatnonzero(at):
            graph.add_edge(cells[at], cells[at] - (50, 1)[axis], 2, 2)
    assert graph.maxflow() == bf.min_cut(*bf.grid(source, sink, 2)).value


def test_integers_do_not_wrap():
    graph, huge = maxflow.Graph[int](), 2**63 - 1
    cells = graph.add_nodes(4).reshape(2, 2)
    graph.add_grid_tedges(cells, [[huge], [0]], [[0], [huge]])
    for _ in range(3):
        graph.add_grid_edges(cells, 2**62, symmetric=True)
    assert graph.maxflow() == 2 * huge
    with pytest.raises(OverflowError):
        graph.add_grid_tedges(cells, 1, 0)
    with pytest.raises(OverflowError):
        graph.add_grid_edges(cells, huge, [2, 0, 0])


@pytest.mark.parametrize(
    ("kind", "method", "arguments", "error"),
    [
        (int, "add_edge", (0, 1, 2.5, 0), ValueError),
        (int, "add_tedge", (0, 1, np.float64(0.5)), ValueError),
        (int, "add_grid_tedges", ([0, 1], [1, 0.5], 0), ValueError),
        (int, "add_grid_tedges", ([0, 1], np.uint64(2**63), 0), ValueError),
        (int, "add_grid_edges", ([0, 1], 2, [1, 0, 0.5]), ValueError),
        (int, "add_edge", (0, 1, 1, -1), ValueError),
        (float, "add_edge", (0, 1, math.nan, 0), ValueError),
        (float, "add_tedge", (0, 1, math.nan), ValueError),
        (float, "add_edges", ([0], [1], [-1], [0]), ValueError),
        (float, "add_grid_edges", ([0, 1], 1, [1, 1]), ValueError),
        (float, "add_grid_edges", ([0, 1], [1, 1, 1]), ValueError),
        (float, "add_grid_tedges", ([0, 1], 1, ["1", "2"]), ValueError),
        (float, "add_nodes", (-1,), ValueError),
        (float, "add_edge", (0, 2, 1, 1), RuntimeError),
        (float, "add_tedge", (-2, 1, 1), RuntimeError),
        (float, "add_grid_edges", ([1, 2],), RuntimeError),
        (float, "get_segment", (2,), RuntimeError),
        (float, "get_grid_segments", ([-1],), RuntimeError),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(kind, method, arguments, error):
    graph = maxflow.Graph[kind]()
    graph.add_nodes(2)
    with pytest.raises(error):
        getattr(graph, method)(*arguments)
    assert (graph.get_edge_count(), weights_of(graph), graph.maxflow()) == (0, {}, 0)


def test_weights_of_no_arc_are_ignored():
    graph = maxflow.Graph[float]()
    nodes = np.append(graph.add_nodes(3.0), -1)
    graph.add_grid_edges(nodes, [4, 3, -1, math.nan], [0, 0, 1])
    graph.add_grid_tedges(nodes, [9, 0, 0, math.nan], [0, 0, 9, -math.inf])
    graph.mark_node(-1)
    assert graph.maxflow() == 3
    with pytest.raises(ValueError, match="-1"):
        graph.add_grid_edges(nodes[:3], [4, 3, -1], [0, 0, 1], periodic=True)


def test_arrays_of_one_size_are_matched_entry_by_entry():
    graph = maxflow.Graph[int]()
    graph.add_nodes(3)
    graph.add_edges([0, 1], [1, 2], [[5], [7]], 0)
    assert weights_of(graph) == {(0, 1): 5, (1, 2): 7}


@pytest.mark.parametrize("steps", [3, 300])
def test_listed_edges_keep_their_ways(steps, monkeypatch):
    monkeypatch.setattr(bands, "_FEWEST_NODES", 0)
    rng, graph = np.random.default_rng(0), maxflow.Graph[int]()
    size = len(graph.add_nodes(400))
    tails = rng.integers(size, size=2000)
    heads = (tails + rng.integers(-steps, steps + 1, len(tails))).clip(0, size - 1)
    out, back = rng.integers(0, 9, (2, len(tails)))
    graph.add_edges(tails, heads, out, np.where(heads - tails == 1, out, back))
    before = weights_of(graph)
    graph.maxflow()
    assert weights_of(graph) == before
    assert bool(graph._num_listed) == (steps == 300)


def test_infinite_seeds():
    graph = maxflow.Graph[float]()
    graph.add_grid_tedges(graph.add_nodes(2), [math.inf, 0], [1, math.inf])
    graph.add_edge(0, 1, 1, 0)
    assert graph.maxflow() == 2
    graph.add_tedge(0, 0, math.inf)
    with pytest.raises(bf.UnboundedError):
        graph.maxflow()


def test_the_same_names_and_structures(real):
    assert {name for name in dir(real.GraphInt) if name[0] != "_"} <= set(dir(maxflow.GraphInt))
    for arguments in itertools.product([1, 2, 3], [False, True]):
        ours, theirs = (module.vonNeumann_structure(*arguments) for module in (maxflow, real))
        np.testing.assert_array_equal(ours, theirs, strict=True)


def test_structures():
    assert maxflow.moore_structure(3).sum() == 26
    assert maxflow.moore_structure(directed=True).tolist() == [[0, 0, 0], [0, 0, 1], [1, 1, 1]]
    assert maxflow.vonNeumann_structure().tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]


def terms(shape, count, kind):
    rng, labels = np.random.default_rng(count), np.arange(count)
    binary = 30 * np.minimum(abs(labels[:, None] - labels), 2)
    return rng.integers(0, 200, (*shape, count)).astype(kind), binary.astype(kind)


@pytest.mark.parametrize("kind", [int, float])
@pytest.mark.parametrize("shape", [(12, 9), (4, 3, 5)])
def test_moves_side_by_side(real, kind, shape):
    unary, binary = terms(shape, 5, kind)
    for name, cycles in itertools.product(["aexpansion_grid", "abswap_grid"], [1, None]):
        ours, theirs = (getattr(module, name)(unary, binary, cycles) for module in (maxflow, real))
        np.testing.assert_array_equal(ours, theirs, strict=True)
    for name, moved in ("aexpansion_grid_step", [2]), ("abswap_grid_step", [1, 3]):
        ours, theirs = unary.argmin(-1), unary.argmin(-1)
        energy, _ = getattr(maxflow.fastmin, name)(*moved, unary, binary, ours)
        assert energy == getattr(real.fastmin, name)(*moved, unary, binary, theirs)[0]
        assert np.array_equal(ours, theirs)
    arguments = unary, np.triu(binary), ours
    energy = maxflow.fastmin.energy_of_grid_labeling(*arguments)
    assert energy == real.fastmin.energy_of_grid_labeling(*arguments)


@pytest.mark.parametrize("lean", [0, 20])
def test_no_move_improves_the_result(lean):
    unary, binary = terms((2, 3), 4, int)
    binary += lean * np.triu(binary > 0)
    start = np.zeros((2, 3), int)

    def energy(labels):
        return maxflow.fastmin.energy_of_grid_labeling(unary, binary, labels)

    masks = [np.reshape(bits, (2, 3)) for bits in itertools.product([False, True], repeat=6)]
    assert maxflow.aexpansion_grid(unary, binary, labels=start) is start
    assert energy(start) == min(energy(np.where(m, a, start)) for m in masks for a in range(4))
    found = maxflow.abswap_grid(unary, binary)
    for pair in itertools.combinations(range(4), 2):
        swaps = (np.where(np.isin(found, pair), np.where(m, *pair), found) for m in masks)
        assert energy(found) == min(map(energy, swaps))


def test_forbidden_neighbours():
    unary = [[0, 9, 50], [0, 5, 50], [50, 9, 0]]
    binary = [[0, 1, math.inf], [1, 0, 1], [math.inf, 1, 0]]
    assert maxflow.abswap_grid(unary, binary).tolist() == [0, 1, 2]
    assert abs(np.diff(maxflow.aexpansion_grid(unary, binary))).max() == 1


def test_bad_terms_are_refused():
    unary, binary = terms((2, 3), 4, int)
    with pytest.raises(ValueError, match="shapes"):
        maxflow.abswap_grid(unary, binary[1:])
    with pytest.raises(ValueError, match=r"0\.\.3"):
        maxflow.aexpansion_grid(unary, binary, labels=np.full((2, 3), 4))
    with pytest.raises(OverflowError):
        maxflow.aexpansion_grid(unary + 2**62, binary)


def test_a_weight_under_the_doubles_is_not_zero():
    graph, tiny = maxflow.Graph[float](), Decimal("1e-999")
    nodes = graph.add_nodes(2)
    for call in (
        lambda: graph.add_edge(0, 1, 1, tiny),
        lambda: graph.add_tedge(0, tiny, 0),
        lambda: graph.add_grid_tedges(nodes, [1, tiny], 0),
    ):
        with pytest.raises(bf.InputError, match="too small for a double"):
            call()
    graph.add_tedge(0, Decimal("0.5"), 1)
    assert graph.maxflow() == 0.5


def test_masked_terms_labels_and_structures_are_refused():
    plain = [np.ones((2, 2)), 1 - np.eye(2), np.zeros(2, int)]
    assert maxflow.fastmin.energy_of_grid_labeling(*plain) == 2
    for place, array in enumerate(plain):
        unary, binary, labels = *plain[:place], np.ma.array(array, mask=True), *plain[place + 1 :]
        with pytest.raises(bf.InputError, match="masked"):
            maxflow.fastmin.energy_of_grid_labeling(unary, binary, labels)
        with pytest.raises(bf.InputError, match="masked"):
            maxflow.fastmin.aexpansion_grid(unary, binary, labels=labels)
    graph = maxflow.Graph[int]()
    with pytest.raises(bf.InputError, match="masked"):
        graph.add_grid_edges(graph.add_nodes(3), 1, np.ma.array([0, 0, 1], mask=[0, 0, 1]))
