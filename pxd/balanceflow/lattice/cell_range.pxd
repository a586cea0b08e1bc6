from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from balanceflow.typedefs cimport edge_t, node_t

cdef enum:
    # The sign of an excess. It also names the side of the cut that such cells end up on.
    SOURCE_SIDE = 1
    SINK_SIDE = -1
    NONE = -1
    NO_PARENT = 255

# A stored residual capacity. An arc is open if it has more than 0.
ctypedef fused Half:
    int32_t
    int64_t

# Where the residual capacity of an arc is: `(stored[cell + at] ^ flip) + base`, which wraps. With
# `flip` all ones, that is a constant less the opposite arc's, and takes no memory of its own.
cdef struct Way:
    int64_t at
    int64_t flip
    int64_t base

# The half-edges of a cell are its directions. They go by rising step, so those that stay within
# a range of cells are consecutive, and the opposite of the first is the last.
cdef struct Direction:
    int64_t step
    Way out
    Way back

cdef struct Node:
    node_t label    # the side times the depth; 0 in neither forest. A parent is less deep.
    uint8_t parent  # its direction; NO_PARENT for a root, an orphan and a node in neither forest
    uint8_t up      # where the search for the next parent starts
    uint8_t queued  # one bit for each queue that holds the node
    uint8_t stage   # of adoptions, the last in which it moved deeper


cdef class CellRange:
    cdef Direction directions[NO_PARENT]
    cdef edge_t degree
    cdef node_t low, high      # the range of cells. Nothing outside it is read or written.
    cdef node_t reach          # the longest step
    cdef int32_t[::1] narrow   # one of these two holds the residual capacities
    cdef int64_t[::1] wide
    cdef bint is_wide
    cdef int64_t[::1] excess
    cdef Node[::1] nodes


cdef inline edge_t first_half(CellRange cells, node_t node) noexcept nogil:
    cdef edge_t half = 0
    if node - cells.low < cells.reach:
        while node + cells.directions[half].step < cells.low:
            half += 1
    return half


cdef inline edge_t end_half(CellRange cells, node_t node) noexcept nogil:
    cdef edge_t half = cells.degree
    if cells.high - node <= cells.reach:
        while node + cells.directions[half - 1].step >= cells.high:
            half -= 1
    return half


cdef inline node_t head(CellRange cells, Half[::1] halves, node_t node, edge_t half) noexcept nogil:
    return node + cells.directions[half].step


cdef inline edge_t mate(CellRange cells, Half[::1] halves, edge_t half) noexcept nogil:
    return cells.degree - 1 - half


cdef inline Way* link(CellRange cells, edge_t half, int side) noexcept nogil:
    """Of an edge given from child to parent, the arc along which flow runs on this side."""
    return &cells.directions[half].back if side == SOURCE_SIDE else &cells.directions[half].out


cdef inline Half room_along(const Half* halves, Py_ssize_t node, const Way* way) noexcept nogil:
    return <Half>(<uint64_t>(halves[node + way.at] ^ way.flip) + <uint64_t>way.base)


cdef inline int64_t room(
    CellRange cells, Half[::1] halves, node_t node, edge_t half, int side
) noexcept nogil:
    return room_along(&halves[0], node, link(cells, half, side))


cdef inline void carry(
    CellRange cells, Half[::1] halves, node_t node, edge_t half, int side, int64_t amount
) noexcept nogil:
    cdef Way* along = link(cells, half, side)
    cdef Way* against = link(cells, half, -side)
    halves[node + along.at] -= amount & ~along.flip
    halves[node + against.at] += amount & ~against.flip
