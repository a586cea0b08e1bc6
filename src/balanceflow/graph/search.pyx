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
    # With a start for so many nodes, as in a mine, the others find one sooner than it finds them.
    NODES_PER_START = 3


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
    if size > far // NODES_PER_START:
        done, size = size, find_first_level(search, halves, backward)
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


cdef node_t find_first_level(Search search, Half[::1] halves, bint backward) except -1 nogil:
    """Let the nodes that are no starts look for one next to them. Return the search's new size."""
    cdef edge_t[::1] first = search.graph.first
    cdef node_t[::1] distance = search.distance
    cdef node_t node
    cdef edge_t half
    cdef count_t unpolled = 0
    for node in range(search.graph.num_nodes):
        if distance[node] == 0:
            continue
        for half in range(first[node], first[node + 1]):
            if distance[halves[half].head] == 0:
                if halves[half if backward else halves[half].mate].residual:
                    search.start_at(node)
                    distance[node] = 1
                    break
        poll(&unpolled, 1 + first[node + 1] - first[node])
    return search.size
