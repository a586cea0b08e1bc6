from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from balanceflow.balance.component cimport Component
from balanceflow.balance.structure.hierarchy cimport Grouping
from balanceflow.graph.team cimport Span
from balanceflow.typedefs cimport edge_t, node_t


cdef enum:
    LARGE = 1 << 17  # on fewer edges than this, memory is not worth saving
    LAST_BITS = (1 << 29) - 1  # of a double, which single precision has no room for


cdef struct Widths:  # the capacities of the arc out and of the arc back, rounded down
    float outward
    float inward

cdef struct Link:
    node_t head
    Widths widths


cdef class Rows:
    cdef Component component
    cdef node_t num_nodes
    cdef edge_t[::1] first  # as in the component
    cdef Span[::1] spans    # the same, as coarser levels hold their rows
    cdef Link[::1] links    # in the order of its `incident`, and then some to read ahead into
    cdef object workspace   # for the arrays of the step in hand
    cdef bint is_exact      # whether single precision holds every capacity
    cdef uint32_t[:, ::1] last_bits  # if not, what each link's two widths lack
    cdef bint replaces      # whether only one of the links and the component's edges is held
    cdef node_t middle      # if so, the node at which two threads divide the edges
    cdef edge_t middle_arc  # and its first arc to a higher node


cdef edge_t[::1] room_for(Grouping groups, const Span[::1] rows)


cdef inline uint64_t bits_of(double number) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &number, sizeof(bits))
    return bits


cdef inline double from_bits(uint64_t bits) noexcept nogil:
    cdef double number
    memcpy(&number, &bits, sizeof(bits))
    return number


cdef inline float shortened(double number) noexcept nogil:
    """Round towards zero."""
    return <float>from_bits(bits_of(number) & ~<uint64_t>LAST_BITS)


cdef inline double capacity_at(Rows rows, Py_ssize_t slot, bint inward) noexcept nogil:
    """The exact capacity of a link's arc, out or back."""
    cdef double capacity = (&rows.links[slot].widths.outward)[inward]
    if rows.is_exact:
        return capacity
    return from_bits(bits_of(capacity) | rows.last_bits[slot, inward])
