"""Routing along forests."""

import numpy as np
import pytest
from instances import component_of

from balanceflow.balance.routing.along_forests import Routing


@pytest.mark.parametrize("turned", [False, True])
def test_one_forest_uses_every_thin_edge_out_of_a_wide_region(turned):
    """Each node of a wide path has a unit arc at one terminal, and its end has the full cut."""
    count, thin, wide = 50, int(turned), int(not turned)
    path = np.arange(2, count + 2)
    tails = [*[thin] * count, *path[:-1], *path[1:], path[-1]]
    heads = [*path, *path[1:], *path[:-1], wide]
    capacities = [*[1] * count, *[2 * count] * (2 * count - 2), count]
    graph = component_of(*((heads, tails) if turned else (tails, heads)), capacities, count + 2)
    side = (np.arange(graph.num_nodes) == wide) == turned
    routing = Routing(graph, np.zeros(2 * graph.num_edges), 1, side)
    assert (routing.value, routing.loss) == (count, 0)
