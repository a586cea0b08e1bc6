"""Make a flow conserve by taking flow away: a surplus from upstream, a deficit from downstream."""

from libc.stdint cimport int64_t

import numpy as np

from balanceflow.balance.component cimport SINK, TERMINALS, Component, Incidence
from balanceflow.typedefs cimport edge_t, node_t

from balanceflow.graph.decomposition import cancel_cycles


def trim(Component graph, flow):
    """Cancel the cycles of a net `flow` per edge and trim it, in place. Return its value."""
    _cancel_cycles(graph, flow)
    graph.list_arcs()
    cdef int64_t[::1] net = flow, excess = np.zeros(graph.num_nodes, dtype=np.int64)
    cdef node_t[::1] order = _topological_order(graph, net)
    cdef node_t index
    cdef edge_t edge
    with nogil:
        for edge in range(graph.num_edges):
            excess[graph.tail[2 * edge]] -= net[edge]
            excess[graph.tail[2 * edge + 1]] += net[edge]
        for index in range(graph.num_nodes - 1, -1, -1):
            _shed(graph, order[index], 1, net, excess)
        for index in range(graph.num_nodes):
            _shed(graph, order[index], -1, net, excess)
    return excess[SINK]


cdef _cancel_cycles(Component graph, flow):
    ends, is_back = np.asarray(graph.tail), flow < 0
    first, second = ends[::2], ends[1::2]
    tails, heads = np.where(is_back, second, first), np.where(is_back, first, second)
    flow[:] = cancel_cycles(tails, heads, np.abs(flow, out=flow), graph.num_nodes)
    np.negative(flow, out=flow, where=is_back)


cdef inline int64_t _along(const int64_t[::1] net, edge_t arc) noexcept nogil:
    return -net[arc >> 1] if arc & 1 else net[arc >> 1]


cdef inline void _shed(
    Component graph, node_t node, int sign, int64_t[::1] net, int64_t[::1] excess
) noexcept nogil:
    """Take a surplus (sign 1) off the arcs into `node`, or a deficit (-1) off those out of it."""
    cdef edge_t slot = graph.first[node]
    cdef Incidence to
    cdef int64_t amount
    while node >= TERMINALS and sign * excess[node] > 0:
        to = graph.incident[slot]
        amount = sign * max(0, min(sign * excess[node], -sign * _along(net, to.arc)))
        net[to.arc >> 1] += -amount if to.arc & 1 else amount
        excess[node] -= amount
        excess[to.head] += amount
        slot += 1


cdef node_t[::1] _topological_order(Component graph, const int64_t[::1] net):
    cdef node_t[::1] order = np.empty(graph.num_nodes, dtype=np.int32)
    cdef edge_t[::1] waiting = np.zeros(graph.num_nodes, dtype=np.int32)
    cdef node_t node, index, size = 0
    cdef edge_t arc, slot
    cdef Incidence to
    with nogil:
        for arc in range(2 * graph.num_edges):
            waiting[graph.tail[arc]] += _along(net, arc) < 0
        for node in range(graph.num_nodes):
            if waiting[node] == 0:
                order[size] = node
                size += 1
        for index in range(graph.num_nodes):
            for slot in range(graph.first[order[index]], graph.first[order[index] + 1]):
                to = graph.incident[slot]
                if _along(net, to.arc) > 0:
                    waiting[to.head] -= 1
                    if waiting[to.head] == 0:
                        order[size] = to.head
                        size += 1
    return order
