# Disjoint sets, as a parent per node.
from balanceflow.typedefs cimport node_t


cdef inline node_t root_of(node_t* parent, node_t node) noexcept nogil:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


cdef inline void unite(node_t* parent, node_t one, node_t other) noexcept nogil:
    """The root of a set is its lowest node."""
    one, other = root_of(parent, one), root_of(parent, other)
    parent[max(one, other)] = min(one, other)


cdef inline node_t number_sets(node_t* parent, node_t size) noexcept nogil:
    """Replace each parent by its set's number, and count the sets. No parent may be higher."""
    cdef node_t node, count = 0
    for node in range(size):
        if parent[node] == node:
            parent[node] = count
            count += 1
        else:
            parent[node] = parent[parent[node]]
    return count
