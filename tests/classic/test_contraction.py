"""Wide edges are contracted only where that keeps the flow and both extreme cuts."""

import numpy as np
import pytest
from instances import (
    LARGEST,
    assert_answer,
    assert_proved,
    change_at_random,
    instance_of,
    lasting_engine,
    of_family,
    ortools_answer,
)

from balanceflow.classic.engine import solve_contracted
from balanceflow.core import Options
from balanceflow.reductions import engines


def by_push_relabel(instance):
    found = engines.solve_once(instance, Options("push_relabel"), True)
    assert_proved(instance, found)
    return found.value, found.source_side, found.largest_source_side


def two_rows(width, fed):
    """All flow runs along two rows of wide edges, and a few narrow arcs lead back."""
    near = np.setdiff1d(np.arange(999), 499)
    return instance_of(
        np.concatenate([near, near + 1, np.arange(500, 1000), [1000, 499, 999]]),
        np.concatenate([near + 1, near, np.arange(500), [0, 500, 1001]]),
        np.array([width] * 2 * len(near) + [1] * 500 + [fed, LARGEST, LARGEST], np.int64),
        source=1000,
    )


def random_groups(rng, wide, narrow):
    """Loops, parallel arcs, wide arcs that go one way and terminals inside groups all occur."""
    nodes, size = 600, rng.choice([5, 40, 300])
    near = rng.integers(nodes, size=rng.integers(700, 1500))
    far = near // size * size + rng.integers(size, size=len(near))
    tails, heads = rng.integers(nodes, size=(2, rng.integers(150, 900)))
    widths = rng.integers(wide - rng.integers(2) * wide // 3, wide + 1, 2 * len(near))
    widths[rng.integers(len(widths), size=20)] = rng.integers(wide, size=20)
    capacities = np.append(widths, rng.integers(narrow + 1, size=len(tails)))
    order = rng.permutation(len(capacities)) if rng.integers(2) else slice(None)
    return instance_of(
        np.concatenate([near, far, tails])[order],
        np.concatenate([far, near, heads])[order],
        capacities[order],
        *rng.permutation(nodes)[:2].tolist(),
    )


@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize("family", ["genrmf-wide", "genrmf-long"])
def test_wide_edges_are_contracted_in_every_solve(family, shuffle):
    instance, rng = of_family(family, 50_000, shuffle=shuffle), np.random.default_rng(0)
    unshrunk = engines.solve_once(instance, Options(shrink=False), False)
    fresh = engines.solve_once(instance, Options(), True)
    assert_answer(instance, fresh, ortools_answer(instance))
    assert fresh.stats.edge_visits < 1.1 * len(instance.tails) < unshrunk.stats.edge_visits
    engine, visits = lasting_engine(instance, "auto"), []
    for _ in range(5):
        found = engine.solve(Options(), True)
        assert_answer(instance, found, ortools_answer(instance))
        visits.append(found.stats.edge_visits)
        change_at_random(rng, instance, engine, 13, 100, moves=0)
    assert min(visits) < 1.1 * len(instance.tails)
    assert max(visits) < 4 * len(instance.tails)


@pytest.mark.parametrize("scale", [1, 2**40, 2**50])
@pytest.mark.parametrize("terminal_bits", [2, 6, 9, 12])
def test_wide_edges_may_be_too_narrow_for_the_flow(terminal_bits, scale):
    """A strip of two kinds of edges, whose terminal arcs range from far below the wide to above."""
    rng = np.random.default_rng(terminal_bits)
    for roots in 1, 5, 100:
        near = rng.integers(1000, size=2500)
        far = np.minimum(near + rng.integers(1, 9, 2500), 999)
        widths = np.where(near // 50 == far // 50, 4000, rng.integers(100, size=2500))
        widths[::3] = rng.integers(100, size=834)
        fed, drained = rng.integers(1000, size=(2, roots))
        instance = instance_of(
            np.concatenate([near, far, np.full(roots, 1000), drained]),
            np.concatenate([far, near, fed, np.full(roots, 1001)]),
            scale
            * np.concatenate([widths, widths, rng.integers(2**terminal_bits, size=2 * roots)]),
            source=1000,
        )
        assert_proved(instance, engines.solve_once(instance, Options(), True))


@pytest.mark.parametrize("width", [1000, 2**31, LARGEST])
@pytest.mark.parametrize("slack", [1, 0])
def test_an_edge_that_the_flow_fills_is_part_of_a_cut(width, slack):
    instance = two_rows(width, width - slack)
    found, work = solve_contracted(instance, 1, True)
    assert work > 0
    assert (found is not None) == (slack > 0)
    assert_answer(
        instance, engines.solve_once(instance, Options(), True), by_push_relabel(instance)
    )


@pytest.mark.parametrize(
    ("wide", "narrow"), [(4000, 3), (4000, 60), (2**40, 2**31), (LARGEST, 2**57)]
)
def test_random_groups_keep_the_flow_and_both_cuts(wide, narrow):
    rng, solved = np.random.default_rng(narrow), 0
    for _ in range(60):
        instance = random_groups(rng, wide, narrow)
        expected = by_push_relabel(instance)
        for with_flow in True, False:
            assert_answer(instance, engines.solve_once(instance, Options(), with_flow), expected)
        solved += solve_contracted(instance, 1, False)[0] is not None
    assert solved > 20


@pytest.mark.parametrize("bits", [5, 13, 45])
def test_a_lasting_engine_follows_few_changes_and_many(bits):
    rng = np.random.default_rng(bits)
    for _ in range(6):
        instance = random_groups(rng, 4000, 10)
        engine = lasting_engine(instance, "auto")
        for count in rng.choice([3, 60], 15):
            found = engine.solve(Options(), bool(rng.integers(2)))
            assert_answer(instance, found, by_push_relabel(instance))
            change_at_random(rng, instance, engine, bits, count)


def test_a_few_edges_that_are_less_wide_stay_out_of_the_trees():
    instance = of_family("genrmf-wide", 50_000)
    wide = np.flatnonzero(instance.capacities == instance.capacities.max())
    instance.capacities[np.random.default_rng(0).choice(wide, 100)] //= 3
    found, _ = solve_contracted(instance, 1, True)
    assert_answer(instance, found, ortools_answer(instance))


@pytest.mark.parametrize("family", ["open-pit", "seam", "stereo", "scribbles", "line"])
def test_a_graph_without_such_edges_costs_only_a_sample(family):
    assert solve_contracted(of_family(family, 20_000), 1, False) == (None, 0)
