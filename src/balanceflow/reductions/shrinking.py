"""An engine that shrinks the graph and its numbers, and has another solve what remains."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from balanceflow.core import Answer, Engine, Instance, Integers, Options
from balanceflow.graph.residual import ResidualGraph, spread_places
from balanceflow.graph.shrinking.rules import is_promising, shrink
from balanceflow.graph.sides import minimum_cuts
from balanceflow.graph.team import Team

# If more than this share of the edges remains, the log and the lifting cost what the rest saves.
_MOST_REMAINING = 0.9
# On fewer arcs, starting a thread takes longer than lifting the flow.
_WORTH_A_THREAD = 1 << 16
# So many capacities seldom have a common divisor by chance.
_SAMPLE = 256


class ShrinkingEngine:
    """Shrinks anew for each solve. A lasting one goes on from the last flow while that fits.

    `start` sets up the engine for what remains.
    """

    def __init__(
        self, instance: Instance, start: Callable[[Instance], Engine], lasting: bool
    ) -> None:
        self._instance, self._start, self._lasting = instance, start, lasting
        self._flow: Integers | None = None
        self._value = 0

    def solve(self, options: Options, with_flow: bool) -> Answer:
        answer = self._solve_shrunk(options, with_flow) or self._solve_in_units(
            self._instance, options, with_flow or self._lasting
        )
        if self._lasting and answer.flow is not None:
            self._flow, self._value = answer.flow.copy(), answer.value
        return answer if with_flow else replace(answer, flow=None, largest_source_side=None)

    def set_capacities(self, arcs: NDArray[np.intp], capacities: Integers) -> None:
        self._instance.capacities[arcs] = capacities
        if self._flow is not None and (self._flow[arcs] > self._instance.capacities[arcs]).any():
            self._flow, self._value = None, 0

    def set_terminals(self, source: int, sink: int) -> None:
        self._instance.source, self._instance.sink = source, sink
        self._flow, self._value = None, 0

    def _solve_shrunk(self, options: Options, with_flow: bool) -> Answer | None:
        """Return None if shrinking is switched off or removes too little."""
        if not options.shrink or (self._flow is None and not is_promising(self._instance)):
            return None
        shrunk = shrink(self._instance, self._flow, _MOST_REMAINING if self._flow is None else 1)
        if shrunk is None:
            return None
        answer = self._solve_in_units(shrunk.instance, options.counting_on(self._value), True)
        assert answer.flow is not None
        answer.stats = replace(answer.stats, edge_visits=answer.stats.edge_visits + shrunk.visits)
        whole, size = self._instance, len(self._instance.tails)
        build = partial(ResidualGraph, whole.tails, whole.heads, whole.capacities, whole.num_nodes)
        with Team(options.threads if size >= _WORTH_A_THREAD else 1) as team:
            flow, graph = team.call_both(partial(shrunk.lift, answer.flow), build, size)
        assert flow is not None
        assert graph is not None
        if self._flow is not None:
            flow += self._flow
        graph.carry(flow)
        sides = minimum_cuts(graph, whole.source, whole.sink, with_flow, options.threads)
        value = self._value + answer.value
        return Answer(value, flow, *sides, answer.method, answer.stats)

    def _solve_in_units(self, instance: Instance, options: Options, with_flow: bool) -> Answer:
        """Divide the capacities by their common divisor, or rounds would be spent on its digits."""
        unit = _common_divisor(instance.capacities) if options.shrink else 1
        if unit == 1:
            return self._start(instance).solve(options, with_flow)
        divided = replace(instance, capacities=instance.capacities // unit)
        answer = self._start(divided).solve(options.counting_on(0, unit), with_flow)
        answer.value *= unit
        if answer.flow is not None:
            answer.flow *= unit
        return answer


def _common_divisor(capacities: Integers) -> int:
    sample = capacities[spread_places(_SAMPLE, len(capacities))] if len(capacities) else capacities
    return 1 if np.gcd.reduce(sample) == 1 else int(np.gcd.reduce(capacities)) or 1
