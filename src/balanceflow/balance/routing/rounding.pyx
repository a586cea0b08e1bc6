"""Round a fixed-point flow to whole numbers (Section 2), one binary digit at a time.

At the lowest digit, every node has an even number of odd edges, so they split into closed tours.
Sending one unit round each tour clears the digit. Every edge ends at its floor or its ceiling,
and the value at its ceiling, so that a round gains at least one unit.
"""

cimport cython
from libc.stdint cimport int64_t

import numpy as np

from balanceflow.balance.component cimport SINK, SOURCE, TERMINALS, Component
from balanceflow.interrupt cimport poll
from balanceflow.typedefs cimport count_t, edge_t, flag_t, node_t


cdef struct End:    # the one unclosed trail that may end at a node
    edge_t trail    # named by the last edge that it gained; -1 if there is none
    node_t far      # its other end
    bint is_start


END = np.dtype([("trail", np.int32), ("far", np.int32), ("is_start", np.intc)])


def round_flow(routing):
    """Round a routing's flow per edge to whole numbers, and its value up. Return both.

    This uses the routing up. If its units are whole numbers already, the results stay in them.
    """
    cdef Component graph = routing.graph
    flow, excess = np.asarray(routing.flow), np.asarray(routing.excess)
    if routing.digits <= 0:
        return flow, routing.units

    # A circulation: surpluses return to the source, deficits come from the sink, and last of all
    # the value returns from sink to source.
    nodes = np.flatnonzero(excess[TERMINALS:]) + TERMINALS
    ends = graph.tail
    if len(nodes):
        extra = np.column_stack([nodes, np.where(excess[nodes] > 0, SOURCE, SINK)])
        ends = np.concatenate([ends, extra.ravel(), [SINK, SOURCE]], dtype=np.int32)
        flow = np.concatenate([flow, excess[nodes], [0]])
    flow[len(flow) - 1] = routing.units

    cdef Tours tours = Tours(graph.num_nodes, len(flow))
    cdef const node_t[::1] tail = ends
    cdef int64_t[::1] amounts = flow
    cdef count_t unpolled = 0
    cdef int _digit, digits = routing.digits
    with nogil:
        for _digit in range(digits):
            tours.halve(tail, amounts)
            poll(&unpolled, amounts.shape[0])
    value, flow[graph.num_edges - 1] = int(flow[len(flow) - 1]), 0
    return flow[: graph.num_edges], value


@cython.final
cdef class Tours:
    """Builds the tours in one pass over the odd edges, joining the trails that meet at each."""

    cdef End[::1] ends
    cdef edge_t[::1] odd        # the odd edges; the next two arrays are indexed like this one
    cdef edge_t[::1] joined_to  # the later edge that took this edge's trail in; itself if none did
    cdef flag_t[::1] against    # whether the trail was turned round for that

    def __init__(self, node_t num_nodes, edge_t num_edges):
        self.ends = np.full(num_nodes, -1, dtype=END)
        self.odd = np.empty(num_edges, dtype=np.int32)
        self.joined_to = np.empty(num_edges, dtype=np.int32)
        self.against = np.empty(num_edges, dtype=np.uint8)

    cdef void halve(self, const node_t[::1] tail, int64_t[::1] flow) noexcept nogil:
        cdef edge_t edge, index, count = 0
        for edge in range(flow.shape[0]):
            self.odd[count] = edge
            count += flow[edge] & 1
            flow[edge] >>= 1
        for index in range(count):
            edge = self.odd[index]
            self.join(index, tail[2 * edge], tail[2 * edge + 1])
        # The last edge of each tour sets its direction. The shift above rounded down.
        for index in range(count - 1, -1, -1):
            self.against[index] ^= self.against[self.joined_to[index]]
            flow[self.odd[index]] += 1 - self.against[index]

    cdef inline void join(self, edge_t index, node_t tail, node_t head) noexcept nogil:
        self.joined_to[index], self.against[index] = index, False
        cdef node_t start = self.take(tail, index, True)
        if start == head:
            return
        cdef node_t stop = self.take(head, index, False)
        self.ends[start] = End(index, stop, True)
        self.ends[stop] = End(index, start, False)

    cdef inline node_t take(self, node_t node, edge_t index, bint arriving) noexcept nogil:
        """Join the trail at `node`, if any, to edge `index`, and return the new far end."""
        cdef End end = self.ends[node]
        if end.trail < 0:
            return node
        self.joined_to[end.trail], self.against[end.trail] = index, end.is_start == arriving
        self.ends[node].trail = self.ends[end.far].trail = -1
        return end.far
