"""Run the engine that the options name on an integer instance."""

from dataclasses import replace

from balanceflow.classic.push_relabel import PushRelabel
from balanceflow.core import Instance, Integers, Nodes, Options, Solution, Stats
from balanceflow.graph.residual import ResidualGraph

METHODS: tuple[str, ...] = ("auto", "push_relabel")


def solve(instance: Instance, options: Options, *, with_flow: bool) -> Solution:
    """Find a minimum cut, and a maximum flow too if `with_flow`."""
    graph = ResidualGraph(instance.tails, instance.heads, instance.capacities, instance.num_nodes)
    engine = PushRelabel(graph)
    return Solution(
        value=engine.maximize(instance.source, instance.sink),
        flow=graph.flows(instance.capacities) if with_flow else None,
        source_side=engine.reach(instance.source, False),
        largest_source_side=~engine.reach(instance.sink, True) if with_flow else None,
        method="push_relabel",
        stats=Stats(),
    )


class Session:
    """An instance that is solved again and again as it changes."""

    def __init__(self, instance: Instance, options: Options) -> None:
        self._instance = replace(instance, capacities=instance.capacities.copy())
        self._options = options

    def set_capacities(self, arcs: Nodes | Integers, capacities: Integers) -> None:
        """Give valid capacities to valid arcs. Of an arc named twice, the last one holds."""
        self._instance.capacities[arcs] = capacities

    def set_terminals(self, source: int, sink: int) -> None:
        """Choose two other valid, distinct terminals."""
        self._instance = replace(self._instance, source=source, sink=sink)

    def solve(self, *, with_flow: bool) -> Solution:
        """Solve the instance as it now stands."""
        return solve(self._instance, self._options, with_flow=with_flow)
