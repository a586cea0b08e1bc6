"""Each claim of the paper, against brute force over all cuts."""

import functools

import numpy as np
import pytest
from graphs import all_sides, least_cut, leaving, random_network

import balanceflow as bf
import balanceflow_verify as verify
from balanceflow.balance import rounds
from balanceflow.balance.component import Component
from balanceflow.balance.descent.paper import PaperSchedule
from balanceflow.balance.descent.witness import Witness
from balanceflow.balance.law import PRECISE, energy, induced_flow
from balanceflow.balance.observer import Observer
from balanceflow.balance.preprocess import preprocess
from balanceflow.core import Options
from balanceflow.graph.residual import ResidualGraph
from balanceflow.solve import plain_instance

SWEEP = [("sweep", bits, seed) for bits in (1, 10, 40, 62) for seed in range(12)]
PAPER = [("paper", bits, seed) for bits in (1, 10, 40, 62) for seed in range(2)]
every_case = pytest.mark.parametrize(("schedule", "bits", "seed"), SWEEP + PAPER)
every_seed = pytest.mark.parametrize("seed", range(4))


@functools.cache
def circulate(schedule, bits, seed):
    """A network, its 2-pseudo-circulation, and that flow's arcs with the anchors added."""
    network = random_network(seed, bits)
    found = bf.pseudo_circulation(network, 0, 1, schedule=schedule)
    return network, found, ([*network.tails, 1], [*network.heads, 0], [*found.flow, found.value])


def out_and_in(num_nodes, tails, heads, flow):
    sides = all_sides(num_nodes)
    return leaving(sides, tails, heads, flow), leaving(sides, heads, tails, flow)


def component(seed, bits=4):
    return preprocess(plain_instance(random_network(seed, bits, arcs=24), 0, 1))[0]


def precise(heights):
    potential = np.zeros(len(heights), PRECISE)
    potential["high"] = heights
    return potential


@every_seed
def test_gradient_identity(seed):
    """Raising a set changes the energy at the rate g(S) = f(out of S) - f(into S)."""
    graph = component(seed)
    heights = np.random.default_rng(seed).normal(size=graph.num_nodes)
    tails, heads, _, _ = graph.arcs()
    out, into = out_and_in(graph.num_nodes, tails, heads, induced_flow(graph, precise(heights)))
    rates = [
        (energy(graph, precise(heights + step)) - energy(graph, precise(heights - step))) / 2e-7
        for step in 1e-7 * all_sides(graph.num_nodes)
    ]
    assert rates == pytest.approx(out - into, rel=1e-5, abs=1e-4)


@every_case
def test_ratio_implies_balance(schedule, bits, seed):
    """The structure's ratio is that of a true cut, and the least ratio -ε bounds every cut."""
    network, found, arcs = circulate(schedule, bits, seed)
    out, into = out_and_in(network.num_nodes, *arcs)
    crossed = out + into > 0
    epsilon = -np.min((out - into)[crossed] / (out + into)[crossed], initial=0)
    assert epsilon <= 1 / 3
    assert (out * (1 + 1e-12) >= (1 - epsilon) / (1 + epsilon) * into).all()
    if schedule == "paper":
        assert found.trace.ratio[-1] >= -epsilon - 1 / 8


@pytest.mark.parametrize("capacity", [1, 1000, 2**62])
def test_stability(capacity):
    graph = Component(np.array([0, 1, 0, 0], np.int32), np.array([capacity, 0.0, 0, 0]), 2, 1, 1)
    rng = np.random.default_rng(0)
    for rise in rng.normal(size=200) * 10 ** rng.uniform(-2, 6, 200) / capacity:
        before = induced_flow(graph, precise([0, rise]))[0]
        delta = rng.uniform(-0.99, 0.99)
        after = induced_flow(graph, precise([0, rise + delta / before]))[0]
        assert 1 / (1 + abs(delta)) - 1e-12 <= after / before <= 1 / (1 - abs(delta)) + 1e-12


