"""Local sweeps around the last nodes that are out of balance."""

import numpy as np
import pytest

import balanceflow as bf
from balanceflow.balance.descent.clusters import stragglers
from balanceflow.balance.descent.clusters.climb import Climb
from balanceflow.balance.descent.imbalance import Imbalance
from balanceflow.balance.descent.rows import Rows
from balanceflow.balance.descent.sweep import Sweeps
from balanceflow.balance.law import energy
from balanceflow.balance.preprocess import preprocess
from balanceflow.graph.team import Team
from balanceflow_verify.families import FAMILIES, shuffled

EPSILON = 0.33


def ratios_of(rows, potential):
    ratios = np.empty(len(potential), np.float32)
    Imbalance(rows, potential, -np.inf, ratios, Team(1))
    return ratios


def disturbed(family, count):
    """Return a well balanced potential in which so many nodes have then been raised."""
    graph = preprocess(shuffled(FAMILIES[family](40_000, 0), 0))[0]
    schedule = Sweeps(graph, 1.02, None, Team(1))
    schedule.balance()
    rows, potential = Rows(graph, True), schedule.potential
    rows.take_over(Team(1))
    raised = np.random.default_rng(0).choice(np.arange(2, graph.num_nodes), count, replace=False)
    potential["high"][raised] += 3 * np.ptp(potential["high"])
    return graph, rows, potential


@pytest.mark.parametrize("family", ["segmentation-2d", "random-levels", "bipartite-matching"])
def test_they_move_only_their_ground_and_keep_the_ratios_up_to_date(family):
    graph, rows, potential = disturbed(family, 2)
    ratios, climb = ratios_of(rows, potential), Climb(rows, potential, Team(1))
    found = stragglers.Stragglers(rows, potential, ratios, EPSILON)
    assert found.worst > EPSILON
    for turn, (ground, starts) in enumerate(found.grounds()):
        assert np.array_equal(ratios, ratios_of(rows, potential))
        before = potential.copy()
        climb.toggle_within(ground, starts, turn)
        outside = np.asarray(ground.parent) < 2
        assert outside.mean() > 0.9
        assert np.array_equal(potential[outside], before[outside])
        assert energy(graph, potential) < energy(graph, before)
    assert np.array_equal(ratios, ratios_of(rows, potential))
    assert found.worst < EPSILON


def test_many_nodes_out_of_balance_are_left_to_a_whole_sweep():
    _, rows, potential = disturbed("random-levels", 200)
    found = stragglers.Stragglers(rows, potential, ratios_of(rows, potential), EPSILON)
    assert not list(found.grounds())


@pytest.mark.parametrize("family", ["bipartite-matching", "compiler"])
def test_they_spare_whole_sweeps_on_any_threads(family, monkeypatch):
    made = FAMILIES[family](100_000, 1)
    problem = bf.Network(made.tails, made.heads, made.capacities), made.source, made.sink
    one, two = (bf.max_flow(*problem, method="balance", threads=threads) for threads in (1, 2))
    monkeypatch.setattr(stragglers, "FEW", 0)
    without = bf.max_flow(*problem, method="balance")
    assert one.value == without.value
    assert one.stats.sweeps < without.stats.sweeps
    assert np.array_equal(one.flow, two.flow)
    assert one.stats == two.stats
