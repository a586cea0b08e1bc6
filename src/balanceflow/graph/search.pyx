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
        self.order = new_indices(graph.num_nodes)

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
    cdef edge_t[::1] first = search.graph.first
    cdef node_t[::1] distance = search.distance, order = search.order
    cdef node_t node, other, further, done = 0, size = search.size, far = search.graph.num_nodes
    cdef edge_t half, end
    cdef count_t unpolled = 0
    while done < size:
        if size - done > 2 * AHEAD and halves.shape[0]:
            prefetch(&first[order[done + 2 * AHEAD]])
            prefetch(&halves[0] + first[order[done + AHEAD]])
            prefetch(&halves[0] + first[order[done + AHEAD] + 1] - 1)
        node = order[done]
        done += 1
        further, end = distance[node] + 1, first[node + 1]
        for half in range(first[node], end):
            other = halves[half].head
            if distance[other] == far and halves[halves[half].mate if backward else half].residual:
                distance[other] = further
                order[size] = other
                size += 1
        poll(&unpolled, 1 + end - first[node])
    search.size = size
    return 0
