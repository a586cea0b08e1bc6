"""Read the sides of the minimum cuts off a folded graph in which no excess reaches a deficit."""

import numpy as np

cimport cython

from balanceflow.classic.excesses cimport SINK_SIDE, SOURCE_SIDE
from balanceflow.graph.building.placing cimport team_for
from balanceflow.graph.search cimport Search
from balanceflow.typedefs cimport flag_t

cdef object empty = np.empty, FLAG = np.dtype(np.bool_)


cdef tuple source_sides(FoldedGraph graph, Forests forests, bint both, threads):
    """Two searches can run at once, but two forests share their queues."""
    cdef int near = SINK_SIDE if graph.is_reversed else SOURCE_SIDE
    cdef Side smallest = Side(graph, forests, near, True)
    if not both:
        return smallest.mark(), None
    cdef Side largest = Side(graph, forests, -near, False)
    cdef Py_ssize_t arcs = graph.tails.shape[0]
    with team_for(arcs, threads if forests is None else 1) as team:
        return team.call_both(smallest.mark, largest.mark, arcs)


@cython.final
@cython.internal
cdef class Side:
    """It takes its memory beforehand, since a second thread cannot reuse what the first freed."""

    cdef FoldedGraph graph
    cdef Forests forests
    cdef Search search  # None if there are forests
    cdef int side
    cdef bint inside
    cdef object array

    def __cinit__(self, FoldedGraph graph, Forests forests, int side, bint inside):
        self.graph, self.forests, self.side, self.inside = graph, forests, side, inside
        self.array = empty(graph.num_nodes, FLAG)
        if forests is None:
            self.search = Search.__new__(Search, graph)

    cpdef mark(self):
        """Return the mask of the smallest cut side of the graph's source or sink, or the rest."""
        cdef flag_t[::1] mask = self.array
        with nogil:
            if self.forests is not None:
                self.forests.mark(self.side, mask, self.inside)
            else:
                self.graph.search_from(self.search, self.side)
                self.search.mark(mask, self.inside)
        mask[self.graph.source if self.side == SOURCE_SIDE else self.graph.sink] = self.inside
        return self.array
