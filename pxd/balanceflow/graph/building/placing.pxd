from balanceflow.graph.residual cimport NARROW_LIMIT, NONE, Half, NarrowHalf, ResidualGraph
from balanceflow.graph.team cimport Team
from balanceflow.typedefs cimport capacity_t, edge_t, node_t, wide_t


# Makes the edges, omitting loops and the arcs at these two nodes, which may be NONE.
cdef int build_edges(ResidualGraph graph, node_t source, node_t sink, bint wide, threads) except -1
cdef Team team_for(Py_ssize_t arcs, threads)


cdef inline wide_t stored(Half[::1] halves, capacity_t capacity) noexcept nogil:
    """Return a capacity as these half-edges hold it."""
    if Half is NarrowHalf:
        return min(capacity, <capacity_t>NARROW_LIMIT)
    else:
        return capacity


cdef inline wide_t used(Half[::1] halves, edge_t half, capacity_t given) noexcept nogil:
    """Return the flow on the arc that has this half-edge and this capacity."""
    cdef wide_t capacity = stored(halves, given)
    return 0 if half == NONE else capacity - min(capacity, <wide_t>halves[half].residual)
