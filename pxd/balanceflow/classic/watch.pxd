cimport cython

from balanceflow.classic.folded cimport FoldedGraph
from balanceflow.classic.forest cimport Forest
from balanceflow.typedefs cimport count_t, node_t


@cython.final
cdef class Watch:
    cdef FoldedGraph graph
    cdef bint is_two_way
    cdef double emptied  # the share of the nodes that the paths of one arc left with no excess
    cdef count_t start, last_look, next_look  # in the graph's work
    cdef node_t source_front, sink_front      # at the last look

    cdef bint allows_start(self) noexcept
    cdef void begin(self, Forest* source, Forest* sink) noexcept nogil
    # Returns whether the search may go on until `next_look`.
    cdef bint look(self, Forest* source, Forest* sink, count_t crossings) noexcept nogil


cdef Watch new_watch(FoldedGraph graph, count_t emptied)
# Whether its arcs go one way, and most of its nodes have a deficit.
cdef bint is_mine(FoldedGraph graph) noexcept
