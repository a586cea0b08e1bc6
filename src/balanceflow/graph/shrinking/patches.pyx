"""List a scattered graph anew, a small connected patch at a time.

The rules follow chains of nodes, and each step waits for memory if neighbours lie far apart. A
search for a better order would wait just as long. Patches grow in one pass over the arcs.
"""

import numpy as np

from balanceflow.graph.buffers cimport new_indices
from balanceflow.graph.residual cimport is_inner
from balanceflow.graph.scatter cimport share_far_apart
from balanceflow.interrupt cimport poll
from balanceflow.typedefs cimport count_t, edge_t, node_t

from balanceflow.core import Instance

cdef enum:
    # Fewer nodes stay in the cache in any order.
    CACHED_NODES = 1 << 18
    # The most nodes in a patch. Arcs are sorted by runs of a quarter as many.
    PATCH = 256
    RUN = PATCH // 4

# With more arcs per node, a graph has too few chains for this to pay.
cdef double SPARSE = 2.25
cdef double MOSTLY = 2.0 / 3


def is_scattered(instance):
    """Whether the graph is large and sparse, and most arcs join numbers that are far apart."""
    cdef const node_t[::1] tails = instance.tails, heads = instance.heads
    cdef node_t nodes = instance.num_nodes, source = instance.source, sink = instance.sink
    if min(nodes, tails.shape[0]) < CACHED_NODES or tails.shape[0] > SPARSE * nodes:
        return False
    return share_far_apart(tails, heads, nodes, source, sink) > MOSTLY


def in_patches(instance):
    """Return the same problem, the new number of each node, and the old place of each arc."""
    names = np.asarray(names_by_patch(instance))
    tails, heads = names.take(instance.tails), names.take(instance.heads)
    source, sink = names[[instance.source, instance.sink]].tolist()
    order = np.asarray(by_runs(np.where(tails == source, heads, tails), instance.num_nodes))
    columns = [column.take(order) for column in (tails, heads, instance.capacities)]
    return Instance(*columns, instance.num_nodes, source, sink), names, order


cdef node_t[::1] names_by_patch(instance):
    """A node points to another of its patch. The root holds minus its size, then its next name."""
    cdef const node_t[::1] tails = instance.tails, heads = instance.heads
    cdef node_t[::1] up = np.full(instance.num_nodes, -1, np.int32)
    cdef node_t[::1] names = new_indices(instance.num_nodes)
    cdef node_t node, root, named = 0, source = instance.source, sink = instance.sink
    cdef count_t unpolled = 0
    cdef Py_ssize_t arc
    with nogil:
        for arc in range(tails.shape[0]):
            if is_inner(tails[arc], heads[arc], source, sink):
                join_if_small(up, root_of(up, tails[arc]), root_of(up, heads[arc]))
            poll(&unpolled, 1)
        for node in range(up.shape[0]):
            if up[node] < 0:
                up[node], named = ~named, named - up[node]
        for node in range(up.shape[0]):
            root = root_of(up, node)
            names[node] = ~up[root]
            up[root] -= 1
            poll(&unpolled, 1)
    return names


cdef inline node_t root_of(node_t[::1] up, node_t node) noexcept nogil:
    while up[node] >= 0:
        node = up[node]
    return node


cdef inline void join_if_small(node_t[::1] up, node_t one, node_t other) noexcept nogil:
    if one != other and up[one] + up[other] >= -PATCH:
        if up[one] > up[other]:
            one, other = other, one
        up[one] += up[other]
        up[other] = one


cdef edge_t[::1] by_runs(const node_t[::1] ends, node_t num_nodes):
    """Sort the arcs by the run of nodes that these ends lie in."""
    cdef edge_t[::1] starts = np.zeros(num_nodes // RUN + 2, np.int32)
    cdef edge_t[::1] order = new_indices(ends.shape[0])
    cdef Py_ssize_t arc, run
    with nogil:
        for arc in range(ends.shape[0]):
            starts[ends[arc] // RUN + 1] += 1
        for run in range(1, starts.shape[0]):
            starts[run] += starts[run - 1]
        for arc in range(ends.shape[0]):
            order[starts[ends[arc] // RUN]] = arc
            starts[ends[arc] // RUN] += 1
    return order
