"""Building the residual graph."""

import math

import numpy as np
import pytest
from instances import assert_proved, instance_of, of_family

from balanceflow.classic.engine import ClassicalEngine
from balanceflow.core import Options
from balanceflow.graph.residual import ResidualGraph


@pytest.mark.parametrize("wide", [False, True])
def test_opposite_arcs_share_an_edge_in_any_order(wide):
    made = of_family("segmentation-2d", 50_000)
    order = np.random.default_rng(0).permutation(len(made.tails))
    columns = made.tails[order], made.heads[order], made.capacities[order]
    graph = ResidualGraph(*columns, made.num_nodes, wide=wide)
    pixels = made.num_nodes - 2
    missed = (graph.num_edges - graph.num_pairs - pixels) / 2
    assert 0 <= missed <= (0 if wide else graph.num_pairs / 100)
    assert graph.is_wide == wide
    assert not graph.flows().any()


@pytest.mark.parametrize("arcs", [1000, 50_000, 200_000])
def test_the_rows_of_a_sparse_matrix_are_paired(arcs):
    made = of_family("segmentation-2d", arcs)
    order = np.lexsort((made.heads, made.tails))
    rows = instance_of(
        made.tails[order], made.heads[order], made.capacities[order], made.source, made.sink
    )
    given, found = (
        ResidualGraph(one.tails, one.heads, one.capacities, one.num_nodes, wide=False)
        for one in (made, rows)
    )
    assert 0.85 * given.num_pairs <= found.num_pairs <= given.num_pairs
    assert_proved(rows, ClassicalEngine(rows, False).solve(Options(), True))


@pytest.mark.parametrize("back", [[], [(5, 0)], [(1, 7)], [(5, 0), (1, 7), (1, 0)]])
def test_arcs_at_the_terminals_are_paired_if_they_can_be(back):
    inner = [(node, node + 1) for node in range(2, 9)]
    outer = [(0, 3), (0, 5), (4, 1), (7, 1), (0, 1)]
    tails, heads = np.array(outer + inner + [arc[::-1] for arc in inner] + back, np.int32).T.copy()
    graph = ResidualGraph(tails, heads, np.ones(len(tails), np.int64), 10, wide=True)
    assert graph.num_pairs == len(inner) + len(back)


@pytest.mark.parametrize("step", [1, 63, 64, 65, 2047, 2049])
@pytest.mark.parametrize("lead", [0, 1, 7])
def test_blocks_of_any_length_are_paired(step, lead):
    """Some loops come first, which moves the blocks against the runs and batches."""
    ends = np.arange(4 * 2049 // step * step, dtype=np.int32).reshape(-1, step)
    loops = np.zeros(lead, np.int32)
    tails = np.r_[loops, np.hstack([ends, ends + 1]).ravel()]
    heads = np.r_[loops, np.hstack([ends + 1, ends]).ravel()]
    graph = ResidualGraph(tails, heads, np.ones(len(tails), np.int64), ends.size + 1, wide=False)
    assert graph.num_pairs == graph.num_edges == ends.size


@pytest.mark.parametrize("family", ["segmentation-3d", "heavy-tailed"])
@pytest.mark.parametrize("shuffle", [False, True])
def test_two_threads_build_the_same_graph(family, shuffle):
    """The flow that an engine finds depends on the order of the half-edges."""
    instance = of_family(family, 280_000, shuffle=shuffle)
    one, two = (ClassicalEngine(instance, False, n).solve(Options(), True) for n in (1, 2))
    assert_proved(instance, two)
    assert np.array_equal(one.flow, two.flow)
    assert one.stats == two.stats


@pytest.mark.parametrize("arcs", [1, 2, 50, 3000, 40_000, 80_000])
def test_parallel_arcs_are_paired_as_far_as_they_go(arcs):
    nodes = max(2, math.isqrt(arcs))
    tails, heads = np.random.default_rng(arcs).integers(nodes, size=(2, arcs), dtype=np.int32)
    counts = np.zeros((nodes, nodes), int)
    np.add.at(counts, (tails, heads), 1)
    graph = ResidualGraph(tails, heads, np.ones(arcs, np.int64), nodes, wide=True)
    pairs = np.triu(np.minimum(counts, counts.T), 1).sum()
    assert 0.99 * pairs <= graph.num_pairs <= pairs
    assert graph.num_edges + graph.num_pairs == arcs - counts.trace()
