cimport cython

from balanceflow.classic.folded cimport FoldedGraph
from balanceflow.classic.recovery cimport ArcLists
from balanceflow.graph.sums cimport Sum
from balanceflow.typedefs cimport capacity_t, node_t


@cython.final
cdef class Draft:
    cdef FoldedGraph graph
    cdef object array            # the owner of `flow`
    cdef capacity_t[::1] flow    # per arc
    cdef Sum[::1] excess         # per node, inflow - outflow under `flow`; 0 at a terminal
    cdef ArcLists arcs_in, arcs_out  # of a draft that is kept, every arc; otherwise None

    cdef int write(self, FoldedGraph graph, flows, Sum[::1] excess, bint kept) except -1
    cdef void rewrite_at(self, node_t node) noexcept nogil
    cdef object finish(self)


cdef Sum[::1] copy_of(Sum[::1] excess)
