"""Number the nodes of a scattered graph breadth first, so that neighbours lie close in memory.

The new places of a node's half-edges are known as soon as the search reaches it. Only their mates
are noted aside. The heads follow from those, so the half-edges can move within their own array.
The flow and the order of each node's half-edges stay as they are, and so do the arcs' ends.
"""

import numpy as np

cimport cython
from libc.stdint cimport uint32_t

from balanceflow.graph.buffers cimport new_array, new_indices
from balanceflow.graph.residual cimport NONE, Half, probed
from balanceflow.graph.scatter cimport PROBES, are_far_apart
from balanceflow.interrupt cimport poll
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport count_t, edge_t, wide_t

cdef enum:
    # Fewer nodes stay in the cache in any order. Renumbering them adds up to 40% to a solve.
    CACHED_NODES = 40_000
    # If one level of the search holds this fraction of the nodes, no order is much better.
    WIDEST_LEVEL = 16
    # A node with more edges is a hub. It joins distant nodes, so the search stays out of it.
    HUB_DEGREE = 256
    # How many nodes apart in the queue the steps of prefetching are.
    AHEAD = 3

cdef struct Move:
    node_t name   # the new number, or NONE
    edge_t shift  # how far its half-edges move

cdef object MOVE = np.dtype([("name", np.int32), ("shift", np.int32)])


@cython.final
@cython.internal
cdef class Order:
    cdef ResidualGraph graph
    cdef Move[::1] moves    # per old number
    cdef node_t[::1] nodes  # per new number, the old one
    cdef edge_t[::1] first  # per new number
    cdef edge_t[::1] mates  # per new place of a half-edge, that of its mate
    cdef node_t size        # how many nodes have a new number
    cdef count_t unpolled

    def __cinit__(self, ResidualGraph graph):
        self.graph = graph
        self.moves = new_array(graph.num_nodes, MOVE)
        self.moves[:] = Move(NONE, 0)
        self.nodes, self.first = new_indices(graph.num_nodes), new_indices(graph.num_nodes + 1)
        self.first[0] = 0
        self.mates = new_indices(2 * graph.num_edges)


cdef node_t[::1] renumber(ResidualGraph graph):
    if min(graph.num_nodes, graph.num_edges) < CACHED_NODES:
        return None
    if not (is_spread(graph, graph.wide) if graph.is_wide else is_spread(graph, graph.narrow)):
        return None
    cdef Order order = Order(graph)
    if not (rearrange(order, graph.wide) if graph.is_wide else rearrange(order, graph.narrow)):
        return None
    graph.first = order.first
    return order.moves.base["name"].copy()


cdef bint is_spread(ResidualGraph graph, Half[::1] halves) noexcept:
    cdef Py_ssize_t probe, far = 0
    cdef Half half
    for probe in range(PROBES):
        half = halves[probed(probe, halves.shape[0])]
        far += are_far_apart(half.head, halves[half.mate].head, graph.num_nodes)
    return 2 * far > PROBES


cdef bint rearrange(Order order, Half[::1] halves) except -1:
    """Return False on giving up, with the graph as it was."""
    with nogil:
        if not search(order, halves):
            return False
        move_residuals(order, halves)
        join_mates(order, halves)
        if order.graph.half_of_arc is not None:
            follow_arcs(order)
    return True


cdef bint search(Order order, Half[::1] halves) except -1 nogil:
    cdef node_t done, start = 0, count = order.nodes.shape[0], ordinary = place_hubs(order)
    if count - ordinary > count // WIDEST_LEVEL:
        return False
    for done in range(count):
        while done == order.size < ordinary:
            admit(order, start)
            start += 1
        if order.size - done > count // WIDEST_LEVEL:
            return False
        if order.size - done > 3 * AHEAD:
            look_ahead(order, halves, done)
        poll(&order.unpolled, scan(order, halves, order.nodes[done]))
    return True


