"""Lower bounds: find a feasible flow with one maximum flow, then augment it with another.

Floats are solved exactly here, as fractions, because the value may be a tiny difference between
large flows.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from balanceflow.core import Amounts, Answer, Floats, Mask
from balanceflow.reductions import gaps, integers
from balanceflow.reductions.digraph import Digraph
from balanceflow.reductions.integers import added, total
from balanceflow.reductions.runner import Runner

# Float bounds that miss by no more than their own last bits, as 0.1 + 0.2 misses 0.3, are met.
_FLOAT_NOISE = Fraction(1, 2**50)


@dataclass
class Shortfall(Exception):
    """A set of nodes of a `Digraph` that proves it infeasible; see `InfeasibleError`."""

    inside: Mask
    required: Any
    available: Any
    outward: bool


def solve(graph: Digraph, capacities: Amounts, lower: Amounts, runner: Runner) -> Answer:
    """Solve, or raise `Shortfall` or `InfinitePath`."""
    if capacities.dtype.kind == "f":
        return _solve_floats(graph, capacities, lower, runner)
    return _solve_integers(graph, capacities, lower, runner, Fraction(0))


def _solve_floats(graph: Digraph, capacities: Floats, lower: Floats, runner: Runner) -> Answer:
    graph = graph.marking(capacities == np.inf)
    finite = _finite_part(graph, capacities)
    numerators, denominator = integers.over_common_denominator(finite.tolist() + lower.tolist())
    runner.unit = 1 / denominator
    whole_capacities, whole_lower = np.split(numerators, 2)
    try:
        answer = _solve_integers(graph, whole_capacities, whole_lower, runner, _FLOAT_NOISE)
    except Shortfall as proof:
        proof.required = gaps.to_float(proof.required, denominator)
        proof.available = gaps.to_float(proof.available, denominator)
        raise
    exact = answer.value
    answer.value, answer.gap = gaps.nearest(exact, exact, exact, denominator)
    if answer.flow is not None:
        # This refuses a flow past the largest float.
        gaps.to_float(int(answer.flow.max(initial=0)), denominator)
        answer.flow = (answer.flow.astype(object) / denominator).astype(np.float64)
    return answer


def _solve_integers(
    graph: Digraph, capacities: Amounts, lower: Amounts, runner: Runner, noise: Fraction
) -> Answer:
    # `spare` and `extra` are the capacity and the flow above the lower bound.
    spare = capacities - lower
    extra = _feasible_extra(graph, spare, lower, runner, noise)
    room = np.concatenate([_finite_part(graph, spare - extra), extra])
    answer = integers.solve(graph.with_reverse_arcs(), room, runner)
    for part in lower, extra:
        answer.value += total(part[graph.tails == graph.source])
        answer.value -= total(part[graph.heads == graph.source])
    if answer.flow is not None:
        forward, backward = np.split(answer.flow, 2)
        extra = added(extra - backward, forward)
        if runner.acyclic or noise:
            extra = integers.without_cycles(graph, extra)
        answer.flow = added(lower, extra)
    return answer


def _feasible_extra(
    graph: Digraph, spare: Amounts, lower: Amounts, runner: Runner, noise: Fraction
) -> Amounts:
    """Route what the lower bounds bring to each node to where they take it away."""
    bounded = np.flatnonzero(lower)
    repair = _repair_graph(graph, bounded)
    capacities = np.concatenate([_finite_part(graph, spare), lower[bounded], lower[bounded]])
    answer = integers.solve(repair, capacities, runner, need_flow=True)
    missing = total(lower[bounded]) - answer.value
    if missing:
        proof = _shortfall(graph, lower, answer, missing)
        if missing > noise * proof.required:
            raise proof
    assert answer.flow is not None
    return answer.flow[: len(lower)]


def _repair_graph(graph: Digraph, bounded: Amounts) -> Digraph:
    """Join the terminals, which need not balance, and add a new pair that feeds the bounds."""
    supply, demand = graph.num_nodes, graph.num_nodes + 1
    tails, heads = (
        np.where(ends == graph.sink, graph.source, ends) for ends in (graph.tails, graph.heads)
    )
    new = np.ones(len(bounded), dtype=np.int32)
    all_tails = np.concatenate([tails, supply * new, tails[bounded]])
    all_heads = np.concatenate([heads, heads[bounded], demand * new])
    infinite = graph.infinite_among(len(all_tails))
    return Digraph(all_tails, all_heads, demand + 1, supply, demand, infinite)


def _shortfall(graph: Digraph, lower: Amounts, repair: Answer, missing: int) -> Shortfall:
    """Read the proof off one of two disjoint minimum cuts: the one without the terminals."""
    assert repair.largest_source_side is not None
    outward = bool(repair.largest_source_side[graph.source])
    inside = (~repair.largest_source_side if outward else repair.source_side)[: graph.num_nodes]
    required = total(lower[graph.leaving(inside if outward else ~inside)])
    return Shortfall(inside, required, required - missing, outward)


def _finite_part(graph: Digraph, values: Amounts) -> Amounts:
    return values if graph.infinite is None else np.where(graph.infinite, 0, values)
