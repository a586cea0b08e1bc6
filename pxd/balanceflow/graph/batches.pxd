from balanceflow.graph.residual cimport ResidualGraph
from balanceflow.typedefs cimport edge_t, flag_t, node_t

cdef enum:
    BATCH = 2048  # arcs
    GROUP = 8     # of flags, which are read as one word

# Some of the arcs from one start on.
cdef struct Batch:
    Py_ssize_t count
    edge_t arcs[BATCH + GROUP]


# Lists the arcs from `start` on whose flags, each 0 or 1, are set. `flags` begins at that arc.
cdef void list_flagged(
    Batch* batch, const flag_t* flags, Py_ssize_t start, Py_ssize_t length
) noexcept nogil
# Lists the loops and the arcs at these two nodes.
cdef void list_outer(
    Batch* batch, ResidualGraph graph, node_t source, node_t sink, Py_ssize_t start
) noexcept nogil
# Returns the first arc of each batch, in the order in which to reach their edges.
cdef edge_t[::1] starts_by_tail(ResidualGraph graph)


cdef inline Py_ssize_t length_from(Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    return min(<Py_ssize_t>BATCH, stop - start)
