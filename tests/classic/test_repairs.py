"""How a lasting engine goes on from its last flow after capacities change."""

import numpy as np
import pytest
from instances import (
    assert_answer,
    assert_proved,
    lasting_engine,
    of_family,
    ortools_answer,
)

from balanceflow.core import Options


def change(instance, engine, arcs, capacities):
    arcs = np.asarray(arcs, np.intp)
    instance.capacities[arcs] = capacities
    engine.set_capacities(arcs, instance.capacities[arcs])


def test_flows_are_rewritten_at_few_nodes_and_at_many_in_turn():
    """Slack that changes needs no repair, but touches the arc's ends."""
    instance, rng = of_family("heavy-tailed", 30_000), np.random.default_rng(0)
    engine = lasting_engine(instance, "auto")
    found = engine.solve(Options(), with_flow=True)
    for count in 0, 600, 1, 0, 600, 600, 1:
        earlier, copy = found.flow, found.flow.copy()
        slack = rng.permutation(np.flatnonzero(earlier < instance.capacities))[:count]
        used = rng.choice(np.flatnonzero(earlier), 1)
        instance.capacities[slack] += 1
        instance.capacities[used] = earlier[used] // 2
        arcs = np.union1d(slack, used).astype(np.intp)
        engine.set_capacities(arcs, instance.capacities[arcs])
        found = engine.solve(Options(), with_flow=True)
        assert_answer(instance, found, ortools_answer(instance))
        assert found.method == "ibfs"
        assert np.array_equal(earlier, copy)


def test_large_and_small_changes_in_turn_on_a_deep_graph():
    """Large changes make the solver start over once, and from then on grow new forests."""
    instance, rng = of_family("random-levels", 30_000), np.random.default_rng(0)
    engine, ran = lasting_engine(instance, "auto"), []
    for counts in [(), (900,), (900,), (1,), (1, 900), (1, 1), (900, 1), ()]:
        for count in counts:
            arcs = rng.integers(len(instance.tails), size=count)
            change(instance, engine, arcs, rng.integers(10_000, size=count))
        found = engine.solve(Options(), with_flow=True)
        assert_answer(instance, found, ortools_answer(instance))
        ran.append(found.method)
    assert (ran[1], ran[3]) == ("pseudoflow", "ibfs")


@pytest.mark.parametrize(
    ("family", "first"), [("segmentation-2d", "ibfs"), ("heavy-tailed", "pseudoflow")]
)
def test_a_graph_that_is_solved_quickly_is_still_repaired(family, first):
    instance, rng = of_family(family, 100_000, seed=1), np.random.default_rng(0)
    engine = lasting_engine(instance, "auto")
    fresh = engine.solve(Options(), True)
    assert fresh.method == first
    arcs = rng.choice(len(instance.tails), 100, replace=False)
    change(instance, engine, arcs, instance.capacities[arcs] // 2)
    found = engine.solve(Options(), True)
    assert_proved(instance, found)
    assert found.stats.edge_visits < fresh.stats.edge_visits / 4


def test_changes_that_are_past_repair_still_go_on_from_the_last_flow():
    instance, rng = of_family("seam", 100_000), np.random.default_rng(0)
    engine, visits = lasting_engine(instance, "auto"), []
    for _ in range(6):
        found = engine.solve(Options(), with_flow=True)
        assert_proved(instance, found)
        visits.append(found.stats.edge_visits)
        arcs = rng.integers(len(instance.tails), size=300)
        change(instance, engine, arcs, rng.integers(10_000, size=300))
    assert min(visits[:2]) > 2 * np.median(visits[2:])


@pytest.mark.parametrize("unit", [1, 2**32])
def test_flow_goes_round_arcs_that_are_narrowed(unit):
    """Filling each deficit from the seeds takes over ten times the work."""
    instance, rng = of_family("scribbles", 100_000), np.random.default_rng(0)
    instance.capacities *= unit
    engine, visits = lasting_engine(instance, "auto"), []
    for _ in range(10):
        found = engine.solve(Options(), with_flow=True)
        assert_proved(instance, found)
        visits.append(found.stats.edge_visits)
        arcs = np.unique(rng.choice(np.flatnonzero(found.flow), 10))
        change(instance, engine, arcs, found.flow[arcs] // 2)
    assert np.median(visits[1:]) < visits[0] / 200


@pytest.mark.parametrize("family", ["scribbles", "open-pit", "surface", "compiler", "line"])
@pytest.mark.parametrize("unit", [1, 2**32])
def test_many_small_changes_in_a_row(family, unit):
    """They strand so much excess that it is returned in the graph too, more than once."""
    instance, rng = of_family(family, 5000), np.random.default_rng(0)
    instance.capacities *= unit
    engine = lasting_engine(instance, "auto")
    for _ in range(40):
        found = engine.solve(Options(), with_flow=True)
        assert_proved(instance, found)
        arcs = np.unique(rng.choice(np.flatnonzero(found.flow), 4))
        change(instance, engine, arcs, found.flow[arcs] // 2)


def test_one_repair_that_fails_is_not_the_last():
    instance, rng = of_family("bipartite-matching", 100_000, seed=1), np.random.default_rng(0)
    engine, visits = lasting_engine(instance, "auto"), []
    for _ in range(60):
        visits.append(engine.solve(Options(), with_flow=False).stats.edge_visits)
        arcs = rng.choice(len(instance.tails), 100, replace=False)
        change(instance, engine, arcs, rng.integers(3, size=100))
    assert 0 < sum(count > visits[0] / 2 for count in visits[1:]) < 15
