"""Flows that cost only what they explore, by Dinic's method (1970), and a least cut.

A search spreads from a terminal a layer at a time. Where it meets nodes of the other sign, it sends
a blocking flow. If it runs out of nodes instead, they are one side of a minimum cut.

On a heavy ring with light shortcuts, the shortest paths carry next to nothing, phase after phase.
So after a poor phase the searches leave thin edges out. Such a search proves no cut.
"""

import numpy as np

cimport cython
from libc.stdint cimport UINT64_MAX

from balanceflow.cuts.graph cimport Graph, halved, least, minus, send
from balanceflow.graph.residual cimport NONE
from balanceflow.graph.sums cimport add_sum, as_int, is_less, is_zero
from balanceflow.interrupt cimport poll

from balanceflow.cuts.graph import SUM

cdef object NODE = np.dtype([(name, np.int32) for name in ("first", "end", "label", "parent")])


cdef class LocalFlow:
    """It takes a graph over, and has room for `most` nodes."""

    def __init__(self, Graph graph, most):
        cdef node_t node
        self.nodes, self.halves, self.last_used = np.zeros(most, NODE), graph.halves, NONE
        self.queue, self.path = np.zeros((2, most), np.int32)
        self.trail, self.spare = np.full((2, self.halves.shape[0]), CLEAN, np.int32)
        for node in range(graph.num_nodes):
            self.nodes[node].first, self.nodes[node].end = graph.first[node], graph.first[node + 1]

    cdef Search begin(self, node_t terminal, int sign) noexcept nogil:
        cdef Search search = Search(sign, 0 if sign > 0 else self.queue.shape[0] - 1, 0, 0, 0)
        reach(self, &search, terminal, sign, NONE)
        return search

    cdef bint spread(self, Search* search) except -1 nogil:
        """Scan one layer. If it meets the other sign, send a blocking flow and return True."""
        cdef node_t node, other, label, further, layer_end = search.size
        cdef edge_t half
        cdef int sign = search.sign
        cdef bint met = False
        while search.scanned < layer_end and not is_done(self):
            node = member(self, search, search.scanned)
            search.scanned += 1
            further = self.nodes[node].label + sign
            for half in range(self.nodes[node].first, self.nodes[node].end):
                other = self.halves[half].head
                label = self.nodes[other].label
                if label * sign < 0 and is_wide(self, half, sign):
                    met = True
                    fill(self, half if sign > 0 else self.halves[half].mate)
                elif (label == 0 or label == further) and not met and is_wide(self, half, sign):
                    if label == 0:
                        reach(self, search, other, further, NONE)
                    self.spare[half] = self.nodes[other].parent
                    self.nodes[other].parent = self.halves[half].mate
        return met

    cdef void choose_thin(self, node_t terminal, int sign, Sum before) noexcept nogil:
        """Follow a phase that began at the value `before`.

        It was poor if it brought under half of what one edge of the terminal could add. The next
        ones then look for paths that carry so much, until one of them finds none.
        """
        cdef Sum gain = minus(self.value, before), widest = Sum(0, 0), thin
        cdef edge_t half
        if is_done(self) or not (is_zero(self.thin) or is_less(self.thin, gain)):
            self.thin = Sum(0, 0)
            return
        for half in range(self.nodes[terminal].first, self.nodes[terminal].end):
            if is_less(widest, room(self, half, sign)):
                widest = room(self, half, sign)
        thin = halved(least(widest, minus(self.limit, self.value)))
        if is_less(gain, thin) or not is_zero(self.thin):
            self.thin = thin

    cdef int forget(self, Search* search) except -1 nogil:
        cdef node_t place
        for place in range(search.size):
            self.nodes[member(self, search, place)].label = 0
        self.work += search.volume
        return poll(&self.unpolled, search.volume)


