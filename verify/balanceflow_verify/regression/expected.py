"""Hold the outcome of a solver to its own proof, and to what OR-Tools finds."""

import math
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from balanceflow_verify.certificates.arrays import as_mask
from balanceflow_verify.certificates.certificate import FLOAT_TOLERANCE, check_certificate
from balanceflow_verify.certificates.cuts import Cut, Rejected, cut_capacity
from balanceflow_verify.certificates.problem import Problem
from balanceflow_verify.certificates.results import judge
from balanceflow_verify.instance import MAX_INTEGER, Instance
from balanceflow_verify.regression import reference
from balanceflow_verify.regression.questions import CutAnswers, QuestionCheck
from balanceflow_verify.regression.scenarios import Number, Scenario, Stage
from balanceflow_verify.regression.worker import Answer

# Lower bounds in floats that miss by under this share of their sum may count as met, or not.
FLOAT_NOISE = Fraction(1, 2**50)

# A tail, a head and a capacity.
Arc: TypeAlias = tuple[int, int, Number]


class InstanceCheck:
    """Engines often give the same flow or cut of an instance, and each is checked only once."""

    def __init__(self, instance: Instance) -> None:
        self._problem = Problem.from_instance(instance)
        expected = reference.value_in_range(instance)
        if expected is None:
            arcs = instance.tails, instance.heads, instance.capacities
            ends = instance.source, instance.sink
            expected, _ = reference.unbounded_flow(instance.num_nodes, *arcs, *ends)
        self._expected, self.past_range = expected, expected > MAX_INTEGER
        self._passed: set[tuple[object, ...]] = set()

    def check(self, answer: Answer) -> None:
        problem, expected = self._problem, self._expected
        if np.asarray(answer.value).item() != expected:
            raise Rejected(f"the value is {answer.value}, but OR-Tools finds {expected}")
        side = (
            None if answer.source_side is None else as_mask(answer.source_side, problem.num_nodes)
        )
        flow_key = None if answer.flow is None else tuple(np.asarray(answer.flow).tolist())
        side_key = None if side is None else side.tobytes()
        if (flow_key, side_key) in self._passed:
            return
        if answer.flow is not None:
            if not (report := check_certificate(problem, expected, answer.flow, side)):
                raise Rejected(f"the certificate is {report}")
        elif side is not None and (capacity := cut_capacity(problem, Cut.of(side))) != expected:
            raise Rejected(f"the cut has capacity {capacity}, not the value {expected}")
        self._passed |= {(flow_key, side_key), (None, side_key)}


class ScenarioCheck:
    past_range = False

    def __init__(self, scenario: Scenario) -> None:
        self._stages = [(scenario.problem(s), solve_stage(scenario, s)) for s in scenario.stages]
        self._questions = QuestionCheck(scenario)

    def check(self, results: list[Any] | CutAnswers) -> None:
        if isinstance(results, CutAnswers):
            self._questions.check(results)
            return
        pairs = zip(self._stages, results, strict=True)
        for number, ((problem, expected), result) in enumerate(pairs, 1):
            if not (report := judge(problem, result)):
                raise Rejected(f"solve {number} is {report}")
            if expected is not None and not _agrees(result, expected):
                raise Rejected(f"solve {number} gives {result!r}, but OR-Tools finds {expected}")


def _agrees(result: Any, expected: Fraction | str) -> bool:
    """A float must be within the gap that it claims, and that within the tolerance."""
    if not hasattr(result, "value"):
        return expected == ("infeasible" if hasattr(result, "outward") else "unbounded")
    if isinstance(expected, str):
        return False
    allowed = FLOAT_TOLERANCE * abs(expected) if isinstance(result.value, float) else 0
    return bool(abs(Fraction(result.value) - expected) <= result.gap <= allowed)


def solve_stage(scenario: Scenario, stage: Stage) -> Fraction | str | None:
    """The exact maximum, "infeasible" or "unbounded"; or None if only rounding decides.

    Lower bounds are taken off their arcs, and leave a surplus or a lack at each node. They can be
    met if all surplus can reach a lack. Every cut of the network in which the source makes up for
    the surplus, and the sink for the lack, then has the total surplus more than it had.
    """
    source, sink, giver, taker = range(2 * scenario.num_nodes, 2 * scenario.num_nodes + 4)
    arcs, surplus = _split_arcs(scenario, stage, source, sink)
    forced = sum(amount for amount in surplus if amount > 0)

    def evened(giver: int, taker: int) -> list[Arc]:
        return [(giver, v, x) if x > 0 else (v, taker, -x) for v, x in enumerate(surplus) if x]

    if forced:
        free: list[Arc] = [(source, sink, math.inf), (sink, source, math.inf)]
        missing = forced - _maximum(arcs + free + evened(giver, taker), giver, taker)
        floats = [Fraction(x) for x in scenario.lower_bounds if isinstance(x, float)]
        if missing:
            return None if missing <= FLOAT_NOISE * sum(floats) else "infeasible"
    value = _maximum(arcs + evened(source, sink), source, sink)
    return "unbounded" if value == math.inf else Fraction(value - forced)


def _split_arcs(
    scenario: Scenario, stage: Stage, source: int, sink: int
) -> tuple[list[Arc], list[Fraction]]:
    """Node v becomes the arc 2v -> 2v + 1. Return the arcs above their bounds, and the surplus."""
    limits = scenario.node_capacities
    arcs = [(2 * v, 2 * v + 1, limits.get(v, math.inf)) for v in range(scenario.num_nodes)]
    surplus = [Fraction(0)] * (2 * scenario.num_nodes)
    columns = scenario.tails, scenario.heads, scenario.lower_bounds, stage.capacities
    for tail, head, bound, upper in zip(*columns, strict=True):
        lower = Fraction(bound)
        arcs.append(
            (2 * tail + 1, 2 * head, upper if upper == math.inf else Fraction(upper) - lower)
        )
        if scenario.undirected:
            arcs.append((2 * head + 1, 2 * tail, upper))
        surplus[2 * head] += lower
        surplus[2 * tail + 1] -= lower
    for node, supply in stage.sources.items():
        arcs += [(source, 2 * node, supply), (2 * node, source, math.inf)]
    for node, demand in stage.sinks.items():
        arcs += [(2 * node + 1, sink, demand), (sink, 2 * node + 1, math.inf)]
    return arcs, surplus


def _maximum(arcs: list[Arc], source: int, sink: int) -> Fraction | float:
    tails, heads, capacities = zip(*arcs, strict=True)
    whole, common, plenty = reference.in_whole_units(capacities)
    size = 1 + max(*tails, *heads, source, sink)
    value, _ = reference.unbounded_flow(size, np.array(tails), np.array(heads), whole, source, sink)
    return math.inf if value >= plenty else Fraction(value, common)
