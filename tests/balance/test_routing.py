"""Routing along forests."""

import numpy as np
import pytest
from instances import component_of

from balanceflow.balance.bounds import cut_capacity
from balanceflow.balance.routing.along_forests import Routing
from balanceflow.graph.team import Team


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


def routing_past_a_narrow_arc(turned, side):
    """A path via 2, 3 and 4 is narrowest from 2 to 3. `side` lists the nodes with its start."""
    start, end = int(turned), int(not turned)
    tails, heads = [start, 2, 3, 4], [2, 3, 4, end]
    graph = component_of(*((heads, tails) if turned else (tails, heads)), [9, 5, 8, 9], 5)
    inside = np.isin(np.arange(5), [start, *side]) != turned
    routing = Routing(graph, np.zeros(2 * graph.num_edges), 1, inside)
    routing.improve(Team(1))
    return routing


@pytest.mark.parametrize("turned", [False, True])
def test_the_cut_moves_past_excess_that_its_terminal_cannot_serve(turned):
    routing = routing_past_a_narrow_arc(turned, [2, 3])
    assert (cut_capacity(routing.graph, routing.side), routing.loss) == (8, 3)
    assert routing.move_cut()
    assert (cut_capacity(routing.graph, routing.side), routing.value, routing.loss) == (5, 5, 0)


@pytest.mark.parametrize("turned", [False, True])
def test_a_minimum_cut_stays(turned):
    routing = routing_past_a_narrow_arc(turned, [2])
    assert not routing.move_cut()
    assert (cut_capacity(routing.graph, routing.side), routing.value) == (5, 5)
