"""Exact flows for integers of any size, and for infinite capacities.

Arrays are int64 where that holds every entry, and otherwise hold Python ints. Those are solved
by capacity scaling: each phase solves the top 63 bits of what is left.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from balanceflow.core import Amounts, Answer, Integers
from balanceflow.graph.decomposition import cancel_cycles
from balanceflow.inputs.columns import MAX_CAPACITY
from balanceflow.reductions.digraph import Digraph
from balanceflow.reductions.runner import Runner


def solve(
    graph: Digraph, capacities: Amounts, runner: Runner, *, need_flow: bool = False
) -> Answer:
    """Solve exactly, or raise `InfinitePath`."""
    if graph.infinite is not None:
        # An arc with more capacity than a whole cut is in no minimum cut. A round number seldom
        # changes when the problem is solved again.
        plenty = 2 ** (total(capacities[graph.finite_cut()]) + 1).bit_length() - 1
        capacities = capacities.astype(object if plenty > MAX_CAPACITY else capacities.dtype)
        capacities[graph.infinite] = plenty
    capacities = narrowed(capacities)
    if capacities.dtype == object:
        return _solve_in_phases(graph, capacities, runner)
    return runner.solve(graph.instance(capacities), need_flow=need_flow)


class CommonBound:
    """Integers and infinities, with one bound for the latter that depends on no terminals."""

    def __init__(self, graph: Digraph, capacities: Amounts) -> None:
        """It takes the capacities over, which are 0 at the graph's infinite arcs."""
        # A round number seldom changes with the capacities.
        self._bound = min(2 ** total(capacities).bit_length(), MAX_CAPACITY)
        self._capacities = narrowed(capacities)
        if graph.infinite is not None:
            self._capacities[graph.infinite] = self._bound

    def solve(self, graph: Digraph, runner: Runner) -> Answer | None:
        """Return None if the cut may have an infinite arc."""
        answer = runner.solve(graph.instance(self._capacities))
        return answer if answer.value < self._bound else None


def without_cycles(graph: Digraph, flow: Amounts) -> Amounts:
    """Return the flow with all its cycles cancelled."""
    if flow.dtype != object:
        return cancel_cycles(graph.tails, graph.heads, flow, graph.num_nodes)
    cancellable = total(flow)
    while True:
        coarse, shift = _top_bits(flow, cancellable)
        flow = flow - ((coarse - without_cycles(graph, coarse)).astype(object) << shift)
        if shift == 0:
            return narrowed(flow)
        cancellable = len(flow) << shift


def over_common_denominator(numbers: list[Any]) -> tuple[Amounts, int]:
    """Return finite floats, fractions or integers exactly, as numerators and one denominator."""
    if set(map(type, numbers)) == {int}:
        return narrowed(np.array(numbers, dtype=object)), 1
    ratios = [number.as_integer_ratio() for number in numbers]
    common = math.lcm(*{denominator for _, denominator in ratios})
    numerators = [numerator * (common // denominator) for numerator, denominator in ratios]
    return narrowed(np.array(numerators, dtype=object)), common


def as_multiples(counts: Amounts, unit: Fraction) -> Amounts:
    """Return the Fractions that these many units make. Equal ones are worked out once."""
    distinct, places = np.unique(counts, return_inverse=True)
    return np.fromiter((count * unit for count in distinct.tolist()), dtype=object)[places]


def total(values: Amounts) -> int:
    return sum(values.tolist())


def added(first: Amounts, second: Amounts) -> Amounts:
    """Add two arrays without overflow."""
    if int(first.max(initial=0)) + int(second.max(initial=0)) > MAX_CAPACITY:
        first = first.astype(object)
    return narrowed(first + second)


def narrowed(values: Amounts) -> Amounts:
    fits = values.dtype == object and values.max(initial=0) <= MAX_CAPACITY
    return values.astype(np.int64) if fits else values


def _solve_in_phases(graph: Digraph, capacities: Amounts, runner: Runner) -> Answer:
    residual, num_arcs = graph.with_reverse_arcs(), len(capacities)
    flow, value = np.zeros(num_arcs, dtype=object), 0
    missing = total(capacities[graph.tails == graph.source])
    while True:
        room = np.concatenate([capacities - flow, flow])
        coarse, shift = _top_bits(room, missing)
        answer = runner.solve(residual.instance(coarse), need_flow=True)
        assert answer.flow is not None
        flow += (answer.flow[:num_arcs] - answer.flow[num_arcs:]).astype(object) << shift
        gain = answer.value << shift
        value += gain
        if shift == 0:
            answer.value, answer.flow = value, narrowed(flow)
            return answer
        missing = min(missing, total(room[residual.leaving(answer.source_side)])) - gain


def _top_bits(values: Amounts, bound: int) -> tuple[Integers, int]:
    """Clip just above `bound`, and drop as many low bits as it takes to fit int64."""
    clipped = np.where(values > bound, np.array(bound + 1, dtype=object), values)
    shift = max(0, clipped.max(initial=0).bit_length() - MAX_CAPACITY.bit_length())
    return (clipped >> shift).astype(np.int64), shift
