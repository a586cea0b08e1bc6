from balanceflow.typedefs cimport edge_t, narrow_t, node_t, wide_t


cdef struct NarrowHalf:
    node_t head  # the node that the half-edge leads to
    edge_t mate  # the opposite half-edge
    narrow_t residual

cdef struct WideHalf:
    node_t head
    edge_t mate
    wide_t residual

ctypedef fused Half:
    NarrowHalf
    WideHalf


cdef class ResidualGraph:
    # An edge is two half-edges, one at each end. It stands for one input arc, or for two
    # opposite ones. Loops have no edge. Flow moves residual capacity from a half-edge to its
    # mate, so the sum over the two never changes.
    cdef readonly node_t num_nodes
    cdef edge_t[::1] first        # the half-edges out of v are first[v] .. first[v + 1] - 1
    cdef readonly bint is_wide    # which of the next two holds the half-edges
    cdef WideHalf[::1] wide
    cdef NarrowHalf[::1] narrow
    cdef edge_t[::1] half_of_arc  # per input arc, its half-edge; -1 for a loop
