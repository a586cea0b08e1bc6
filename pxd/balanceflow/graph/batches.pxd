from balanceflow.graph.residual cimport ResidualGraph
from balanceflow.typedefs cimport edge_t, flag_t, node_t

cdef enum:
    BATCH = 2048  # arcs
    GROUP = 8     # of flags, which are read as one word

cdef struct Ends:
    const node_t* tails
    const node_t* heads
    Py_ssize_t count
    node_t source, sink

# Some of the arcs from one start on.
cdef struct Batch:
    Py_ssize_t count
    edge_t arcs[BATCH + GROUP]


# Lists the arcs from `start` on whose flags, each 0 or 1, are set. `flags` begins at that arc.
cdef void list_flagged(
    Batch* batch, const flag_t* flags, Py_ssize_t start, Py_ssize_t length
) noexcept nogil
# List the arcs of the batch at `start` that are inner, or the others.
cdef void list_inner(Batch* batch, const Ends* ends, Py_ssize_t start) noexcept nogil
cdef void list_outer(Batch* batch, const Ends* ends, Py_ssize_t start) noexcept nogil


cdef inline Py_ssize_t length_from(Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    return min(<Py_ssize_t>BATCH, stop - start)


cdef inline Ends ends_of(ResidualGraph graph, node_t source, node_t sink) noexcept nogil:
    if graph.tails.shape[0] == 0:
        return Ends(NULL, NULL, 0, source, sink)
    return Ends(&graph.tails[0], &graph.heads[0], graph.tails.shape[0], source, sink)
