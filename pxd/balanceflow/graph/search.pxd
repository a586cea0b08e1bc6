cimport cython

from balanceflow.graph.residual cimport ResidualGraph
from balanceflow.graph.team cimport Margin
from balanceflow.typedefs cimport flag_t, node_t


@cython.final
cdef class Search:
    cdef ResidualGraph graph
    cdef node_t[::1] distance  # per node; the number of nodes if it was not reached
    cdef node_t[::1] order     # the nodes reached, nearest first
    cdef node_t size           # how many they are
    cdef Margin margin

    cdef void clear(self) noexcept nogil
    cdef int spread(self, bint backward) except -1 nogil
    cdef void mark(self, flag_t[::1] mask, bint reached) noexcept nogil

    cdef inline void start_at(self, node_t node) noexcept nogil:
        self.distance[node] = 0
        self.order[self.size] = node
        self.size += 1
