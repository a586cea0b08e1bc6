"""A `flow_func` for NetworkX's flow and connectivity functions.

Capacities are solved exactly, as fractions, whatever their type and size. So an arc that is full
holds its capacity to the last bit, which `networkx.minimum_cut` relies on.
"""

import math
import operator
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import chain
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
    limit = math.inf if cutoff is None else max(cutoff, 0)
    nodes, rows = zip(*residual.adjacency(), strict=True)
    attributes = [data for row in rows for data in row.values()]
    capacities = _plain([data["capacity"] for data in attributes] + [limit])
    graph = _digraph(nodes, rows, s, t, capacities, residual.graph["inf"])
    value, flows = _solve(graph, capacities, runner)
    for data in attributes:
        data["flow"] = 0
    for arc, flow in flows.items():
        attributes[arc]["flow"] = flow
        rows[graph.heads[arc]][nodes[graph.tails[arc]]]["flow"] = -flow
    residual.graph.update(flow_value=value, algorithm="balanceflow")
    return residual


def _residual_network(graph: Any, attribute: Hashable) -> Any:
    """Pair each arc that has capacity with its opposite."""
    if graph.is_multigraph():
        raise nx.NetworkXError("multigraphs are not supported: see Network.from_networkx")
    capacities: dict[tuple[Hashable, Hashable], Any] = {}
    finite, directed = 0, graph.is_directed()
    edges = list(graph.edges(data=True))
    given = _plain([data.get(attribute, math.inf) for *_, data in edges])
    for (tail, head, _), capacity in zip(edges, given, strict=True):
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


def _digraph(
    nodes: Sequence[Hashable],
    rows: Sequence[Any],
    source: Hashable,
    sink: Hashable,
    capacities: list[Any],
    infinity: Any,
) -> Digraph:
    """Number the arcs, and add a last one from a new source, to hold the flow to the cutoff."""
    index = dict(zip(nodes, range(len(nodes)), strict=True))
    tails = np.repeat(np.arange(len(nodes) + 1, dtype=np.int32), [*map(len, rows), 1])
    heads = np.fromiter(map(index.__getitem__, chain(*rows, [source])), dtype=np.int32)
    infinite = np.fromiter(map({infinity, math.inf}.__contains__, capacities), dtype=bool)
    infinite[-1] = capacities[-1] == math.inf
    graph = Digraph(tails, heads, len(nodes) + 1, index[source], index[sink], infinite)
    try:
        graph.finite_cut()
    except InfinitePath:
        raise nx.NetworkXUnbounded("a path has infinite capacity: the flow is unbounded") from None
    return replace(graph, source=len(nodes))


def _solve(graph: Digraph, given: list[Any], runner: Runner) -> tuple[Any, dict[int, Any]]:
    """Return the value, and the flow of each of NetworkX's arcs that has any."""
    finite = [0 if number == math.inf else number for number in given]
    capacities, denominator = integers.over_common_denominator(finite)
    answer = integers.solve(graph, capacities, runner)
    assert answer.flow is not None
    flow = integers.without_cycles(graph, answer.flow)
    divide = _division_like(finite)
    flows = {}
    for arc in np.flatnonzero(flow[:-1]).tolist():
        # An integer capacity among floats may be no float, so a full arc gets the very number.
        full = flow[arc] == capacities[arc]
        flows[arc] = given[arc] if full else min(divide(flow.item(arc), denominator), given[arc])
    return divide(answer.value, denominator), flows


def _division_like(numbers: list[Any]) -> Callable[[int, int], Any]:
    """Return the division that gives the type which arithmetic on `numbers` would give."""
    kinds = set(map(type, numbers))
    if float in kinds:
        return operator.truediv
    if Decimal in kinds:
        return lambda numerator, denominator: Decimal(numerator) / denominator
    return Fraction if Fraction in kinds else operator.floordiv


def _plain(numbers: list[Any]) -> list[Any]:
    """Replace NumPy's scalars by Python's numbers, whose sums never wrap."""
    if set(map(type, numbers)) <= {int, float}:
        return numbers
    return [number.item() if isinstance(number, np.generic) else number for number in numbers]
