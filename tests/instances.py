"""Integer problems as the engines take them, and independent answers to hold them to."""

import itertools
from dataclasses import replace

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from balanceflow.balance.preprocess import preprocess
from balanceflow.core import Instance, Options
from balanceflow.reductions import engines
from balanceflow_verify import Problem, check_certificate
from balanceflow_verify.families import FAMILIES, shuffled

LARGEST = 2**63 - 1


def lasting_engine(instance, method):
    own = replace(instance, capacities=instance.capacities.copy())
    return engines.start(own, method, lasting=True)


def instance_of(tails, heads, capacities, source=0, sink=None):
    tails, heads = np.array(tails, np.int32), np.array(heads, np.int32)
    size = int(max(tails.max(initial=1), heads.max(initial=1), source, sink or 0)) + 1
    sink = size - 1 if sink is None else sink
    return Instance(tails, heads, np.array(capacities, np.int64), size, source, sink)


def component_of(tails, heads, capacities, size):
    ends = np.array([tails, heads], dtype=np.int32)
    found = preprocess(Instance(*ends, np.array(capacities, dtype=np.int64), size, 0, 1))
    return found and found[0]


def random_instance(rng, nodes, arcs, bits):
    """Loops, parallel and opposite arcs all occur, and so do arcs into the source."""
    tails, heads = rng.integers(nodes, size=(2, arcs), dtype=np.int32)
    source, sink = rng.permutation(nodes)[:2].tolist()
    return Instance(tails, heads, rng.integers(2**bits, size=arcs), nodes, source, sink)


def of_family(name, arcs, seed=0, shuffle=False):
    made = FAMILIES[name](arcs, seed)
    made = shuffled(made, seed) if shuffle else made
    return instance_of(made.tails, made.heads, made.capacities, made.source, made.sink)


def strongly_smoothed(arcs):
    """A picture whose terminal arcs are small beside the others, and of random signs."""
    made = of_family("segmentation-2d", arcs)
    cells = np.arange(made.num_nodes - 2)
    is_inner = np.maximum(made.tails, made.heads) < len(cells)
    gain = np.random.default_rng(0).integers(-30, 31, len(cells)) + 2 - 5 * cells // len(cells)
    return instance_of(
        np.append(made.tails[is_inner], np.where(gain > 0, made.source, cells)),
        np.append(made.heads[is_inner], np.where(gain > 0, cells, made.sink)),
        np.append(made.capacities[is_inner] + 60, abs(gain)),
        made.source,
        made.sink,
    )


def all_minimum_cuts(instance):
    """Return the least capacity, and the intersection and the union of the sides that have it."""
    sides = np.array(list(itertools.product([False, True], repeat=instance.num_nodes)))
    sides = sides[sides[:, instance.source] & ~sides[:, instance.sink]]
    crossing = sides[:, instance.tails] & ~sides[:, instance.heads]
    capacities = (crossing * instance.capacities).astype(object).sum(axis=1, initial=0)
    least = sides[capacities == capacities.min()]
    return capacities.min(), least.all(axis=0), least.any(axis=0)


def ortools_answer(instance):
    solver = SimpleMaxFlow()
    solver.add_arcs_with_capacity(instance.tails, instance.heads, instance.capacities)
    solver.add_arc_with_capacity(instance.num_nodes - 1, instance.num_nodes - 1, 0)
    assert solver.solve(instance.source, instance.sink) == solver.OPTIMAL
    nodes = np.arange(instance.num_nodes)
    smallest = np.isin(nodes, solver.get_source_side_min_cut())
    return solver.optimal_flow(), smallest, ~np.isin(nodes, solver.get_sink_side_min_cut())


def assert_proved(instance, found):
    columns = instance.tails, instance.heads, instance.capacities
    problem = Problem.from_arrays(
        *columns, instance.source, instance.sink, num_nodes=instance.num_nodes
    )
    report = check_certificate(problem, found.value, found.flow, found.source_side)
    assert report, report


def assert_answer(instance, found, expected):
    value, smallest, largest = expected
    assert found.value == value
    assert np.array_equal(found.source_side, smallest)
    if found.flow is not None:
        assert np.array_equal(found.largest_source_side, largest)
        assert_proved(instance, found)


def assert_solves(instance, method, oracle=all_minimum_cuts):
    expected = oracle(instance)
    for with_flow, shrink in (True, True), (False, True), (True, False):
        found = engines.solve_once(instance, Options(method, shrink=shrink), with_flow=with_flow)
        assert (found.flow is not None) == with_flow
        assert_answer(instance, found, expected)


def change_at_random(rng, instance, engine, bits, count, moves=0.15):
    if rng.random() < moves:
        instance.source, instance.sink = rng.permutation(instance.num_nodes)[:2].tolist()
        engine.set_terminals(instance.source, instance.sink)
    arcs = rng.integers(len(instance.tails), size=rng.integers(count + 1)).astype(np.intp)
    capacities = rng.integers(2**bits, size=len(arcs)) * (rng.random(len(arcs)) < 0.8)
    instance.capacities[arcs] = capacities
    engine.set_capacities(arcs, capacities)
