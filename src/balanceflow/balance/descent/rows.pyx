"""Each node's neighbours with the capacities beside them, so that a pass reads memory in order.

They say all that the component does. So to save memory, a large graph is held in one form at a
time: as rows for the sweeps, and as the component for the witness and the routing.
"""

cimport cython

from bisect import bisect_left

import numpy as np

from balanceflow.balance.component cimport AHEAD, SOURCE, TERMINALS, Incidence
from balanceflow.graph.team cimport Team, half_of
from balanceflow.prefetch cimport prefetch

from balanceflow.balance.component import give_back
from balanceflow.balance.workspace import Workspace, mapped

cdef enum:  # ample for any step; only what it uses takes memory
    BYTES_PER_EDGE = 96
    BYTES_PER_NODE = 192

cdef enum:
    SPARE_LINKS = 2 * AHEAD  # a pass reads whole lanes, and prefetches by the links beyond them

cdef struct Listing:
    void* rows
    node_t* tail
    double* capacity

WIDTHS = np.dtype([("outward", np.float32), ("inward", np.float32)])
SPAN = np.dtype([("start", np.int32), ("stop", np.int32)])
LINK = np.dtype([("head", np.int32), ("widths", WIDTHS)])


@cython.final
cdef class Rows:
    """They have no links before `take_over`. The edges stay if the component `is_watched`."""

    def __init__(self, Component component, bint is_watched):
        self.component, self.num_nodes, self.first = component, component.num_nodes, component.first
        first = np.asarray(self.first)
        self.spans = np.repeat(first, 2)[1 : 2 * len(first) - 1].view(SPAN)
        self.links, self.last_bits = None, None
        with nogil:
            self.is_exact = _is_exact(component)
            self.replaces = component.num_edges >= LARGE and not is_watched and _in_order(component)
        edges, nodes = <Py_ssize_t>component.num_edges, <Py_ssize_t>component.num_nodes
        self.workspace = Workspace(BYTES_PER_EDGE * edges + BYTES_PER_NODE * nodes)

    def take_over(self, Team team):
        if self.links is not None:
            return
        cdef Py_ssize_t size = self.first[self.num_nodes]
        self.component.list_arcs(team)
        self.links = mapped(size + SPARE_LINKS, LINK)
        if not self.is_exact:
            self.last_bits = mapped(2 * (size + SPARE_LINKS), np.uint32).reshape(-1, 2)
        with nogil:
            team.run(_copy_half, <void*>self, size)
        if self.replaces:
            self.middle = self.component.tail[self.component.num_edges // 2 * 2]
            self.middle_arc = _first_arc_from(self.component, self.middle)
            self.component.drop_edges()
            give_back()

    def hand_back(self, Team team):
        self.workspace.release()
        if not self.replaces or self.links is None:
            return
        cdef Py_ssize_t size = self.first[self.num_nodes]
        cdef node_t[::1] tail = mapped(size, np.int32)
        cdef double[::1] capacity = mapped(size, np.float64)
        cdef Listing listing = Listing(<void*>self, &tail[0], &capacity[0])
        with nogil:
            team.run(_list_half, &listing, size)
        self.links, self.last_bits = None, None
        self.component.set_edges(tail, capacity)
        give_back()


cdef edge_t[::1] room_for(Grouping groups, const Span[::1] rows):
    """Return where each group's row could start, given the rows of the members.

    A group is connected, so each member but one has an edge inside it, which takes two entries.
    """
    cdef edge_t[::1] first = np.zeros(groups.num_groups + 1, dtype=np.int32)
    cdef Py_ssize_t cluster
    with nogil:
        for cluster in range(TERMINALS, rows.shape[0]):
            first[groups.parent[cluster] + 1] += rows[cluster].stop - rows[cluster].start - 2
        first[TERMINALS] = 0
        for cluster in range(TERMINALS, groups.num_groups):
            first[cluster + 1] += first[cluster] + 2
    return first


cdef void _copy_half(void* rows, int half) noexcept nogil:
    _copy(<Rows>rows, (<Rows>rows).component, half)


cdef void _copy(Rows rows, Component graph, int half) noexcept nogil:
    cdef Span slots = half_of(0, graph.num_edges, 2 * graph.num_edges, half)
    cdef Py_ssize_t slot
    cdef Incidence to
    cdef double outward, inward
    for slot in range(slots.start, slots.stop):
        prefetch(&graph.capacity[graph.incident[min(slot + 2 * AHEAD, graph.anchor)].arc])
        to = graph.incident[slot]
        outward, inward = graph.capacity[to.arc], graph.capacity[to.arc ^ 1]
        rows.links[slot] = Link(to.head, Widths(shortened(outward), shortened(inward)))
        if not rows.is_exact:
            rows.last_bits[slot, 0] = bits_of(outward) & LAST_BITS
            rows.last_bits[slot, 1] = bits_of(inward) & LAST_BITS


cdef void _list_half(void* listing, int half) noexcept nogil:
    _list_edges(<Rows>(<Listing*>listing).rows, (<Listing*>listing)[0], half)


cdef void _list_edges(Rows rows, Listing to, int half) noexcept nogil:
    """Each link is written, and kept if it leads to a higher node and is not the anchors'."""
    cdef Span arcs = half_of(0, rows.middle_arc, rows.component.anchor, half)
    cdef Py_ssize_t slot, arc = arcs.start
    cdef node_t node
    for node in range(rows.middle * half, rows.num_nodes):
        for slot in range(rows.first[node], rows.first[node + 1] - (node == SOURCE)):
            if arc == arcs.stop:
                return
            to.tail[arc], to.tail[arc + 1] = node, rows.links[slot].head
            to.capacity[arc] = capacity_at(rows, slot, False)
            to.capacity[arc + 1] = capacity_at(rows, slot, True)
            arc += 2 * (rows.links[slot].head > node)


cdef edge_t _first_arc_from(Component graph, node_t node):
    """Of edges that are in order, find the first whose lower end is this node."""
    return 2 * bisect_left(np.asarray(graph.tail)[: graph.anchor : 2], node)


cdef bint _in_order(Component graph) noexcept nogil:
    """Whether the edges are as `_list_edges` would make them."""
    cdef Py_ssize_t arc
    cdef bint in_order = True
    for arc in range(0, graph.anchor, 2):
        in_order &= graph.tail[max(arc - 2, 0)] <= graph.tail[arc] < graph.tail[arc + 1]
    return in_order


cdef bint _is_exact(Component graph) noexcept nogil:
    cdef Py_ssize_t arc
    cdef uint64_t bits = 0
    for arc in range(graph.anchor):
        bits |= bits_of(graph.capacity[arc])
    return bits & LAST_BITS == 0
