"""The progress of incremental search, and not the graph's shape, decides how long it goes on."""

import numpy as np
import pytest
from instances import assert_proved, instance_of, of_family

from balanceflow.classic.engine import ClassicalEngine
from balanceflow.core import Options
from balanceflow_verify.families import application

ARCS = 100_000


def solved(instance, method):
    found = ClassicalEngine(instance, False).solve(Options(method), True)
    assert_proved(instance, found)
    return found


def work_against(instance, method):
    return solved(instance, "auto").stats.edge_visits / solved(instance, method).stats.edge_visits


def with_terminals(tails, heads, capacities, gain):
    nodes = np.flatnonzero(gain)
    source, feeds = len(gain), gain[nodes] > 0
    return instance_of(
        np.append(tails, np.where(feeds, source, nodes)),
        np.append(heads, np.where(feeds, nodes, source + 1)),
        np.append(capacities, np.abs(gain[nodes])),
        source=source,
    )


def one_way_picture(gain_at):
    """All such graphs have the same arcs. Only where the supplies lie differs."""
    rng, cells = np.random.default_rng(0), np.arange(200 * 200).reshape(200, 200)
    tails = np.append(cells[:-1], cells[:, :-1])
    heads = np.append(cells[1:], cells[:, 1:])
    gain = gain_at(cells, rng) * rng.integers(1, 60, cells.shape)
    return with_terminals(tails, heads, rng.integers(1, 200, len(tails)), gain.ravel())


def test_one_shape_goes_to_either_engine():
    halves = one_way_picture(lambda cells, _: np.where(cells < cells.size // 2, -1, 1))
    mixed = one_way_picture(lambda cells, rng: rng.choice([-1, 1], cells.shape))
    assert solved(halves, "auto").method == "ibfs"
    assert solved(mixed, "auto").method == "pseudoflow"


@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize(
    "family", ["segmentation-3d", "bipartite-matching", "stereo", "surface", "compiler"]
)
def test_a_search_whose_front_runs_out_is_not_stopped(family, shuffle):
    assert solved(of_family(family, ARCS, shuffle=shuffle), "auto").method == "ibfs"


@pytest.mark.parametrize("family", ["line", "seam", "random-levels", "open-pit", "heavy-tailed"])
def test_a_search_that_gets_nowhere_costs_little(family):
    instance = of_family(family, ARCS)
    assert solved(instance, "auto").method == "pseudoflow"
    assert work_against(instance, "pseudoflow") < 1.2


@pytest.mark.parametrize("family", ["line", "mesh", "stereo"])
def test_a_small_graph_does_not_wait_for_its_forests_to_touch(family):
    assert work_against(of_family(family, 10_000), "pseudoflow") < 1.15


def test_a_mine_gets_no_flow_that_would_mislead_pseudoflow():
    assert work_against(of_family("open-pit", 300_000), "pseudoflow") == 1


def test_a_front_that_holds_nearly_all_nodes_is_not_scanned():
    assert solved(of_family("densest", 10_000), "auto").method == "pseudoflow"


def test_roads_get_no_trial():
    rng, cells = np.random.default_rng(0), np.arange(90 * 90).reshape(90, 90)
    ends = np.array([np.append(cells[:-1], cells[:, :-1]), np.append(cells[1:], cells[:, 1:])])
    near, far = ends[:, rng.random(ends.shape[1]) < 0.7]
    gain = rng.integers(-500, 500, cells.size) * (rng.random(cells.size) < 0.1)
    capacities = np.tile(rng.integers(1, 200, len(near)), 2)
    instance = with_terminals(np.append(near, far), np.append(far, near), capacities, gain)
    assert work_against(instance, "pseudoflow") == 1


def test_a_dense_graph_is_left_to_pseudoflow_after_the_paths_of_one_arc():
    rng, side = np.random.default_rng(0), 2000
    tails, heads = np.arange(side).repeat(40), rng.integers(side, 2 * side, 40 * side)
    gain = rng.integers(1, 10, 2 * side) * np.repeat([1, -1], side)
    instance = with_terminals(tails, heads, rng.integers(1, 10, len(tails)), gain)
    assert work_against(instance, "pseudoflow") < 1.3


def test_wide_fronts_may_grow_until_they_touch(monkeypatch):
    monkeypatch.setattr(application, "LABELS", 8)
    assert solved(of_family("stereo", ARCS), "auto").method == "ibfs"


def test_many_sources_and_sinks_in_a_dense_graph_end_the_search_soon():
    """Each path there orphans a node, which looks at all its neighbours."""
    rng, nodes = np.random.default_rng(0), 2000
    near, far = rng.integers(nodes, size=(2, ARCS // 2))
    gain = (rng.normal(0, 15_000, nodes) * (rng.random(nodes) < 0.1)).astype(np.int64)
    capacities = np.tile(rng.integers(1, 200, len(near)), 2)
    instance = with_terminals(np.append(near, far), np.append(far, near), capacities, gain)
    assert work_against(instance, "ibfs") < 0.5
