# A few probes tell whether neighbours have numbers far apart, and so lie far apart in memory.
from libc.stdlib cimport abs

from balanceflow.graph.residual cimport is_inner, probed
from balanceflow.typedefs cimport node_t

cdef enum:
    PROBES = 64
    FAR_APART = 16  # is more than this fraction of the nodes


cdef inline bint are_far_apart(node_t one, node_t other, node_t num_nodes) noexcept nogil:
    return abs(one - other) > num_nodes // FAR_APART


cdef inline double share_far_apart(
    const node_t[::1] tails, const node_t[::1] heads, node_t num_nodes, node_t source, node_t sink
) noexcept nogil:
    """Estimate the share of the inner arcs whose ends are far apart."""
    cdef int probe, inner = 0, far = 0
    cdef Py_ssize_t arc
    for probe in range(PROBES if tails.shape[0] else 0):
        arc = probed(probe, tails.shape[0])
        if is_inner(tails[arc], heads[arc], source, sink):
            inner += 1
            far += are_far_apart(tails[arc], heads[arc], num_nodes)
    return <double>far / max(inner, 1)
