from balanceflow.typedefs cimport edge_t, narrow_t, node_t, wide_t


cdef class ResidualGraph:
    # An edge is two half-edges, one at each end. It stands for one input arc, or for two
    # opposite ones. Loops have no edge. Flow moves residual capacity from a half-edge to its
    # mate, so the sum over the two never changes.
    cdef readonly node_t num_nodes
    cdef edge_t[::1] first        # the half-edges out of v are first[v] .. first[v + 1] - 1
    cdef node_t[::1] head         # per half-edge, the node that it leads to
    cdef edge_t[::1] mate         # per half-edge, the opposite one
    cdef readonly bint is_wide    # which of the next two holds the residual capacities
    cdef wide_t[::1] wide
    cdef narrow_t[::1] narrow
    cdef edge_t[::1] half_of_arc  # per input arc, its half-edge; -1 for a loop
