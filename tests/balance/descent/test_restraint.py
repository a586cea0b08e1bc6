"""A restrained direction turns no edge over, and is otherwise left as it is."""

import numpy as np
import pytest
from instances import of_family

from balanceflow.balance.descent.newton.restraint import restrain
from balanceflow.balance.descent.rows import Rows
from balanceflow.balance.law import PRECISE
from balanceflow.balance.preprocess import preprocess
from balanceflow.graph.team import Team


def restrained(component, heights, direction, threads):
    potential = np.zeros(len(heights), PRECISE)
    potential["high"] = heights
    with Team(threads) as team:
        rows = Rows(component, True)
        rows.take_over(team)
        return restrain(rows, potential, heights.argsort().astype(np.int32), direction, team).copy()


@pytest.mark.parametrize("family", ["seam", "heavy-tailed"])
@pytest.mark.parametrize("drift", [0, 1, -1])
def test_no_gap_closes(family, drift):
    """With a drift, all nodes move one way, and one that stands holds back long chains."""
    component, rng = preprocess(of_family(family, 100_000))[0], np.random.default_rng(0)
    heights = rng.random(component.num_nodes)
    direction = rng.normal(drift, 0.1, len(heights)) * (rng.random(len(heights)) < 0.98)
    moves = restrained(component, heights, direction, 1)
    assert np.array_equal(moves, restrained(component, heights, direction, 2))
    assert np.all(moves * direction >= 0)
    assert np.all(abs(moves) <= abs(direction))

    ends = np.reshape(component.tail, (-1, 2))[:-1]  # the last edge is the anchors'
    widths = np.reshape(component.capacity, (-1, 2))[:-1].max(axis=1)
    low, high = np.take_along_axis(ends, heights[ends].argsort(axis=1), 1).T
    gaps = heights[high] - heights[low] + 1 / widths
    assert np.all(moves[low] - moves[high] < gaps)
    assert np.any(direction[low] - direction[high] > gaps)

    small = direction * gaps.min() / 4
    assert np.array_equal(restrained(component, heights, small, 1), small)
