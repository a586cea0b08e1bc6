"""The sweep schedule on graphs large enough to be split between two threads."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import balanceflow as bf
from balanceflow.balance import rounds
from balanceflow.balance.engine import BalanceEngine
from balanceflow.balance.heights import by_height
from balanceflow.balance.law import PRECISE
from balanceflow.balance.routing.along_forests import Routing
from balanceflow.core import Instance, Options
from balanceflow_verify.families import APPLICATION, FAMILIES, HOSTILE, ORDINARY, shuffled
from balanceflow_verify.families.parts import assemble


def problem_of(made):
    network = bf.Network(made.tails, made.heads, made.capacities, made.num_nodes)
    return network, made.source, made.sink


def solve_unshrunk(made, **options):
    arcs = made.tails, made.heads, made.capacities
    engine = BalanceEngine(Instance(*arcs, made.num_nodes, made.source, made.sink))
    return engine.solve(Options("balance", **options), True)


@pytest.mark.parametrize("family", ["segmentation-3d", "heavy-tailed", "surface", "magnitudes"])
def test_two_threads_give_the_same_bits_and_no_step_raises_the_energy(family):
    problem = problem_of(shuffled(FAMILIES[family](25_000, 2), 2))
    one = bf.pseudo_circulation(*problem, threads=1)
    two = bf.pseudo_circulation(*problem, threads=2, trace=False)
    assert np.array_equal(one.potential, two.potential)
    assert one.stats == two.stats
    assert (np.diff(one.trace.energy) <= 1e-12 * -one.trace.energy[-1]).all()


@pytest.mark.parametrize("family", ["stereo", "genrmf-wide", "open-pit"])
def test_a_graph_that_is_contracted_in_parts_gets_the_same_flow_on_any_threads(family):
    """Stereo's edges are released, GENRMF's nodes merge, and a pit has nodes to drop."""
    made = shuffled(FAMILIES[family](130_000, 0), 0)
    one, two = (solve_unshrunk(made, threads=threads) for threads in (1, 2))
    assert np.array_equal(one.flow, two.flow)
    assert one.stats == two.stats
    assert one.value == bf.min_cut(*problem_of(made)).value


@pytest.mark.parametrize("unit", [1, 2**33 + 1])
def test_a_graph_that_is_held_in_one_form_at_a_time_gets_the_same_flow_as_a_watched_one(unit):
    made = FAMILIES["bipartite-matching"](140_000, 0)
    made = replace(made, capacities=unit * made.capacities)
    plain, watched = solve_unshrunk(made), solve_unshrunk(made, progress=lambda *report: None)
    assert np.array_equal(plain.flow, watched.flow)
    assert plain.value == bf.min_cut(*problem_of(made)).value


@pytest.mark.slow
@pytest.mark.parametrize("family", [*ORDINARY, *APPLICATION, *HOSTILE])
def test_few_sweeps_suffice_without_shrinking(family):
    assert solve_unshrunk(FAMILIES[family](30_000, 3)).stats.sweeps <= 30


@pytest.mark.slow
@pytest.mark.parametrize("seed", [5, 6])
def test_one_stall_after_a_long_descent_does_not_begin_a_new_round(seed):
    """A round for the last few units of these meshes would take more sweeps than the first."""
    stats = solve_unshrunk(shuffled(FAMILIES["mesh"](10**6, seed), seed)).stats
    assert stats.rounds == 1
    assert stats.sweeps <= 14


def test_a_round_does_not_sweep_on_for_a_cut_that_misses_by_a_few_nodes(monkeypatch):
    class Unmoved:
        def __init__(self, *arguments):
            self.routing, self.move_cut = Routing(*arguments), lambda: False

        def __getattr__(self, name):
            return getattr(self.routing, name)

    made = FAMILIES["magnitudes"](100_000, 3)
    answer = solve_unshrunk(made)
    monkeypatch.setattr(rounds, "Routing", Unmoved)
    unmoved = solve_unshrunk(made)
    assert answer.value == unmoved.value
    assert answer.stats.sweeps < unmoved.stats.sweeps


def test_a_gap_that_stands_still_ends_the_round_at_once(monkeypatch):
    made = FAMILIES["compiler"](300_000, 5)
    answer = solve_unshrunk(made)
    monkeypatch.setattr(rounds, "UNMOVED", 0)
    patient = solve_unshrunk(made)
    assert answer.value == patient.value
    assert answer.stats.sweeps < patient.stats.sweeps


def test_cuts_that_tie_within_single_precision_let_the_descent_end():
    """Long toggles along gradients that are rounding errors would undo each sweep's gain."""
    chains, rng = FAMILIES["cheriyan"](30_000, 0), np.random.default_rng(5)
    size = chains.num_nodes
    tails = rng.integers(2, size, size)
    heads = (tails + rng.integers(-10, 11, size)).clip(2, size - 1)
    network = bf.Network(
        np.append(chains.tails, tails),
        np.append(chains.heads, heads),
        np.append(8 * chains.capacities, rng.integers(1, 4, size)) * 0.7,
    )
    reports = itertools.count()

    def count(*_):
        assert next(reports) < 30

    found = bf.max_flow(network, chains.source, chains.sink, method="balance", progress=count)
    expected = bf.min_cut(network, chains.source, chains.sink).value
    assert found.value == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("length", [781, pytest.param(3125, marks=pytest.mark.slow)])
