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


# Disjoint sets, as a parent per node. The root of a set is its lowest node.
cdef inline node_t root_of(node_t* parent, node_t node) noexcept nogil:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


cdef inline void unite(node_t* parent, node_t one, node_t other) noexcept nogil:
    one, other = root_of(parent, one), root_of(parent, other)
    parent[max(one, other)] = min(one, other)


cdef inline node_t number_sets(node_t* parent, node_t size) noexcept nogil:
    """Replace each parent by the number of its set, and return how many sets there are."""
    cdef node_t node, count = 0
    for node in range(size):
        if parent[node] == node:
            parent[node] = count
            count += 1
        else:
            parent[node] = parent[parent[node]]
    return count
