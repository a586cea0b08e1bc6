"""The preprocessing of Section 3: keep the component of source and sink, and add the anchors."""

from libc.math cimport nextafter
from libc.stdint cimport UINT64_MAX

import numpy as np

from balanceflow.balance.component cimport SINK, SOURCE, TERMINALS, Component
from balanceflow.typedefs cimport edge_t, node_t, wide_t

from balanceflow.graph.decomposition import search_tree


def preprocess(instance):
    """Preprocess as the paper does, with one anchor per arc kept.

    Return the component, the input node of each of its nodes, and the input arcs kept. The i-th
    of those is edge i. Loops, which cross no cut, have no edge. None means no path.
    """
    tails = np.append(instance.tails, np.int32(instance.sink))
    heads = np.append(instance.heads, np.int32(instance.source))
    usable = np.append(instance.capacities > 0, True)
    inner = search_tree(tails, heads, usable, instance.num_nodes, instance.source) >= 0
    if not inner[instance.sink]:
        return None
    inner &= search_tree(heads, tails, usable, instance.num_nodes, instance.source) >= 0
    inner[[instance.source, instance.sink]] = False

    nodes = np.empty(TERMINALS + np.count_nonzero(inner), dtype=np.intp)
    nodes[SOURCE], nodes[SINK] = instance.source, instance.sink
    nodes[TERMINALS:] = np.flatnonzero(inner)
    label = np.full(instance.num_nodes, -1, dtype=np.int32)
    label[nodes] = np.arange(len(nodes))
    tails, heads = label[instance.tails], label[instance.heads]
    arcs = np.flatnonzero(usable[: len(tails)] & (tails >= 0) & (heads >= 0) & (tails != heads))

    tail = np.zeros(2 * len(arcs) + 2, dtype=np.int32)
    width = np.zeros(len(tail), dtype=np.uint64)
    tail[0 : 2 * len(arcs) : 2], tail[1 : 2 * len(arcs) : 2] = tails[arcs], heads[arcs]
    width[0 : 2 * len(arcs) : 2] = instance.capacities[arcs]
    return anchored(tail, width, len(nodes), UINT64_MAX), nodes, arcs


def anchored(node_t[::1] tail, wide_t[::1] width, node_t num_nodes, wide_t bound, team=None):
    """Make a component, with one anchor for each arc and capacities capped at `bound`.

    The arrays are taken over; their last two entries are room for the anchors.
    """
    cdef double[::1] capacity = np.asarray(width).view(np.float64)
    cdef edge_t arc, num_arcs = 0
    cdef double widest = 0
    with nogil:
        for arc in range(tail.shape[0] - 2):
            capacity[arc] = rounded_down(min(width[arc], bound))
            num_arcs += capacity[arc] > 0
            widest = max(widest, capacity[arc])
    return Component(tail, capacity, num_nodes, num_arcs, widest, team)


cpdef inline double rounded_down(wide_t width) noexcept nogil:
    """The greatest double that is at most `width`, so that no flow exceeds the true capacity."""
    cdef double nearest = <double>width
    if nearest >= <double>UINT64_MAX or <wide_t>nearest > width:
        return nextafter(nearest, 0)
    return nearest
