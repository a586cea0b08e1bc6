"""The passes over the rows, held to sums that are taken arc by arc."""

import numpy as np
import pytest
from instances import component_of

from balanceflow.balance.descent.imbalance import Imbalance
from balanceflow.balance.descent.level_sets import respace
from balanceflow.balance.descent.line import toggle_cut
from balanceflow.balance.descent.rows import Rows
from balanceflow.balance.heights import by_height
from balanceflow.balance.law import PRECISE, energy, induced_flow
from balanceflow.graph.team import Team

pytestmark = pytest.mark.parametrize("bits", [2, 20, 62])


def cases(bits):
    """Graphs with rows of every length up to several vectors, at heights of which many tie."""
    rng = np.random.default_rng(bits)
    for arcs in range(60, 160):
        capacities = np.exp2(rng.uniform(0, bits, arcs)).astype(np.int64)
        if graph := component_of(*rng.integers(12, size=(2, arcs)), capacities, 12):
            potential = np.zeros(graph.num_nodes, PRECISE)
            potential["high"] = rng.uniform(-0.3, 1.3, graph.num_nodes).round(rng.choice([1, 9]))
            potential["high"][:2] = 1, 0
            rows = Rows(graph, True)
            rows.take_over(Team(1))
            yield graph, rows, potential, rng


def flows_across(graph, potential, inside):
    tails, heads, _, _ = graph.arcs()
    flow = induced_flow(graph, potential)
    return flow[inside[tails] & ~inside[heads]].sum(), flow[~inside[tails] & inside[heads]].sum()


def test_the_least_level_cut_is_exact(bits):
    for graph, rows, potential, _ in cases(bits):
        tails, heads, capacities, _ = graph.arcs()
        places = by_height(potential)
        rank = np.argsort(np.asarray(places)["node"])
        cuts = [
            sum(map(int, capacities[(rank[tails] > gap) & (rank[heads] <= gap)]))
            for gap in range(rank[1], rank[0])
        ]
        assert respace(rows, potential, places, Team(1))[0] == min(cuts)


def test_the_imbalance_is_that_of_the_worst_node(bits):
    for graph, rows, potential, _ in cases(bits):
        nodes = np.eye(graph.num_nodes, dtype=bool)[2:]
        out, into = np.transpose([flows_across(graph, potential, node) for node in nodes])
        worst = np.max(abs(out - into) / (out + into))
        ratios = np.empty(len(potential), np.float32)
        found = Imbalance(rows, potential, -np.inf, ratios, Team(1))
        assert found.ratio == pytest.approx(-worst, 1e-12)
        assert ratios.max() == pytest.approx(worst, 1e-6)


def test_toggling_any_cut_lowers_the_energy_and_stops_short_of_its_balance(bits):
    balanced = 0
    for graph, rows, potential, rng in cases(bits):
        inside = rng.permutation(graph.num_nodes) < rng.integers(1, graph.num_nodes)
        before = np.subtract(*flows_across(graph, potential, inside))
        start = energy(graph, potential)
        assert toggle_cut(rows, potential, inside, Team(1))
        after = np.subtract(*flows_across(graph, potential, inside))
        assert energy(graph, potential) <= start
        assert 0 <= after / before <= 1
        balanced += after / before <= 0.25
    assert balanced > (80 if bits == 2 else 10)
