"""Choose and chain the reductions that a problem needs."""

import math
from contextlib import suppress
from fractions import Fraction

import numpy as np

from balanceflow.core import Amounts, Answer
from balanceflow.inputs.model import Model
from balanceflow.inputs.unlimited import whole_or_unlimited
from balanceflow.reductions import floats, integers, lower_bounds
from balanceflow.reductions.digraph import Digraph, InfinitePath
from balanceflow.reductions.runner import Runner
from balanceflow.reductions.shape import Shape


def solve(model: Model, sources: list[int], sinks: list[int], runner: Runner) -> Answer:
    """Solve any problem with validated terminals."""
    topology = model.topology
    if not topology.is_sparse:
        if not runner.acyclic and (instance := model.as_instance(sources, sinks)):
            return runner.solve(instance)
        if model.capacities.dtype.kind == "f" and model.has_plain_shape(sources, sinks):
            ends = topology.tails, topology.heads
            graph = Digraph(*ends, topology.num_nodes, sources[0], sinks[0])
            with suppress(InfinitePath):  # it takes a shape to name that path
                return floats.solve(graph, model.capacities, runner)
    limited, limits = model.limits or (None, None)
    rationed, quotas = model.quotas or (None, None)
    lower = model.lower_bounds
    lower = lower if lower is not None and lower.any() else None
    shape = Shape(topology, sources, sinks, limited, rationed, arcs_back=lower is not None)
    graph, capacities = mark_infinite(shape.graph, shape.per_arc(model.capacities, limits, quotas))
    if lower is not None:
        lower = np.append(lower, np.zeros(len(capacities) - len(lower), lower.dtype))
    solve_numbers = _solve_fractions if model.rational else _solve_numbers
    try:
        answer = shape.lift(solve_numbers(graph, capacities, lower, runner))
    except InfinitePath as path:
        raise shape.unbounded(*path.args) from None
    except lower_bounds.Shortfall as proof:
        raise shape.infeasible(proof) from None
    if answer.flow is not None and model.capacities.dtype.kind == "i":
        answer.flow = answer.flow.astype(np.int64, copy=False)  # only added arcs carried more
    answer.quotas = model.quotas
    return answer


def mark_infinite(graph: Digraph, capacities: Amounts) -> tuple[Digraph, Amounts]:
    """Take the infinities out of exact numbers, and mark their arcs. Floats can hold their own."""
    if capacities.dtype != object:
        return graph, capacities
    if (whole := whole_or_unlimited(capacities.tolist())) is not None:
        infinite, capacities = whole < 0, whole.clip(0)
    else:
        infinite = capacities == math.inf
        capacities = np.where(infinite, 0, capacities)
    return graph.marking(infinite), capacities


def _solve_fractions(
    graph: Digraph, capacities: Amounts, lower: Amounts | None, runner: Runner
) -> Answer:
    """Solve in whole multiples of one over the common denominator."""
    numbers = capacities if lower is None else np.append(capacities, lower)
    numerators, denominator = integers.over_common_denominator(numbers.tolist())
    runner.unit = unit = Fraction(1, denominator)
    capacities, whole_lower = np.split(numerators, [len(capacities)])
    try:
        answer = _solve_numbers(graph, capacities, None if lower is None else whole_lower, runner)
    except lower_bounds.Shortfall as proof:
        proof.required, proof.available = proof.required * unit, proof.available * unit
        raise
    answer.value *= unit
    if answer.flow is not None:
        answer.flow = integers.as_multiples(answer.flow, unit)
    return answer


def _solve_numbers(
    graph: Digraph, capacities: Amounts, lower: Amounts | None, runner: Runner
) -> Answer:
    capacities = integers.narrowed(capacities)
    if lower is not None:
        return lower_bounds.solve(graph, capacities, lower, runner)
    if capacities.dtype.kind == "f":
        return floats.solve(graph, capacities, runner)
    answer = integers.solve(graph, capacities, runner)
    if runner.acyclic and answer.flow is not None:
        answer.flow = integers.without_cycles(graph, answer.flow)
    return answer