def test_a_matching_with_one_long_chain_of_choices_takes_few_sweeps(length):
    """The HiLo graph of Cherkassky and others, on which restraint blocks the Newton steps.

    With the least number of anchors, the longer one would fall some units short of its maximum.
    """
    left, right = np.arange(2 * 32 * length).reshape(2, 32, -1)
    source, sink, groups = 2 * left.size, 2 * left.size + 1, []
    for back in range(5):
        later, earlier = left[:, back:], right[:, : right.shape[1] - back]
        groups += [(later, earlier, 1), (later[:-1], earlier[1:], 1)]
    made = assemble(source, sink, (source, left, 1), *groups, (right, sink, 1))
    answer = solve_unshrunk(shuffled(made, 2))
    assert answer.value == left.size
    assert answer.stats.sweeps <= 20


@pytest.mark.slow
def test_a_closure_whose_regions_tear_under_restraint_takes_few_sweeps():
    """A direction that is tried at one length only is blocked in most sweeps, and needs over 20."""
    cells = np.arange(577**2).reshape(577, 577)
    weights = np.random.default_rng(1).integers(-1000, 1001, cells.shape)
    source, sink = cells.size, cells.size + 1
    made = assemble(
        source,
        sink,
        (source, cells[weights > 0], weights[weights > 0]),
        (cells[weights < 0], sink, -weights[weights < 0]),
        (cells[:-1], cells[1:], 10**9),
        (cells[:, :-1], cells[:, 1:], 10**9),
    )
    answer = solve_unshrunk(made)
    assert answer.value == bf.min_cut(*problem_of(made)).value
    assert answer.stats.sweeps <= 20


@pytest.mark.parametrize("family", ["random-levels", "compiler", "open-pit"])
def test_progress_closes_in_within_a_round(family):
    reports = []
    answer = solve_unshrunk(FAMILIES[family](40_000, 0), progress=lambda *r: reports.append(r))
    assert len({report for report in reports if report[0] == 0}) >= 3
    for (_, low, high), (_, next_low, next_high) in itertools.pairwise(reports):
        assert low <= next_low <= answer.value <= next_high <= high
    assert reports[-1][1] == answer.value


@pytest.mark.parametrize("spread", [1.0, 1e-9, 1e-20, 0.0])
def test_heights_are_sorted_to_the_last_bit(spread):
    rng = np.random.default_rng(0)
    potential = np.zeros(500, dtype=PRECISE)
    plateaus = np.append([1.0, 0.0], rng.choice([1.0, 0.5, 0.25, 0.0], 498))
    offsets = spread * rng.integers(-50, 50, 500)
    potential["high"] = plateaus + offsets
    potential["low"] = offsets - (potential["high"] - plateaus)
    expected = np.lexsort((potential["low"], potential["high"]))
    assert np.array_equal(np.asarray(by_height(potential))["node"], expected)


def test_the_engine_can_be_changed_and_asked_again():
    tails, heads = np.array([[0, 1], [1, 2]], dtype=np.int32)
    engine, options = BalanceEngine(Instance(tails, heads, np.array([5, 3]), 3, 0, 2)), Options()
    values = [engine.solve(options, False).value]
    engine.set_capacities(np.array([1], dtype=np.intp), np.array([1]))
    values.append(engine.solve(options, False).value)
    engine.set_terminals(0, 1)
    assert [*values, engine.solve(options, False).value] == [3, 1, 5]


def test_a_fine_balance_is_reached_on_capacities_that_single_precision_rounds():
    made = FAMILIES["random-levels"](300, 0)
    network = bf.Network(made.tails, made.heads, made.capacities * (2**40 + 12345))
    found = bf.pseudo_circulation(network, made.source, made.sink, beta=1 + 1e-8, trace=False)
    assert (found.flow <= found.witness).all()
    assert (found.witness <= found.beta * found.flow).all()
