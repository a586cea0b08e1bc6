cimport cython

from balanceflow.classic.excesses cimport Excesses
from balanceflow.classic.folded cimport FoldedGraph
from balanceflow.typedefs cimport capacity_t, count_t, edge_t, node_t


@cython.final
cdef class ArcLists:
    cdef int side
    cdef edge_t count           # of the arcs listed
    cdef edge_t[::1] first      # per node, the first of its arcs, or NONE
    cdef edge_t[::1] following  # per arc, the next one of the same node, or NONE

    cdef int fill(self, FoldedGraph graph, int side, const capacity_t[::1] weights) except -1


cdef count_t return_surplus(
    FoldedGraph graph, ArcLists lists, Excesses excess, capacity_t[::1] flow
) except -1
