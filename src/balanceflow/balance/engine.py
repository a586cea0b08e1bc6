"""The paper's method as an `Engine`."""

import numpy as np
from numpy.typing import NDArray

from balanceflow.balance.observer import Observer
from balanceflow.balance.rounds import maximize
from balanceflow.core import Answer, Instance, Integers, Options
from balanceflow.graph.residual import ResidualGraph
from balanceflow.graph.sides import minimum_cuts


class BalanceEngine:
    """Each solve makes the zero flow of the residual `graph` maximum, round by round."""

    def __init__(self, instance: Instance, threads: int | None = None) -> None:
        arcs = instance.tails, instance.heads, instance.capacities
        self.graph = ResidualGraph(*arcs, instance.num_nodes, wide=True, threads=threads)
        self._terminals, self._has_flow = (instance.source, instance.sink), False

    def solve(self, options: Options, with_flow: bool, observer: Observer | None = None) -> Answer:
        graph, (source, sink) = self.graph, self._terminals
        if self._has_flow:
            graph.clear()
        self._has_flow = True
        value, stats = maximize(graph, source, sink, options, observer)
        smallest, largest = minimum_cuts(graph, source, sink, with_flow, options.threads)
        flow = graph.flows(options.threads) if with_flow else None
        return Answer(value, flow, smallest, largest, "balance", stats)

    def set_capacities(self, arcs: NDArray[np.intp], capacities: Integers) -> None:
        self.graph.set_capacities(arcs, capacities)

    def set_terminals(self, source: int, sink: int) -> None:
        self._terminals = source, sink
