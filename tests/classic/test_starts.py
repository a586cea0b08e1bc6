"""What the engines do first: paths of one arc, a blind start, a new order."""

from dataclasses import replace

import numpy as np
import pytest
from instances import assert_answer, assert_proved, of_family, ortools_answer

from balanceflow.classic.engine import ClassicalEngine
from balanceflow.core import Instance, Options
from balanceflow.reductions import engines


def with_leaks(instance, nodes, capacities):
    return replace(
        instance,
        tails=np.append(instance.tails, nodes).astype(np.int32),
        heads=np.append(instance.heads, [instance.sink] * len(nodes)).astype(np.int32),
        capacities=np.append(instance.capacities, capacities),
    )


def visits_per_arc(instance, method):
    found = engines.solve_once(instance, Options(method), with_flow=True)
    assert_proved(instance, found)
    return found.stats.edge_visits / len(instance.tails)


@pytest.mark.parametrize("method", ["auto", "pseudoflow"])
def test_small_deficits_on_the_way_cost_little(method):
    instance = of_family("line", 100_000)
    leaky = with_leaks(instance, np.arange(1, 6) * 2000, [1, 10, 100, 1000, 3000])
    assert visits_per_arc(leaky, method) < 2 * visits_per_arc(instance, method)


@pytest.mark.parametrize("method", ["auto", "pseudoflow"])
@pytest.mark.parametrize("family", ["line", "random-levels"])
def test_large_deficits_on_the_way_cost_little(family, method):
    instance = of_family(family, 100_000)
    nodes = np.random.default_rng(0).integers(instance.num_nodes - 2, size=10)
    leaky = with_leaks(instance, nodes, [30_000] * len(nodes))
    assert visits_per_arc(leaky, method) < 1.5 * visits_per_arc(instance, method)


def test_a_slightly_smaller_cut_at_the_sink_turns_the_graph():
    """From the source, this network over time takes 63 visits per arc."""
    assert visits_per_arc(of_family("evacuation", 100_000, seed=2), "auto") < 20


def test_jammed_excess_ends_a_blind_start():
    """A path's excess would climb one label at a time, until the blind passes are used up."""
    nodes = np.arange(20_002, dtype=np.int32)
    capacities = np.full(len(nodes) - 1, 9)
    capacities[[0, 10_000]] = 5, 1
    path = Instance(nodes[:-1], nodes[1:], capacities, len(nodes), 0, len(nodes) - 1)
    assert visits_per_arc(path, "pseudoflow") < 16


@pytest.mark.parametrize("scale", [1, 2**40])
@pytest.mark.parametrize("seed", range(5))
def test_small_deficits_are_filled_in_the_end(seed, scale):
    instance, rng = of_family("seam", 4000), np.random.default_rng(seed)
    leaky = with_leaks(instance, rng.integers(900, size=20), rng.integers(1, 50, 20))
    leaky.capacities *= scale
    found = engines.solve_once(leaky, Options("pseudoflow"), with_flow=True)
    assert_answer(leaky, found, ortools_answer(leaky))


def test_incremental_search_gives_way_while_its_flow_is_still_to_come():
    instance = of_family("mesh", 10_000)
    assert visits_per_arc(instance, "auto") < 2.5 * visits_per_arc(instance, "pseudoflow")


def test_most_of_a_matching_needs_no_search():
    """The forests alone take 8 visits per arc."""
    assert visits_per_arc(of_family("bipartite-matching", 50_000), "auto") < 6


@pytest.mark.parametrize("turned", [False, True])
def test_a_renumbered_graph_keeps_its_flow_and_all_bits_of_its_capacities(turned):
    instance = of_family("mesh", 270_000)
    instance.capacities *= 2**40 + 2**31 + 1
    if turned:
        instance.tails, instance.heads = instance.heads, instance.tails
        instance.source, instance.sink = instance.sink, instance.source
    engine = ClassicalEngine(instance, False)
    assert engine.solve_within(2, Options("ibfs"), True) is None
    assert engine.remainder().before > 0
    assert_proved(instance, engine.solve(Options("pseudoflow"), True))
