"""A `flow_func` for NetworkX's flow and connectivity functions.

Capacities are solved exactly, as fractions, whatever their type and size. So an arc that is full
holds its capacity to the last bit, which `networkx.minimum_cut` relies on.
"""

import math
import operator
from collections.abc import Callable, Hashable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import networkx as nx
import numpy as np

from balanceflow.reductions import integers
from balanceflow.reductions.digraph import Digraph, InfinitePath
from balanceflow.reductions.runner import Runner
from balanceflow.solve import checked_options

__all__ = ["flow_func"]

# NetworkX stands in for infinity with this many times the sum of the finite capacities.
_INFINITY_FACTOR = 3


def flow_func(
    G: Any,
    s: Hashable,
    t: Hashable,
    capacity: Hashable = "capacity",
    residual: Any = None,
    value_only: bool = False,
    cutoff: float | None = None,
    *,
    method: str = "auto",
) -> Any:
    """Return the residual network of an acyclic maximum flow, as NetworkX's own functions do.

    Flows are filled in even with `value_only`. With `cutoff`, the value is exactly the lesser of
    that and the maximum. With `residual`, its capacities count, and it is what is returned.
    """
    runner = Runner(checked_options(method, "sweep", None, None), with_flow=True)
    for node in s, t:
        if node not in G:
            raise nx.NetworkXError(f"node {node} not in graph")
    if s == t:
        raise nx.NetworkXError("source and sink are the same node")
    residual = _residual_network(G, capacity) if residual is None else residual
    limit = math.inf if cutoff is None else max(_plain(cutoff), 0)
    arcs, value, flows = _solve(residual, s, t, limit, runner)
    for _, neighbours in residual.adjacency():
        for data in neighbours.values():
            data["flow"] = 0
    for (tail, head, data), flow in zip(arcs, flows, strict=True):
        if flow:
            data["flow"] = flow
            residual[head][tail]["flow"] = -flow
    residual.graph.update(flow_value=value, algorithm="balanceflow")
    return residual


def _residual_network(graph: Any, attribute: Hashable) -> Any:
    """Pair each arc that has capacity with its opposite, in Python's numbers, which never wrap."""
    if graph.is_multigraph():
        raise nx.NetworkXError("multigraphs are not supported: see Network.from_networkx")
    capacities: dict[tuple[Hashable, Hashable], Any] = {}
    finite, directed = 0, graph.is_directed()
    for tail, head, data in graph.edges(data=True):
        capacity = _plain(data.get(attribute, math.inf))
        if capacity != capacity or capacity < 0:
            raise nx.NetworkXError(f"the capacity of edge {(tail, head)} is {capacity}")
        if capacity and tail != head:
            capacities[tail, head] = capacity
            capacities.setdefault((head, tail), 0 if directed else capacity)
            finite += 0 if capacity == math.inf else capacity
    infinity = _INFINITY_FACTOR * finite or 1
    residual: Any = nx.DiGraph(inf=infinity)
    # NetworkX would otherwise cache conversions of a graph whose attributes change in place.
    residual.__networkx_cache__ = None
    residual.add_nodes_from(graph)
    residual.add_edges_from(
        (*ends, {"capacity": min(capacity, infinity)}) for ends, capacity in capacities.items()
    )
    return residual


def _solve(
    residual: Any, source: Hashable, sink: Hashable, limit: Any, runner: Runner
) -> tuple[list[Any], Any, list[Any]]:
    """Return the arcs that have capacity, the value, and the flow on each of those arcs."""
    arcs = [arc for arc in residual.edges(data=True) if arc[2]["capacity"] > 0]
    given = [_plain(data["capacity"]) for *_, data in arcs]
    index = {node: place for place, node in enumerate(residual)}
    # One more arc, from a new source, holds the flow to the limit.
    tails = np.array([*(index[arc[0]] for arc in arcs), len(index)], dtype=np.int32)
    heads = np.array([*(index[arc[1]] for arc in arcs), index[source]], dtype=np.int32)
    unlimited = {math.inf, residual.graph["inf"]}
    infinite = np.array([*(capacity in unlimited for capacity in given), limit == math.inf])
    graph = Digraph(tails, heads, len(index) + 1, len(index), index[sink], infinite)
    try:
        replace(graph, source=index[source]).finite_cut()
    except InfinitePath:
        raise nx.NetworkXUnbounded("Infinite capacity path, flow unbounded above.") from None
    numbers = [0 if number == math.inf else number for number in (*given, limit)]
    capacities, denominator = integers.over_common_denominator(numbers)
    answer = integers.solve(graph, capacities, runner)
    assert answer.flow is not None
    divide = _division_like(numbers)
    flows = integers.without_cycles(graph, answer.flow)[:-1].tolist()
    # An integer capacity among floats may be no float, so a full arc gets the very number.
    fitted = [
        capacity if flow == full > 0 else flow and min(divide(flow, denominator), capacity)
        for flow, full, capacity in zip(flows, capacities[:-1].tolist(), given, strict=True)
    ]
    return arcs, divide(answer.value, denominator), fitted


def _division_like(numbers: list[Any]) -> Callable[[int, int], Any]:
    """Return the division that gives the type which arithmetic on `numbers` would give."""
    kinds = set(map(type, numbers))
    if float in kinds:
        return operator.truediv
    if Decimal in kinds:
        return lambda numerator, denominator: Decimal(numerator) / denominator
    return Fraction if Fraction in kinds else operator.floordiv


def _plain(number: Any) -> Any:
    return number.item() if isinstance(number, np.generic) else number
