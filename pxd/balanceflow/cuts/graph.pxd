cimport cython

from balanceflow.graph.sums cimport Sum, add_sum, is_less, negated
from balanceflow.typedefs cimport edge_t, node_t, wide_t


cdef struct Half:
    node_t head  # the node that the half-edge leads to
    edge_t mate  # the opposite half-edge
    Sum residual


@cython.final
cdef class Graph:
    cdef node_t num_nodes
    cdef edge_t[::1] first  # the half-edges out of v are first[v] .. first[v + 1] - 1
    cdef Half[::1] halves
    cdef Sum[::1] degree    # per node, the capacity that leaves it


cdef inline Sum plus(Sum one, Sum other) noexcept nogil:
    add_sum(&one, other)
    return one


cdef inline Sum minus(Sum one, Sum other) noexcept nogil:
    return plus(one, negated(other))


cdef inline Sum least(Sum one, Sum other) noexcept nogil:
    return one if is_less(one, other) else other


cdef inline Sum halved(Sum total) noexcept nogil:
    return Sum(total.low >> 1 | <wide_t>total.high << 63, total.high >> 1)


cdef inline void send(Half* half, Half* mate, Sum amount) noexcept nogil:
    half.residual = minus(half.residual, amount)
    mate.residual = plus(mate.residual, amount)