@cython.final
cdef class Sinks(LocalFlow):
    """The least cut with a given node on its source side, in the manner of Hao and Orlin (1994).

    Each other node is the sink once and then joins the sources, so some sink is the first across
    the cut. One preflow serves them all, in which every arc out of a source is full. Unlike theirs,
    it has no lasting labels, so the sinks may come in any order: if they are spread out, each finds
    enough excess nearby.
    """

    cdef Sum[::1] excess
    cdef node_t[::1] sink_side
    cdef node_t size  # of `sink_side`, or 0 while no cut is under the first bound

    def __init__(self, Graph graph, node_t source, bound):
        LocalFlow.__init__(self, graph, graph.num_nodes)
        self.excess = np.zeros(graph.num_nodes, SUM)
        self.sink_side = np.zeros(graph.num_nodes, np.int32)
        self.limit = Sum(bound & UINT64_MAX, bound >> 64)
        self.join_sources(source)

    def try_each(self, const node_t[::1] sinks):
        cdef node_t place
        with nogil:
            for place in range(sinks.shape[0]):
                while is_less(self.excess[sinks[place]], self.limit):
                    self.attract(sinks[place])
                self.join_sources(sinks[place])

    def best_cut(self):
        """Return the value and the source side, or None if no cut was under the bound."""
        side = np.ones(self.nodes.shape[0], np.bool_)
        side[np.asarray(self.sink_side)[:self.size]] = False
        return (as_int(self.limit), side) if self.size else None

    cdef void join_sources(self, node_t node) noexcept nogil:
        cdef edge_t half
        self.nodes[node].label = SOURCE
        for half in range(self.nodes[node].first, self.nodes[node].end):
            if self.nodes[self.halves[half].head].label != SOURCE:
                self.deliver(half, self.halves[half].residual)

    cdef int attract(self, node_t sink) except -1 nogil:
        """Search until enough excess is in sight, and move it towards the sink.

        If there is less, no arc into the search has room, and its excess is the value of a cut.
        """
        cdef Search search = self.begin(sink, SINK)
        cdef node_t place
        cdef Sum before = self.excess[sink]
        self.value = before
        while not is_done(self) and search.scanned < search.size:
            self.spread(&search)
            for place in range(search.scanned, search.size):
                add_sum(&self.value, self.excess[member(self, &search, place)])
        if not is_done(self) and is_zero(self.thin):
            self.limit, self.size = self.value, search.size
            for place in range(search.size):
                self.sink_side[place] = member(self, &search, place)
        for place in range(search.size - 1, 0, -1):
            self.discharge(member(self, &search, place), place < search.scanned)
        self.value = self.excess[sink]
        self.choose_thin(sink, SINK, before)
        return self.forget(&search)

    cdef void discharge(self, node_t node, bint is_scanned) noexcept nogil:
        """Take a node out of the search. Its excess goes to its parents, or else to its own layer.

        Without the second, excess would be strewn along a long band, and cross it in many waves.
        """
        cdef edge_t half = self.nodes[node].parent
        self.nodes[node].label = 0
        while half != NONE and not is_zero(self.excess[node]):
            self.pass_on(node, half)
            half = self.spare[self.halves[half].mate]
        if is_scanned and not is_zero(self.excess[node]):
            for half in range(self.nodes[node].first, self.nodes[node].end):
                if self.nodes[self.halves[half].head].label < 0:
                    self.pass_on(node, half)

    cdef void pass_on(self, node_t node, edge_t half) noexcept nogil:
        cdef Sum amount = least(self.excess[node], self.halves[half].residual)
        self.excess[node] = minus(self.excess[node], amount)
        self.deliver(half, amount)

    cdef void deliver(self, edge_t half, Sum amount) noexcept nogil:
        add_sum(&self.excess[self.halves[half].head], amount)
        send(&self.halves[half], &self.halves[self.halves[half].mate], amount)


cdef inline Sum room(LocalFlow flow, edge_t half, int sign) noexcept nogil:
    """How much flow can go along a half-edge, or for a negative sign against it."""
    return flow.halves[half if sign > 0 else flow.halves[half].mate].residual


cdef inline bint has_room(LocalFlow flow, edge_t half, int sign) noexcept nogil:
    return not is_zero(room(flow, half, sign))


cdef inline bint is_wide(LocalFlow flow, edge_t half, int sign) noexcept nogil:
    return is_less(flow.thin, room(flow, half, sign))


cdef int fill(LocalFlow flow, edge_t bridge) except -1 nogil:
    """Send all that shortest paths can carry over a half-edge from one sign to the other."""
    cdef node_t tail = flow.halves[flow.halves[bridge].mate].head, head = flow.halves[bridge].head
    cdef Sum amount
    while has_room(flow, bridge, SOURCE) and not is_done(flow):
        if not (connect(flow, tail, SOURCE) and connect(flow, head, SINK)):
            break
        amount = narrowest(flow, tail, SOURCE, flow.halves[bridge].residual)
        amount = narrowest(flow, head, SINK, amount)
        push(flow, bridge, amount)
        carry(flow, tail, SOURCE, amount)
        carry(flow, head, SINK, amount)
        add_sum(&flow.value, amount)
    return 0


cdef bint connect(LocalFlow flow, node_t node, int sign) except -1 nogil:
    """Make parents with room lead from a node to its terminal, if any shortest path does."""
    cdef node_t depth = 0
    cdef edge_t parent
    while flow.nodes[node].label != sign:
        poll(&flow.unpolled, 1)
        parent = flow.nodes[node].parent
        if parent != NONE and has_room(flow, parent, -sign):
            flow.path[depth] = node
            node, depth = flow.halves[parent].head, depth + 1
            continue
        if parent == NONE:
            if depth == 0:
                return False
            depth -= 1
            node = flow.path[depth]
        flow.nodes[node].parent = flow.spare[flow.halves[flow.nodes[node].parent].mate]
    return True


cdef inline edge_t step(LocalFlow flow, node_t node, int sign) noexcept nogil:
    """The edge to a node's parent, in the direction of the flow."""
    return flow.halves[flow.nodes[node].parent].mate if sign > 0 else flow.nodes[node].parent


cdef Sum narrowest(LocalFlow flow, node_t node, int sign, Sum amount) noexcept nogil:
    while flow.nodes[node].label != sign:
        amount = least(amount, flow.halves[step(flow, node, sign)].residual)
        node = flow.halves[flow.nodes[node].parent].head
    return amount


cdef void carry(LocalFlow flow, node_t node, int sign, Sum amount) noexcept nogil:
    while flow.nodes[node].label != sign:
        push(flow, step(flow, node, sign), amount)
        node = flow.halves[flow.nodes[node].parent].head


cdef inline void push(LocalFlow flow, edge_t half, Sum amount) noexcept nogil:
    send(&flow.halves[half], &flow.halves[flow.halves[half].mate], amount)
    if flow.trail[half] == CLEAN:
        flow.trail[half], flow.last_used = flow.last_used, half
