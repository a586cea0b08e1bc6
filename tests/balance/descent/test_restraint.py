"""A restrained direction keeps each edge within its allowance, and is otherwise left as it is."""

import numpy as np
import pytest
from instances import of_family

from balanceflow.balance.descent.newton.restraint import restrain
from balanceflow.balance.descent.rows import Rows
from balanceflow.balance.law import PRECISE
from balanceflow.balance.preprocess import preprocess
from balanceflow.graph.team import Team


def restrained(component, heights, direction, threads, allowance):
    potential = np.zeros(len(heights), PRECISE)
    potential["high"] = heights
    with Team(threads) as team:
        rows = Rows(component, True)
        rows.take_over(team)
        order = heights.argsort().astype(np.int32)
        return restrain(rows, potential, order, direction, allowance, team).copy()


@pytest.mark.parametrize("family", ["seam", "heavy-tailed"])
@pytest.mark.parametrize("drift", [0, 1, -1])
@pytest.mark.parametrize("allowance", [1, 50])
def test_no_gap_closes(family, drift, allowance):
    """With a drift, all nodes move one way, and one that stands holds back long chains."""
    component, rng = preprocess(of_family(family, 100_000))[0], np.random.default_rng(0)
    heights = rng.random(component.num_nodes)
    direction = rng.normal(drift, 0.1, len(heights)) * (rng.random(len(heights)) < 0.98)
    moves = restrained(component, heights, direction, 1, allowance)
    assert np.array_equal(moves, restrained(component, heights, direction, 2, allowance))
    assert np.all(moves * direction >= 0)
    assert np.all(abs(moves) <= abs(direction))

    ends = np.reshape(component.tail, (-1, 2))[:-1]  # the last edge is the anchors'
    widths = np.reshape(component.capacity, (-1, 2))[:-1].max(axis=1)
    low, high = np.take_along_axis(ends, heights[ends].argsort(axis=1), 1).T
    gaps = heights[high] - heights[low] + allowance / widths
    assert np.all(moves[low] - moves[high] < gaps)
    assert np.any(direction[low] - direction[high] > gaps)
    assert np.any(moves[low] - moves[high] > gaps - 0.5 * allowance / widths)

    small = direction * gaps.min() / 4
    assert np.array_equal(restrained(component, heights, small, 1, allowance), small)
