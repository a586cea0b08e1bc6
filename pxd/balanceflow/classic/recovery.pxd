cimport cython

from balanceflow.classic.folded cimport FoldedGraph
from balanceflow.graph.sums cimport Sum
from balanceflow.typedefs cimport capacity_t, count_t, edge_t, node_t


@cython.final
cdef class ArcLists:
    cdef int side
    cdef edge_t count           # of the arcs listed
    cdef edge_t[::1] first      # per node, the first of its arcs, or NONE
    cdef edge_t[::1] following  # per arc, the next one of the same node, or NONE

    cdef int fill(self, FoldedGraph graph, int side, const capacity_t[::1] weights) except -1


cdef node_t next_with_surplus(Sum[::1] excess, int side, node_t start) noexcept nogil
cdef count_t return_surplus(
    FoldedGraph graph, ArcLists lists, Sum[::1] excess, capacity_t[::1] flow
) except -1
