"""The toggles of the level sets' connected parts, held to the true energy."""

import numpy as np
import pytest
from instances import component_of

from balanceflow.balance.descent.hills import reshape
from balanceflow.balance.descent.level_sets import respace
from balanceflow.balance.descent.rows import Rows
from balanceflow.balance.heights import by_height
from balanceflow.balance.law import PRECISE, energy
from balanceflow.graph.team import Team


def reshaped(graph, heights):
    """Return the potential once its level sets are respaced, and once its hills are reshaped."""
    potential = np.zeros(graph.num_nodes, PRECISE)
    potential["high"] = heights
    rows, team, places = Rows(graph, True), Team(1), by_height(potential)
    rows.take_over(team)
    least = respace(rows, potential, places, team)[1]
    before = potential.copy()
    reshape(rows, potential, places, least, team)
    return before, potential


@pytest.mark.parametrize("bits", [2, 20, 60])
def test_the_energy_never_rises_whatever_the_heights(bits):
    rng, fallen = np.random.default_rng(bits), 0
    for _ in range(300):
        capacities = np.exp2(rng.uniform(0, bits, 40)).astype(np.int64)
        if graph := component_of(*rng.integers(16, size=(2, 40)), capacities, 16):
            heights = rng.uniform(-0.3, 1.3, graph.num_nodes).round(rng.choice([1, 9]))
            heights[:2] = 1, 0
            before, after = (energy(graph, y) for y in reshaped(graph, heights))
            assert after <= before + 1e-12 * abs(before)
            fallen += after < before - 1e-6 * abs(before)
    assert fallen > 150


def test_a_node_changes_sides_although_no_level_set_shows_that():
    # Node 2 belongs with the source and node 3 with the sink, but node 3 is the higher.
    graph = component_of([0, 2, 0, 3], [2, 1, 3, 1], [5, 4, 1, 9], 4)
    before, after = (y["high"] - y["high"][1] for y in reshaped(graph, [1, 0, 0.1, 0.2]))
    assert before[2] <= before[3] < before[0] / 2
    assert after[3] < after[0] / 2 < after[2] < after[0]