cdef inline void look_ahead(Order order, Half[::1] halves, node_t done) noexcept nogil:
    cdef edge_t[::1] first = order.graph.first
    cdef node_t near = order.nodes[done + AHEAD], far = order.nodes[done + 2 * AHEAD]
    cdef edge_t half
    prefetch(&first[order.nodes[done + 3 * AHEAD]])
    prefetch(&halves[0] + first[far])
    prefetch(&halves[0] + first[far + 1] - 1)
    for half in range(first[near], first[near + 1]):
        prefetch(&order.moves[halves[half].head])
        prefetch(&first[halves[half].head])


cdef inline count_t scan(Order order, Half[::1] halves, node_t node) noexcept nogil:
    cdef edge_t half, start = order.graph.first[node], end = order.graph.first[node + 1]
    cdef edge_t shift = order.moves[node].shift
    for half in range(start, end):
        admit(order, halves[half].head)
        order.mates[half + shift] = halves[half].mate + order.moves[halves[half].head].shift
    return 1 + end - start


cdef inline void admit(Order order, node_t node) noexcept nogil:
    if order.moves[node].name == NONE:
        place(order, node, order.size)
        order.size += 1


cdef node_t place_hubs(Order order) noexcept nogil:
    """Give them the last numbers, and return how many are left."""
    cdef edge_t[::1] first = order.graph.first
    cdef node_t node, name = order.nodes.shape[0]
    order.first[name] = first[name]
    for node in range(order.nodes.shape[0]):
        if first[node + 1] - first[node] > HUB_DEGREE:
            name -= 1
            order.first[name] = order.first[name + 1] - (first[node + 1] - first[node])
            place(order, node, name)
    return name


cdef inline void place(Order order, node_t node, node_t name) noexcept nogil:
    cdef edge_t shift = order.first[name] - order.graph.first[node]
    order.moves[node], order.nodes[name] = Move(name, shift), node
    order.first[name + 1] = order.graph.first[node + 1] + shift


cdef int move_residuals(Order order, Half[::1] halves) except -1 nogil:
    """Park each residual capacity at its new place, in the two fields that are now spare."""
    cdef edge_t[::1] first = order.graph.first
    cdef node_t node, later, count = order.nodes.shape[0]
    cdef edge_t half, shift
    cdef wide_t residual
    for node in range(count):
        later = min(node, count - 1 - 3 * AHEAD) + 3 * AHEAD
        prefetch(&halves[0] + first[later] + order.moves[later].shift)
        prefetch(&halves[0] + first[later + 1] + order.moves[later].shift - 1)
        shift = order.moves[node].shift
        for half in range(first[node], first[node + 1]):
            residual = halves[half].residual
            halves[half + shift].head, halves[half + shift].mate = <node_t>residual, residual >> 32
        poll(&order.unpolled, 1 + first[node + 1] - first[node])
    return 0


cdef int join_mates(Order order, Half[::1] halves) except -1 nogil:
    """Write each half-edge. The earlier of two holds its own node until the later swaps with it."""
    cdef node_t node
    cdef edge_t half
    cdef Half* this
    cdef Half* earlier
    for node in range(order.nodes.shape[0]):
        for half in range(order.first[node], order.first[node + 1]):
            this, earlier = &halves[half], &halves[min(half, order.mates[half])]
            this.residual = <wide_t><uint32_t>this.mate << 32 | <uint32_t>this.head
            this.head, this.mate = earlier.head, order.mates[half]
            earlier.head = node
        poll(&order.unpolled, 1 + order.first[node + 1] - order.first[node])
    return 0


cdef void follow_arcs(Order order) noexcept nogil:
    cdef const node_t[::1] tails = order.graph.tails
    cdef edge_t[::1] half_of_arc = order.graph.half_of_arc
    cdef Py_ssize_t arc
    for arc in range(tails.shape[0]):
        half_of_arc[arc] += order.moves[tails[arc]].shift * (half_of_arc[arc] != NONE)
