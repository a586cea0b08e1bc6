from libc.stdint cimport uint32_t, uint64_t

from balanceflow.typedefs cimport capacity_t, edge_t, narrow_t, node_t, wide_t


cdef enum:
    NONE = -1  # no node, or no half-edge
    # The largest capacity that a narrow graph stores, so that two of them add up in 32 bits.
    NARROW_LIMIT = 0x7FFFFFFF

# A half-edge is one struct, so that following it costs one cache line.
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
    # opposite ones. Flow moves residual capacity from a half-edge to its mate, so the sum over
    # the two is always that of the capacities.
    cdef readonly node_t num_nodes
    cdef readonly edge_t num_edges
    cdef readonly edge_t num_pairs  # how many of the edges stand for two arcs
    cdef edge_t[::1] first          # the half-edges out of v are first[v] .. first[v + 1] - 1
    cdef readonly bint is_wide      # which of the next two holds the half-edges
    cdef WideHalf[::1] wide
    cdef NarrowHalf[::1] narrow     # cuts larger capacities down to NARROW_LIMIT
    cdef edge_t[::1] half_of_arc    # per input arc, its half-edge; NONE if it is omitted

    cdef const node_t[::1] tails
    cdef const node_t[::1] heads
    cdef const capacity_t[::1] capacities

    cdef int take_arcs(self, tails, heads, capacities, num_nodes) except -1
    cdef int build(self, node_t source, node_t sink, bint wide) except -1
    cdef bint jumps_about(self) noexcept nogil
    cdef int refill(self, node_t source, node_t sink) except -1
    cdef int turn_edges(self, threads) except -1
    cdef wide_t send_along(self, edge_t arc, wide_t amount) noexcept nogil
    cdef capacity_t flow_on(self, edge_t arc) noexcept nogil
    cdef wide_t resize(self, edge_t arc, capacity_t capacity) noexcept


cdef int check_size(Py_ssize_t num_arcs, Py_ssize_t num_nodes) except -1


cdef inline uint32_t scrambled(uint32_t number) noexcept nogil:
    """Multiply by 2^32 / φ, which mixes the high bits well."""
    return number * 0x9E3779B1U


cdef inline Py_ssize_t probed(uint32_t probe, uint32_t count) noexcept nogil:
    """The place of one of a few probes. They spread evenly, and fall into step with no pattern."""
    return <uint64_t>scrambled(probe) * count >> 32


cdef inline uint32_t pair_hash(node_t one, node_t other) noexcept nogil:
    """The parallel edges of a grid get consecutive values, so that a table is read in order."""
    cdef uint32_t low = min(one, other)
    return low + (scrambled(max(one, other) - low) >> 3)


cdef inline bint is_inner(node_t tail, node_t head, node_t source, node_t sink) noexcept nogil:
    """Whether an arc joins two different nodes, neither of them a terminal."""
    return (tail != head) & (tail != source) & (tail != sink) & (head != source) & (head != sink)


cdef inline void send(Half* half, Half* mate, wide_t amount) noexcept nogil:
    half.residual -= amount
    mate.residual += amount