@every_seed
def test_approximation_of_weights(seed):
    class Watcher(Observer):
        stride, stalest = 7, 0

        def step(self, step):
            if step.number:
                flow = induced_flow(graph, step.potential.view(PRECISE).ravel())
                ratios = flow[flow > 0] / np.asarray(schedule.weight)[flow > 0]
                delta = step.epsilon / (8 * step.alpha)
                assert 1 / (1 + delta) <= ratios.min() <= ratios.max() <= 1 / (1 - delta)
                self.stalest = max(self.stalest, abs(ratios - 1).max() / delta)

    graph, watcher = component(seed), Watcher()
    schedule = PaperSchedule(graph, 2, watcher)
    schedule.balance()
    assert watcher.stalest > 0.25  # the weights are not simply refreshed after every toggle


@pytest.mark.parametrize("seed", range(2))
def test_energy_decrease_per_toggle(seed):
    class Watcher(Observer):
        level = toggles = 0

        def step(self, step):
            level = energy(graph, step.potential.view(PRECISE).ravel())
            if step.number:
                assert step.number == self.toggles + 1
                assert self.level - level >= verify.guaranteed_decrease(step.epsilon, step.alpha)
            self.level, self.toggles = level, step.number

    graph, watcher = component(seed, bits=2), Watcher()
    PaperSchedule(graph, 2, watcher).balance()
    assert watcher.toggles > 1000


@every_case
def test_the_energy_of_a_trace_never_rises(schedule, bits, seed):
    network, found, (tails, heads, _) = circulate(schedule, bits, seed)
    capacities = [*np.where(found.flow > 0, network.capacities, 0), found.anchor_capacity]
    copies = [1] * network.num_arcs + [found.anchors]
    report = verify.check_energy(
        network.num_nodes, tails, heads, capacities, found.trace.potentials, copies=copies
    )
    assert report, report
    assert found.trace.energy[-1] == pytest.approx(report.energies[-1][1], rel=1e-9, abs=1e-9)


@every_case
def test_every_cut_is_balanced(schedule, bits, seed):
    network, found, arcs = circulate(schedule, bits, seed)
    out, into = out_and_in(network.num_nodes, *arcs)
    assert (out <= 2 * into).all()
    witness = [*found.witness, found.witness_value]
    report = verify.check_balance(network.num_nodes, *arcs, 2, witness=witness)
    assert report, report
    assert report.proved


@every_case
def test_value_is_a_sixth_of_the_maximum(schedule, bits, seed):
    network, found, _ = circulate(schedule, bits, seed)
    assert found.value >= least_cut(network) / 6


@every_case
def test_induced_graph_carries_a_twelfth(schedule, bits, seed):
    network, found, _ = circulate(schedule, bits, seed)
    assert least_cut(network, found.flow) >= least_cut(network) / 12


def assert_each_round_gains_its_share(network, schedule):
    class Watcher(Observer):
        stride, missing = 10**9, least_cut(network)

        def end(self, flow, witness, gain, bound):
            assert self.missing <= 24 * gain
            self.missing -= gain
            assert 0 <= self.missing <= bound

    watcher = Watcher()
    columns = network.tails, network.heads, network.capacities
    graph = ResidualGraph(*columns, network.num_nodes, wide=True)
    value, _ = rounds.maximize(graph, 0, 1, Options("balance", schedule), watcher)
    assert (value, watcher.missing) == (least_cut(network), 0)
    problem = verify.Problem.from_arrays(*columns, 0, 1, num_nodes=network.num_nodes)
    assert verify.check_certificate(problem, value, graph.flows())


@every_case
def test_each_round_gains_a_24th(schedule, bits, seed):
    assert_each_round_gains_its_share(random_network(seed, bits), schedule)


@every_case
def test_the_balanced_graph_suffices_where_forests_fail(schedule, bits, seed, monkeypatch):
    class Useless:
        value = loss = visits = 0
        improve = id

    monkeypatch.setattr(rounds, "Routing", lambda *_: Useless)
    assert_each_round_gains_its_share(random_network(seed, bits), schedule)


@pytest.mark.parametrize("seed", range(12))
def test_a_witness_holds_only_for_a_balanced_flow(seed):
    graph = component(seed)
    tails, heads, capacities, _ = graph.arcs()
    flow = (capacities > 0) * np.random.default_rng(seed).uniform(1, 3, len(tails))
    out, into = out_and_in(graph.num_nodes, tails, heads, flow)
    least = np.min((out - into)[1:-1] / (out + into)[1:-1])
    failed = Witness(graph, flow, -0.99 * least)
    assert not failed.holds
    assert 0 < failed.violated.sum() < graph.num_nodes
