cimport cython

from balanceflow.graph.residual cimport ResidualGraph
from balanceflow.typedefs cimport capacity_t, edge_t, node_t


cdef struct Pair:  # of opposite arcs
    edge_t out, back

cdef struct Crossing:
    edge_t arc, merged  # a given arc between two groups, and the one that it is part of


@cython.final
cdef class Contraction:
    cdef ResidualGraph given   # it has arcs, but no edges
    cdef object instance       # with a node for each group
    cdef node_t[::1] group     # per given node
    cdef Pair[::1] trees       # the wide edges that hold the groups together
    cdef capacity_t narrowest  # of their arcs
    cdef Crossing[::1] crossings
    cdef node_t num_groups
    cdef Py_ssize_t num_pairs, num_crossings

    # Turns an answer to `instance`, with a flow, into one to the given problem. Returns None if the
    # wide edges may be too narrow for that flow.
    cdef object lift(self, answer, bint with_flow)


# Returns None unless a sample shows edges that are far wider both ways than the rest.
cdef Contraction contracted(instance, threads)
