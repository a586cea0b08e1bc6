"""The source's side of a cut that lies close to the sink, without a search through all of it.

A source that reaches the hub reaches all that the hub does. That set is known for the graph
without flow, and a small flow changes it little. A node stays in it while an open arc leads to it
from a node that stays and was closer to the hub. Only the others need to be looked at again.
"""

import numpy as np

cimport cython

from balanceflow.graph.residual cimport Half
from balanceflow.typedefs cimport edge_t


@cython.final
cdef class Hub:
    """Made on a graph without flow. It holds until a capacity changes."""

    def __cinit__(self, ResidualGraph graph):
        self.graph, self.search = graph, Search(graph)
        out = np.bincount(graph.tails, minlength=graph.num_nodes)
        self.node = np.minimum(out, np.bincount(graph.heads, minlength=graph.num_nodes)).argmax()
        self.reached = np.empty(graph.num_nodes, np.uint8)
        with nogil:
            self.search.clear()
            self.search.start_at(self.node)
            self.search.spread(False)
            self.search.mark(self.reached, True)

    cdef bint mark(self, PairSearch pair, node_t source, flag_t[::1] mask) except -1:
        if not pair.joins(source, self.node):
            return pair.mark_if_closed(mask)
        self.mask, self.budget = mask, 2 * <count_t>self.graph.num_edges
        mask[:] = self.reached
        with nogil:
            if self.graph.is_wide:
                update(self, self.graph.wide, pair, source)
            else:
                update(self, self.graph.narrow, pair, source)
        pair.work += 2 * <count_t>self.graph.num_edges - self.budget
        self.mask = None
        return self.budget >= 0


cdef void update(Hub hub, Half[::1] halves, PairSearch pair, node_t source) noexcept nogil:
    """Unmark the nodes that may be cut off, and then mark all that open arcs lead to."""
    cdef node_t[::1] lost = hub.search.order
    cdef Py_ssize_t place
    cdef node_t node, done = 0
    cdef edge_t half
    hub.search.size = 0
    for place in range(pair.pushes):
        half = pair.pushed[place]
        if not halves[half].residual:
            doubt(hub, halves, half)
    while done < hub.search.size and hub.budget >= 0:
        for half in range(hub.graph.first[lost[done]], hub.graph.first[lost[done] + 1]):
            doubt(hub, halves, half)
        done += 1
    if hub.budget < 0:
        return
    hub.search.size = 0
    for place in range(done):
        node = lost[place]
        if has_way_in(hub, halves, node, hub.graph.num_nodes + 1):
            admit(hub, node)
    for place in range(pair.pushes):
        follow(hub, halves, halves[pair.pushed[place]].mate)
    admit(hub, source)
    spread(hub, halves)


cdef inline void doubt(Hub hub, Half[::1] halves, edge_t half) noexcept nogil:
    """Unmark the head of a half-edge that it can no longer count on, unless another will do."""
    cdef node_t node = halves[half].head, distance = hub.search.distance[node]
    hub.budget -= 1
    if hub.budget < 0 or not hub.mask[node]:
        return
    if hub.search.distance[halves[halves[half].mate].head] < distance:
        if not has_way_in(hub, halves, node, distance):
            hub.mask[node] = False
            append(hub, node)


cdef inline bint has_way_in(Hub hub, Half[::1] halves, node_t node, node_t distance) noexcept nogil:
    """Whether an open arc comes from a marked node that was less far from the hub than this."""
    cdef edge_t half
    for half in range(hub.graph.first[node + 1] - 1, hub.graph.first[node] - 1, -1):
        hub.budget -= 1
        if hub.search.distance[halves[half].head] < distance and hub.mask[halves[half].head]:
            if halves[halves[half].mate].residual:
                return True
    return False


cdef void spread(Hub hub, Half[::1] halves) noexcept nogil:
    cdef node_t node, done = 0
    cdef edge_t half
    while done < hub.search.size and hub.budget >= 0:
        node = hub.search.order[done]
        done += 1
        hub.budget -= hub.graph.first[node + 1] - hub.graph.first[node]
        for half in range(hub.graph.first[node], hub.graph.first[node + 1]):
            if halves[half].residual:
                admit(hub, halves[half].head)


cdef inline void follow(Hub hub, Half[::1] halves, edge_t half) noexcept nogil:
    if halves[half].residual and hub.mask[halves[halves[half].mate].head]:
        admit(hub, halves[half].head)


cdef inline void admit(Hub hub, node_t node) noexcept nogil:
    if not hub.mask[node]:
        hub.mask[node] = True
        append(hub, node)


cdef inline void append(Hub hub, node_t node) noexcept nogil:
    hub.search.order[hub.search.size] = node
    hub.search.size += 1
