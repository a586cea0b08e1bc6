"""Each solver as a function that takes an instance and returns the call to be timed.

Our own calls start from the plain arrays, validation included. A peer first gets the arrays in
the types and the layout that it wants, free of charge.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np

import balanceflow as bf
from balanceflow_verify.instance import Instance, Integers, Mask


@dataclass(frozen=True)
class Answer:
    value: int
    flow: Integers | None = None
    source_side: Mask | None = None
    method: str = ""
    edge_visits: int = 0


class OutOfRangeError(Exception):
    """The solver's number type cannot hold the instance."""


Call: TypeAlias = Callable[[], Answer]
Prepare: TypeAlias = Callable[[Instance], Call]

# SciPy and thinhpf count in 32 bits.
INT32_MAX = 2**31 - 1
# Solving again gives one arc in this many a random capacity from 0 to twice its first one.
CHANGED_ONE_IN = 1000


def network_of(instance: Instance) -> bf.Network:
    return bf.Network(instance.tails, instance.heads, instance.capacities, instance.num_nodes)


def answer_of(result: Any) -> Answer:
    flow = getattr(result, "flow", None)
    return Answer(result.value, flow, result.source_side, result.method, result.stats.edge_visits)


def fresh(question: Callable[..., Any], options: dict[str, Any], instance: Instance) -> Call:
    terminals = instance.source, instance.sink
    return lambda: answer_of(question(network_of(instance), *terminals, **options))


def again(options: dict[str, Any], instance: Instance) -> Call:
    """Each call changes some capacities, in `instance` too, and finds the flow again."""
    solver = bf.Solver(network_of(instance), instance.source, instance.sink, **options)
    solver.max_flow()
    rng = np.random.default_rng(0)
    original = instance.capacities.copy()

    def call() -> Answer:
        arcs = rng.choice(len(original), max(1, len(original) // CHANGED_ONE_IN), replace=False)
        scaled = np.minimum(original[arcs] * rng.uniform(0, 2, len(arcs)), 2.0**62)
        instance.capacities[arcs] = scaled.round()
        solver.set_capacities(arcs, instance.capacities[arcs])
        return answer_of(solver.max_flow())

    return call


def ortools(instance: Instance) -> Call:
    from ortools.graph.python.max_flow import SimpleMaxFlow

    def call() -> Answer:
        solver = SimpleMaxFlow()
        arcs = solver.add_arcs_with_capacity(instance.tails, instance.heads, instance.capacities)
        if solver.solve(instance.source, instance.sink) != solver.OPTIMAL:
            raise OutOfRangeError
        return Answer(solver.optimal_flow(), solver.flows(arcs))

    return call


def scipy(instance: Instance) -> Call:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    shape = (instance.num_nodes, instance.num_nodes)
    matrix = csr_array((instance.capacities, (instance.tails, instance.heads)), shape)
    matrix.data = _narrowed(matrix.data)
    return lambda: Answer(int(maximum_flow(matrix, instance.source, instance.sink).flow_value))


def igraph(instance: Instance) -> Call:
    from igraph import Graph

    arcs = np.column_stack([instance.tails, instance.heads]).tolist()
    capacities = instance.capacities.tolist()

    def call() -> Answer:
        graph = Graph(instance.num_nodes, arcs, directed=True)
        return Answer(int(graph.maxflow_value(instance.source, instance.sink, capacities)))

    return call


def pymaxflow(instance: Instance) -> Call:
    from maxflow import GraphInt

    tails, heads, capacities = instance.tails, instance.heads, instance.capacities
    terminals = [instance.source, instance.sink]
    supply, demand = np.zeros((2, instance.num_nodes), np.int64)
    fed, drained = tails == instance.source, heads == instance.sink
    np.add.at(supply, heads[fed], capacities[fed])
    np.add.at(demand, tails[drained], capacities[drained])
    direct = int(supply[instance.sink])
    supply[terminals] = demand[terminals] = 0
    inner = ~np.isin(tails, terminals) & ~np.isin(heads, terminals) & (tails != heads)
    edges = tails[inner], heads[inner], capacities[inner], np.zeros(inner.sum(), np.int64)

    def call() -> Answer:
        graph = GraphInt(instance.num_nodes, len(edges[0]))
        nodes = graph.add_nodes(instance.num_nodes)
        graph.add_edges(*edges)
        graph.add_grid_tedges(nodes, supply, demand)
        return Answer(graph.maxflow() + direct)

    return call


def thinhpf(root_order: str, instance: Instance) -> Call:
    from thinhpf import hpf

    arcs = instance.tails.view(np.uint32), instance.heads.view(np.uint32)
    capacities = _narrowed(instance.capacities)

    def call() -> Answer:
        graph = hpf(instance.num_nodes, len(capacities), root_order=root_order)
        graph.add_node(instance.num_nodes)
        graph.set_source(instance.source)
        graph.set_sink(instance.sink)
        graph.add_edges(*arcs, capacities)
        graph.mincut()
        return Answer(graph.compute_maxflow())

    return call


def _narrowed(capacities: Integers) -> Any:
    if capacities.max(initial=0) > INT32_MAX:
        raise OutOfRangeError
    return capacities.astype(np.int32)


PEERS: dict[str, Prepare] = {
    "ortools": ortools,
    "thinhpf-fifo": partial(thinhpf, "fifo"),
    "thinhpf-lifo": partial(thinhpf, "lifo"),
    "pymaxflow": pymaxflow,
    "scipy": scipy,
    "igraph": igraph,
}
