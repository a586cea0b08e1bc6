"""Shrinking keeps the value, and the flow that it lifts gives both extreme cuts."""

from dataclasses import replace

import numpy as np
import pytest
from instances import (
    LARGEST,
    all_minimum_cuts,
    assert_answer,
    assert_proved,
    change_at_random,
    instance_of,
    lasting_engine,
    of_family,
    ortools_answer,
    random_instance,
)

from balanceflow.core import Options
from balanceflow.graph.shrinking.patches import in_patches, is_scattered
from balanceflow.graph.shrinking.rules import is_promising, shrink
from balanceflow.reductions import engines
from balanceflow.reductions.shrinking import ShrinkingEngine


def shrinking_engine(instance):
    own = replace(instance, capacities=instance.capacities.copy())
    return ShrinkingEngine(own, lambda rest: engines.start(rest, "pseudoflow", lasting=False), True)


def sparse_instance(rng, nodes, capacities):
    """Few arcs, many of them two-way, so that every rule has work."""
    instance = random_instance(rng, nodes, rng.integers(nodes, 3 * nodes), 1)
    back = rng.random(len(instance.tails)) < rng.random()
    tails = np.append(instance.tails, instance.heads[back])
    heads = np.append(instance.heads, instance.tails[back])
    return replace(
        instance, tails=tails, heads=heads, capacities=rng.choice(capacities, len(tails))
    )


@pytest.mark.parametrize(
    "capacities", [[1], [0, 1, 2], [1, 2, 3, 9], [1, 2**62, LARGEST - 1, LARGEST], [LARGEST]]
)
def test_ties_against_brute_force(capacities):
    rng = np.random.default_rng(len(capacities))
    for _ in range(150):
        instance = sparse_instance(rng, int(rng.integers(2, 9)), capacities)
        found = shrinking_engine(instance).solve(Options("pseudoflow"), True)
        assert_answer(instance, found, all_minimum_cuts(instance))


@pytest.mark.parametrize("capacities", [[1], [1, 2, 3], [1, 2, 50, 50]])
def test_ties_against_ortools_as_the_problem_changes(capacities):
    rng = np.random.default_rng(len(capacities))
    for _ in range(40):
        instance = sparse_instance(rng, int(rng.integers(10, 200)), capacities)
        engine = shrinking_engine(instance)
        for _ in range(4):
            found = engine.solve(Options("pseudoflow"), rng.random() < 0.8)
            assert_answer(instance, found, ortools_answer(instance))
            change_at_random(rng, instance, engine, 3, 6)


def test_flow_around_a_cycle_is_kept_off_a_wide_edge():
    """Nodes 1 and 2 become one. A cycle through 3, 4 and 5 would overfill the edge between them."""
    wide = [(1, 2, 7), (2, 1, 7)]
    ring = [(2, 3, 99), (3, 4, 99), (4, 5, 99), (5, 1, 99), (4, 1, 99), (5, 3, 99)]
    ends = [(end, node, 2) for end, node in [(0, 1), (0, 3), (0, 4), (2, 6), (3, 6), (5, 6)]]
    instance = instance_of(*np.transpose(wide + ring + ends))
    shrunk = shrink(instance)
    rest = shrunk.instance
    arcs = list(zip(rest.tails.tolist(), rest.heads.tolist(), strict=True))
    cycle = np.zeros(len(arcs), np.int64)
    cycle[[arcs.index(arc) for arc in [(1, 2), (2, 3), (3, 1)]]] = 50
    assert rest.num_nodes == instance.num_nodes - 1
    assert not shrunk.lift(cycle).any()


@pytest.mark.parametrize("family", ["ak", "pipe", "genrmf-long", "genrmf-wide"])
def test_families_that_shrink_to_one_arc(family):
    instance = of_family(family, 60_000)
    assert len(shrink(instance).instance.tails) == 1
    assert_proved(instance, engines.solve_once(instance, Options("balance"), True))


@pytest.mark.parametrize("family", ["pipe", "ak", "cheriyan", "compiler"])
def test_patches_bring_the_ends_of_most_arcs_together(family):
    instance = of_family(family, 20_000, shuffle=True)
    anew, names, order = in_patches(instance)
    assert sorted(names) == list(range(instance.num_nodes))
    assert sorted(order) == list(range(len(instance.tails)))
    assert np.array_equal(anew.tails, names[instance.tails[order]])
    assert np.array_equal(anew.heads, names[instance.heads[order]])
    assert np.array_equal(anew.capacities, instance.capacities[order])
    assert np.mean(abs(anew.tails - anew.heads) < 256) > 0.4


def test_a_scattered_graph_gets_its_flow_back_in_the_given_order():
    assert not is_scattered(of_family("compiler", 420_000))
    instance = of_family("compiler", 420_000, shuffle=True)
    assert is_scattered(instance)
    engine = shrinking_engine(instance)
    for _ in range(2):  # the second time from the first flow
        assert_proved(instance, engine.solve(Options(), True))
        arcs = np.arange(0, len(instance.tails), 50)
        instance.capacities[arcs] += instance.capacities[arcs] < 2**40
        engine.set_capacities(arcs, instance.capacities[arcs])


def test_a_graph_that_shrinks_too_little_is_left_alone():
    instance = of_family("seam", 5000)
    assert shrink(instance, most=0.5) is None
    assert len(shrink(instance).instance.tails) > len(instance.tails) / 2


@pytest.mark.parametrize(
    ("family", "pays"),
    [
        ("pipe", True),
        ("ak", True),
        ("densest", True),
        ("scribbles", False),
        ("line", False),
        ("ak-skips", False),
    ],
)
def test_a_sample_tells_whether_shrinking_pays(family, pays):
    instance = of_family(family, 80_000)
    assert is_promising(instance) == pays
    assert (shrink(instance, most=0.9) is not None) == pays


def test_hubs_take_no_quadratic_time():
    """Each step of a cascade along a chain changes both hubs. Quadratic time would be minutes."""
    size = 200_000
    chain, hubs = np.arange(3, size + 3), np.repeat([1, 2], size)
    tails = np.concatenate([[0, 0], chain[:-1], hubs])
    heads = np.concatenate([[1, 2], chain[1:], chain, chain])
    instance = instance_of(tails, heads, np.ones(len(tails)), sink=3)
    assert len(shrink(instance).instance.tails) == 1


def test_a_solver_shrinks_again_after_each_change():
    instance = of_family("ak", 30_000)
    engine, rng = lasting_engine(instance, "balance"), np.random.default_rng(0)
    for change in 0, 1, -1:
        arcs = rng.integers(len(instance.tails), size=50).astype(np.intp)
        instance.capacities[arcs] += change
        engine.set_capacities(arcs, instance.capacities[arcs])
        found = engine.solve(Options("balance"), True)
        assert_proved(instance, found)
        assert found.stats.edge_visits < 10 * len(instance.tails)
