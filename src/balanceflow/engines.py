"""Run the engine that the options name on an integer instance, once or again and again."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from balanceflow.balance.rounds import maximize
from balanceflow.classic.driver import Driver
from balanceflow.classic.tiny import solve_tiny
from balanceflow.core import Instance, Integers, Options, Solution
from balanceflow.graph.residual import ResidualGraph
from balanceflow.graph.search import reachable

METHODS: tuple[str, ...] = ("auto", "balance", "pseudoflow", "ibfs", "push_relabel")

# "auto" turns to the paper's engine after this many passes of push-relabel over the graph. That
# is about what the paper's engine takes, and no benchmark family but AK needs as many.
_PASSES_BEFORE_BALANCE = 300
# Past this many arcs, the paper's engine could run out of memory where push-relabel would finish.
_MOST_ARCS_FOR_BALANCE = 20_000_000


def solve(instance: Instance, options: Options, *, with_flow: bool) -> Solution:
    """Find a minimum cut, and a maximum flow too if `with_flow`."""
    if options.method == "auto" and (fields := solve_tiny(instance, with_flow)):
        return _reported(Solution(*fields), options)
    if options.method != "balance":
        found = _solve_classically(Driver(instance, False), instance, options, with_flow)
        if found is not None:
            return found
    return _BalanceDriver(instance).solve(options, with_flow)


class Session:
    """An instance that is solved again and again as it changes. An error or Ctrl-C ends its use."""

    def __init__(self, instance: Instance, options: Options) -> None:
        self._instance = replace(instance, capacities=instance.capacities.copy())
        self._options = options
        self._driver: Driver | _BalanceDriver
        if options.method == "balance":
            self._driver = _BalanceDriver(self._instance)
        else:
            self._driver = Driver(self._instance, True)

    def set_capacities(self, arcs: NDArray[np.intp], capacities: Integers) -> None:
        """Give valid capacities to valid arcs. Of an arc named twice, the last one holds."""
        self._driver.set_capacities(arcs, capacities)

    def set_terminals(self, source: int, sink: int) -> None:
        """Choose two other valid, distinct terminals."""
        self._driver.set_terminals(source, sink)

    def solve(self, *, with_flow: bool) -> Solution:
        """Solve the instance as it now stands."""
        if isinstance(self._driver, Driver):
            found = _solve_classically(self._driver, self._instance, self._options, with_flow)
            if found is not None:
                return found
            self._driver = _BalanceDriver(self._instance)
        return self._driver.solve(self._options, with_flow)


def _solve_classically(
    driver: Driver, instance: Instance, options: Options, with_flow: bool
) -> Solution | None:
    """Return None if "auto" should turn to the paper's engine."""
    may_turn = options.method == "auto" and len(instance.tails) <= _MOST_ARCS_FOR_BALANCE
    if not driver.run(options.method, _PASSES_BEFORE_BALANCE if may_turn else math.inf):
        return None
    return _reported(driver.solution(with_flow, options.threads != 1), options)


def _reported(found: Solution, options: Options) -> Solution:
    if options.progress is not None:
        options.progress(1, found.value, found.value)
    return found


class _BalanceDriver:
    """The paper's engine and its flow. Like `Driver`, it writes changes into the instance."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._graph = ResidualGraph(
            instance.tails, instance.heads, instance.capacities, instance.num_nodes, wide=True
        )
        self._value = 0

    def set_capacities(self, arcs: NDArray[np.intp], capacities: Integers) -> None:
        # The paper's engine needs a feasible flow, and no other engine may mend one for it.
        if not self._graph.set_capacities(arcs, capacities):
            self._restart()

    def set_terminals(self, source: int, sink: int) -> None:
        self._instance.source, self._instance.sink = source, sink
        self._restart()

    def solve(self, options: Options, with_flow: bool) -> Solution:
        graph, source, sink = self._graph, self._instance.source, self._instance.sink
        gain, stats = maximize(graph, source, sink, self._counting_on(options))
        self._value += gain
        smallest = reachable(graph, source)
        if smallest[sink]:  # the rounds may end on a bound alone, so this is the proof
            raise AssertionError("the paper's engine stopped short of the maximum flow")
        flow = graph.flows() if with_flow else None
        largest = ~reachable(graph, sink, backward=True) if with_flow else None
        return Solution(self._value, flow, smallest, largest, "balance", stats)

    def _counting_on(self, options: Options) -> Options:
        """Make reports of progress include the flow that was there before."""
        report, before = options.progress, self._value
        if report is None:
            return options
        return replace(
            options, progress=lambda n, low, high: report(n, before + low, before + high)
        )

    def _restart(self) -> None:
        self._graph.clear()
        self._value = 0
