"""Building the residual graph."""

import math

import numpy as np
import pytest
from instances import assert_proved, of_family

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
    assert (graph.num_edges - graph.num_pairs, graph.is_wide) == (pixels, wide)
    assert not graph.flows().any()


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
