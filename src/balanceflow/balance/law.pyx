"""The flow that a potential induces (Section 3) and its energy (Section 4.4).

The energy is convex, and its gradient at a node is the node's outflow less its inflow. The
paper's M only adds a constant, so it is left out: the zero potential has energy 0.
"""

import numpy as np

from balanceflow.balance.component cimport Component
from balanceflow.balance.precise cimport Precise, difference, increase
from balanceflow.typedefs cimport edge_t

PRECISE = np.dtype([("high", np.float64), ("low", np.float64)], align=True)


def induced_flow(Component graph, const Precise[::1] potential):
    """Return the flow on each arc. The entry of `graph.anchor` is the total on all anchors."""
    result = np.empty(2 * graph.num_edges)
    cdef double[::1] flow = result
    cdef edge_t arc
    cdef double rise = 0
    with nogil:
        for arc in range(0, 2 * graph.num_edges, 2):
            rise = difference(potential[graph.tail[arc + 1]], potential[graph.tail[arc]])
            flow[arc] = arc_flow(graph.capacity[arc], rise)
            flow[arc + 1] = arc_flow(graph.capacity[arc + 1], -rise)
        flow[graph.anchor] = graph.anchors * arc_flow(graph.anchor_capacity, rise)
    return result


def energy(Component graph, const Precise[::1] potential):
    """Return the total energy of the arcs and the anchors."""
    cdef Precise total = Precise(0, 0)
    cdef edge_t arc
    cdef double rise = 0
    with nogil:
        for arc in range(0, 2 * graph.num_edges, 2):
            rise = difference(potential[graph.tail[arc + 1]], potential[graph.tail[arc]])
            increase(&total, arc_energy(graph.capacity[arc], rise))
            increase(&total, arc_energy(graph.capacity[arc + 1], -rise))
        increase(&total, graph.anchors * arc_energy(graph.anchor_capacity, rise))
    return total.high
