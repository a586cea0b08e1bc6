"""Our own calls, each as a function that takes an instance and returns the call to be timed.

They start from the plain arrays, validation included.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import balanceflow as bf
from balanceflow import core
from balanceflow.reductions.engines import METHODS, solve_once
from balanceflow_verify.instance import Instance
from bench.answers import Answer, Call, Prepare, holds

# Solving again gives one arc in this many a random capacity from 0 to twice its first one.
CHANGED_ONE_IN = 1000
# Floats are the integers times this, so that they use all their bits and have the same cuts.
FLOAT_UNIT = math.pi / 10


def network_of(instance: Instance) -> bf.Network:
    return bf.Network(instance.tails, instance.heads, instance.capacities, instance.num_nodes)


def answer_of(result: Any) -> Answer:
    return Answer(result.value, getattr(result, "flow", None), result.source_side, result.stats)


def fresh(question: Callable[..., Any], instance: Instance, **options: Any) -> Call:
    terminals = instance.source, instance.sink
    return lambda: answer_of(question(network_of(instance), *terminals, **options))


def unshrunk(method: str, instance: Instance) -> Call:
    columns = instance.tails, instance.heads, instance.capacities
    plain = core.Instance(*columns, instance.num_nodes, instance.source, instance.sink)
    return lambda: answer_of(solve_once(plain, core.Options(method, shrink=False), True))


def floats(instance: Instance) -> Call:
    """Its value and cut are checked as answers to the integer problem."""
    capacities = instance.capacities * FLOAT_UNIT

    def call() -> Answer:
        network = bf.Network(instance.tails, instance.heads, capacities, instance.num_nodes)
        found = bf.max_flow(network, instance.source, instance.sink)
        return Answer(round(found.value / FLOAT_UNIT), None, found.source_side, found.stats)

    return call


def again(instance: Instance) -> Call:
    """Each call changes some capacities, in `instance` too, and finds the flow again."""
    solver = bf.Solver(network_of(instance), instance.source, instance.sink)
    solver.max_flow()
    rng = np.random.default_rng(0)
    original = instance.capacities.copy()

    def call() -> Answer:
        arcs = rng.choice(len(original), max(1, len(original) // CHANGED_ONE_IN), replace=False)
        scaled = np.minimum(original[arcs] * rng.uniform(0, 2, len(arcs)), 2.0**62)
        instance.capacities[arcs] = scaled.round()
        solver.set_capacities(arcs, instance.capacities[arcs])
        return answer_of(solver.max_flow())

    return call


def pairs(instance: Instance, *, lasting: bool, unit: float = 1) -> Call:
    """Each call finds the value of a cut between two random nodes, by one Solver or afresh."""
    rng = np.random.default_rng(0)
    scaled = replace(instance, capacities=instance.capacities * unit)

    def afresh(source: int, sink: int) -> bf.MinCut:
        return bf.min_cut(network_of(scaled), source, sink)

    def by_solver(source: int, sink: int) -> bf.MinCut:
        solver.set_terminals(source, sink)
        return solver.min_cut()

    def is_minimum(cut: bf.MinCut, source: int, sink: int) -> bool:
        flow = bf.max_flow(network_of(instance), source, sink).flow
        asked = replace(instance, source=source, sink=sink)
        return holds(Answer(round(cut.value / unit), flow, cut.source_side), asked)

    def call() -> Answer:
        terminals = rng.choice(instance.num_nodes, 2, replace=False).tolist()
        cut = (by_solver if lasting else afresh)(*terminals)
        return Answer(cut.value, check=partial(is_minimum, cut, *terminals))

    if lasting:
        solver = bf.Solver(network_of(scaled), instance.source, instance.sink)
        by_solver(instance.source, instance.sink)
    return call


def read(instance: Instance) -> Call:
    """Read a DIMACS file, written to the working folder. The value is its length in bytes."""
    path = Path("network.max")
    bf.write_dimacs(path, network_of(instance), instance.source, instance.sink)
    length = path.stat().st_size

    def call() -> Answer:
        network = bf.read(path).network
        return Answer(length, check=lambda: np.array_equal(network.capacities, instance.capacities))

    return call


CALLS: dict[str, Prepare] = {
    **{method: partial(fresh, bf.max_flow, method=method) for method in METHODS},
    "balance": partial(fresh, bf.max_flow, method="balance", threads=2),
    "balance, one thread": partial(fresh, bf.max_flow, method="balance", threads=1),
    "balance, unshrunk": partial(unshrunk, "balance"),
    "auto, unshrunk": partial(unshrunk, "auto"),
    "min_cut": partial(fresh, bf.min_cut),
    "floats": floats,
    "again": again,
    "new pair": partial(pairs, lasting=True),
    "fresh pair": partial(pairs, lasting=False),
    "new pair, floats": partial(pairs, lasting=True, unit=FLOAT_UNIT),
    "fresh pair, floats": partial(pairs, lasting=False, unit=FLOAT_UNIT),
    "read": read,
}
# Each call of these solves another problem, so their mean time counts.
CHANGING = ("again", "new pair", "fresh pair", "new pair, floats", "fresh pair, floats")
# The values of these are not the instance's maximum flow.
OTHER_VALUES = (*CHANGING, "read")
# Only the work of these is of interest, so one call is enough.
COUNTED = ("balance, unshrunk", "auto, unshrunk")


def method_of(name: str) -> str:
    """The method in whose part of the benchmark a call of ours belongs."""
    return "balance" if name.startswith("balance") else "auto"
