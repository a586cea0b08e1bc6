"""A flow as a list of paths."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from balanceflow.columns import MAX_CAPACITY, Amounts
from balanceflow.core import Integers
from balanceflow.graph.decomposition import cancel_cycles, peel_paths
from balanceflow.reductions.floats import Scaled
from balanceflow.reductions.shape import Shape
from balanceflow.topology import Topology

# A path that carries this share of an arc's float flow, or less, is that flow's rounding error.
_ROUNDING_DUST = 2.0**-50


@dataclass(frozen=True, slots=True)
class FlowPath:
    """`amount` of flow along `nodes`, from a source to a sink, over the input arcs `arcs`."""

    amount: Any
    nodes: list[Any]
    arcs: list[int]


def decompose(
    topology: Topology, sources: list[int], sinks: list[int], flow: Amounts
) -> list[FlowPath]:
    """Split a flow into simple paths, leaving out its cycles."""
    backward, size = flow < 0, np.abs(flow)
    tails = np.where(backward, topology.heads, topology.tails)
    heads = np.where(backward, topology.tails, topology.heads)
    graph = Shape(Topology(tails, heads, topology.num_nodes, False, None), sources, sinks).graph
    arc_of_piece, units, unit = _pieces(size)
    ends = graph.tails[arc_of_piece], graph.heads[arc_of_piece]
    units = cancel_cycles(*ends, units, graph.num_nodes)
    paths = []
    # Lower bounds can force the net flow to run from the sinks to the sources.
    for start, end, sign in (graph.source, graph.sink, 1), (graph.sink, graph.source, -1):
        for amount, pieces in peel_paths(*ends, units, graph.num_nodes, start, end):
            arcs = arc_of_piece[pieces]
            if size.dtype.kind != "f" or amount * unit > _ROUNDING_DUST * size[arcs].max():
                nodes = topology.labels([tails.item(arcs[0]), *heads[arcs].tolist()])
                paths.append(FlowPath(sign * amount * unit, nodes, arcs.tolist()))
    return paths


def _pieces(flow: Amounts) -> tuple[NDArray[np.intp], Integers, Any]:
    """Return the flow as int64 multiples of a unit: each piece's arc, its size, and the unit."""
    arcs = np.flatnonzero(flow)
    flow = flow[arcs]
    if flow.dtype.kind == "f":
        scaled = Scaled.of(flow)
        return arcs, scaled.units, 2.0**scaled.exponent
    if flow.dtype != object:
        return arcs, flow, 1
    full = np.repeat(arcs, (flow // MAX_CAPACITY).astype(np.intp))
    rest = (flow % MAX_CAPACITY).astype(np.int64)
    return np.append(arcs, full), np.append(rest, np.full(len(full), MAX_CAPACITY)), 1
