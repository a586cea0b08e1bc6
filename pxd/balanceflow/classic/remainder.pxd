cimport cython

from balanceflow.classic.folded cimport FoldedGraph
from balanceflow.typedefs cimport capacity_t, edge_t, node_t


@cython.final
cdef class Remainder:
    cdef FoldedGraph graph
    cdef node_t[::1] names  # per node of the graph, its number here; NONE if it is left out
    cdef node_t num_named

    cdef readonly object instance
    cdef readonly object before  # the graph's maximum flow, less that of `instance`
    cdef node_t[::1] tails, heads
    cdef capacity_t[::1] capacities
    cdef edge_t[::1] halves  # per inner arc, which come first, its half-edge in the graph
    cdef Py_ssize_t num_arcs, num_inner


cdef Remainder undecided_part(FoldedGraph graph)
