from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy

from balanceflow.balance.component cimport Component
from balanceflow.typedefs cimport count_t, edge_t, flag_t, node_t

ctypedef uint8_t grade_t  # the binary exponent of a weight; 0 is "not usable"

cdef enum:
    TOP_GRADE = 255


cdef inline grade_t grade_of(double weight) noexcept nogil:
    """Weights of one grade are within a factor of 2, from 2^-126 to 2^127."""
    cdef uint64_t bits
    memcpy(&bits, &weight, sizeof(bits))
    cdef int exponent = <int>(bits >> 52) - 1023
    return min(max(exponent + 127, 1), TOP_GRADE - 1) if weight > 0 else 0


cdef struct Link:
    node_t before
    node_t after


cdef class Forest:
    cdef Component graph
    cdef grade_t[::1] grade            # per arc, set by the caller before `grow`
    cdef readonly node_t[::1] order    # the nodes spanned, parents before children
    cdef edge_t[::1] parent_arc        # per node, the arc from its parent; -1 for a root
    cdef readonly count_t visits
    cdef count_t _unpolled
    # Nodes next to the forest wait in one circular list per grade, whose head is entry
    # num_nodes + grade. `_offer` is the grade that a node waits at; past TOP_GRADE once it is in.
    cdef Link[::1] _links
    cdef short[::1] _offer

    cdef int grow(self) except -1 nogil
    cdef node_t grow_side(self, const flag_t[::1] side, node_t root) except -1 nogil
    cdef node_t _grow_from(self, node_t root) except -1 nogil
    cdef int _grow_tree(self, node_t root, node_t size) except -1 nogil
    cdef inline void _fetch(self, node_t node) noexcept nogil
    cdef void _enqueue(self, node_t node, grade_t grade) noexcept nogil
    cdef void _dequeue(self, node_t node) noexcept nogil
