"""Breadth-first search along the half-edges that have residual capacity."""

import numpy as np

cimport cython

from balanceflow.graph.buffers cimport new_indices
from balanceflow.graph.residual cimport Half
from balanceflow.interrupt cimport poll
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport count_t, edge_t

cdef enum:
    # How many nodes ahead in the queue to ask for a node's half-edges.
    AHEAD = 6
    # A level is wide if it has a node for so many that are not reached, and for so many of all.
    UNREACHED_PER_NODE = 2
    ALL_PER_NODE = 16
    # So many half-edges to new nodes are listed and then followed. Neither step has a branch to be
    # mispredicted, so their misses of the cache overlap.
    CANDIDATES = 256
    # A level of fewer nodes has too few for that.
    NARROW = 4


def reachable(ResidualGraph graph, node_t start, *, bint backward=False):
    """Return the mask of the nodes that `start` reaches, or if `backward`, that reach it."""
    cdef Search search = Search(graph)
    mask = np.empty(graph.num_nodes, np.bool_)
    cdef flag_t[::1] flags = mask
    with nogil:
        search.clear()
        search.start_at(start)
        search.spread(backward)
        search.mark(flags, True)
    return mask


@cython.final
cdef class Search:
    """The memory for one search after another: clear, start at some nodes, spread."""

    def __cinit__(self, ResidualGraph graph):
        self.graph = graph
        self.distance = new_indices(graph.num_nodes)
        self.order = new_indices(graph.num_nodes + 1)  # a search writes one ahead

    cdef void clear(self) noexcept nogil:
        self.distance[:] = self.graph.num_nodes
        self.size = 0

    cdef int spread(self, bint backward) except -1 nogil:
        if self.graph.is_wide:
            return spread(self, self.graph.wide, backward)
        return spread(self, self.graph.narrow, backward)

    cdef void mark(self, flag_t[::1] mask, bint reached) noexcept nogil:
        """Write which nodes were reached, or which were not."""
        cdef node_t node, far = self.graph.num_nodes
        cdef node_t[::1] distance = self.distance
        for node in range(far):
            mask[node] = (distance[node] < far) == reached


cdef int spread(Search search, Half[::1] halves, bint backward) except -1 nogil:
    """The other nodes find a wide level, as a mine or a hub has, sooner than it finds them."""
    cdef count_t width, nodes = search.graph.num_nodes, unpolled = 0
    cdef node_t start, done = 0
    while done < search.size:
        start, done, width = done, search.size, search.size - done
        if width < NARROW:
            leave_few(search, halves, backward, start, &unpolled)
        elif UNREACHED_PER_NODE * width > nodes - done and ALL_PER_NODE * width > nodes:
            join_level(search, halves, backward, search.distance[search.order[start]], &unpolled)
        elif backward:
            leave_level(search, halves, True, start, &unpolled)
        else:
            leave_level(search, halves, False, start, &unpolled)
    return 0


cdef inline int leave_few(
    Search search, Half[::1] halves, bint backward, node_t start, count_t* unpolled
) except -1 nogil:
    """As `leave_level`. Guessing at branches lets it go on before a level is done."""
    cdef edge_t[::1] first = search.graph.first
    cdef node_t[::1] distance = search.distance
    cdef Py_ssize_t node, other, done, half
    cdef node_t far = search.graph.num_nodes, further = distance[search.order[start]] + 1
    for done in range(start, search.size):
        node = search.order[done]
        for half in range(first[node], first[node + 1]):
            other = halves[half].head
            if distance[other] == far and is_open(halves, half, backward):
                search.start_at(other)
                distance[other] = further
        poll(unpolled, 1 + first[node + 1] - first[node])
    return 0


cdef inline int leave_level(
    Search search, Half[::1] halves, bint backward, node_t start, count_t* unpolled
) except -1 nogil:
    """Add the neighbours of the last level, which begins at this place in the order."""
    cdef edge_t[::1] first = search.graph.first
    cdef node_t[::1] distance = search.distance, order = search.order
    cdef Py_ssize_t node, done, half, end, count = 0, size = search.size
    cdef node_t far = search.graph.num_nodes, further = distance[order[start]] + 1
    cdef edge_t found[CANDIDATES]
    cdef bint is_new
    for done in range(start, size):
        if search.size - done > 2 * AHEAD and halves.shape[0]:
            prefetch(&first[order[done + 2 * AHEAD]])
            prefetch(&halves[0] + first[order[done + AHEAD]])
            prefetch(&halves[0] + first[order[done + AHEAD] + 1] - 1)
        node = order[done]
        end = first[node + 1]
        for half in range(first[node], end):
            found[count] = half
            is_new = distance[halves[half].head] == far
            count += is_new & (backward | (halves[half].residual != 0))
            if count == CANDIDATES:
                admit(search, halves, backward, found, count, further)
                count = 0
        poll(unpolled, 1 + end - first[node])
    admit(search, halves, backward, found, count, further)
    return 0


cdef inline void admit(
    Search search, Half[::1] halves, bint backward, edge_t* found, Py_ssize_t count, node_t further
) noexcept nogil:
    """Add the heads of these half-edges, where they are still new and the way there is open."""
    cdef node_t[::1] distance = search.distance, order = search.order
    cdef Py_ssize_t place, kept = 0, size = search.size
    cdef node_t other, far = search.graph.num_nodes
    cdef bint is_new
    if backward:
        for place in range(count):
            found[kept] = found[place]
            kept += is_open(halves, found[place], True)
        count = kept
    for place in range(count):
        other = halves[found[place]].head
        is_new = distance[other] == far
        distance[other] -= (far - further) & -is_new
        order[size] = other
        size += is_new
    search.size = size


cdef inline int join_level(
    Search search, Half[::1] halves, bint backward, node_t last, count_t* unpolled
) except -1 nogil:
    """Let each node that is not reached look for a neighbour at the last distance."""
    cdef edge_t[::1] first = search.graph.first
    cdef node_t[::1] distance = search.distance
    cdef node_t node, far = search.graph.num_nodes
    cdef Py_ssize_t half
    for node in range(far):
        if distance[node] < far:
            continue
        for half in range(first[node], first[node + 1]):
            if distance[halves[half].head] == last and is_open(halves, half, not backward):
                search.start_at(node)
                distance[node] = last + 1
                break
        poll(unpolled, 1 + first[node + 1] - first[node])
    return 0


cdef inline bint is_open(Half[::1] halves, Py_ssize_t half, bint backward) noexcept nogil:
    return halves[halves[half].mate if backward else half].residual != 0
