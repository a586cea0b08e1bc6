"""Preprocessing for one round on the residual graph, and the way back.

As in the paper, only nodes on a path from source to sink are kept, and anchors are added. The
rest departs from it, and leaves the maximum flow as it is. Arcs into the source and out of the
sink are dropped. Given a `bound` on the flow still missing, capacities are capped at it, and an
arc wider than it, which no minimum cut holds, is contracted if it leads from the source, leads to
the sink, or has as wide an opposite. Parallel edges are merged.
"""

cimport cython
from libc.stdint cimport UINT64_MAX, int64_t
from libc.stdlib cimport abs

import numpy as np

from balanceflow.balance.component cimport SINK, SOURCE, TERMINALS
from balanceflow.graph.residual cimport NONE, ResidualGraph, WideHalf, is_inner
from balanceflow.graph.sums cimport Sum, add, as_int
from balanceflow.interrupt cimport poll
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport count_t, edge_t, flag_t, node_t, wide_t

from balanceflow.balance.preprocess import anchored
from balanceflow.balance.workspace import untouched

cdef enum:
    DROPPED = -1
    UNLABELLED = -2

cdef enum:
    # A graph is scattered if most of this many edges span over this fraction of the nodes. One of
    # few nodes stays in the cache anyway.
    PROBES = 128
    FAR = 16
    CACHED_NODES = 1 << 12
    # The edges of a smaller graph take too little memory to be worth making twice.
    RELEASED_FROM = 1 << 16
    # Memory is asked for in stages, this many nodes apart.
    STAGE = 3
    HALVES_PER_LINE = 4

cdef enum Direction:
    FORWARD = 1
    BACKWARD = 2
    BOTH = 3


def terminal_bound(ResidualGraph graph, node_t source, node_t sink):
    """Return the smaller of the two cuts around a terminal."""
    cdef Sum supply = Sum(0, 0), demand = Sum(0, 0)
    cdef edge_t slot
    for slot in range(graph.first[source], graph.first[source + 1]):
        add(&supply, graph.wide[slot].residual)
    for slot in range(graph.first[sink], graph.first[sink + 1]):
        add(&demand, graph.wide[graph.wide[slot].mate].residual)
    return min(as_int(supply), as_int(demand))


@cython.final
cdef class Contraction:
    """The component that a round works on, and the way back from it to the residual graph."""

    cdef ResidualGraph graph
    cdef wide_t bound
    cdef node_t[::1] label       # per node, its node of the component
    cdef flag_t[::1] reach       # per node, the searches that came to it
    cdef node_t[::1] members     # the kept nodes by label, each after its parent
    cdef edge_t[::1] parent      # per node, the contracted half-edge into it, or -1
    cdef node_t num_members, num_labels
    # Each half-edge from a lower label to a higher one makes the component's next edge, except for
    # these, which are listed with the earlier edge that they are part of. The last is NONE.
    cdef edge_t[:, ::1] merged
    cdef bint is_scattered
    cdef count_t unpolled
    cdef readonly count_t visits
    cdef readonly bint has_path, is_released
    cdef readonly bint has_merged_inner_nodes

    def __init__(self, ResidualGraph graph, node_t source, node_t sink, bound):
        self.graph, self.is_scattered = graph, is_scattered(graph, source, sink)
        self.bound = min(bound, UINT64_MAX)
        self.label = np.full(graph.num_nodes, UNLABELLED, dtype=np.int32)
        self.members = np.empty(graph.num_nodes, dtype=np.int32)
        self.parent = np.empty(graph.num_nodes, dtype=np.int32)
        self.reach = np.zeros(graph.num_nodes, dtype=np.uint8)
        cdef node_t[::1] queue = np.empty(graph.num_nodes, dtype=np.int32)
        cdef node_t node, terminals
        with nogil:
            self.contract(source, FORWARD)
            self.contract(sink, BACKWARD)
            terminals = self.num_members
            self.has_path = self.search(SOURCE, FORWARD, queue)
            if self.has_path:
                self.search(SINK, BACKWARD, queue)
            for node in range(graph.num_nodes):
                if self.label[node] == UNLABELLED and self.reach[node] != BOTH:
                    self.label[node] = DROPPED
            self.label_inner_nodes()
            self.has_merged_inner_nodes = self.num_members - terminals > self.num_labels - TERMINALS

    cdef int label_inner_nodes(self) except -1 nogil:
        """Label in the given order of the nodes, or so that neighbours get close labels."""
        cdef node_t node, member, scanned = self.num_members
        cdef edge_t slot
        for node in range(self.graph.num_nodes):
            if self.label[node] == UNLABELLED:
                self.contract(node, BOTH)
            while self.is_scattered and scanned < self.num_members:
                member = self.members[scanned]
                scanned += 1
                for slot in range(self.graph.first[member], self.graph.first[member + 1]):
                    prefetch(&self.graph.wide[self.graph.first[self.graph.wide[slot].head]])
                for slot in range(self.graph.first[member], self.graph.first[member + 1]):
                    if self.label[self.graph.wide[slot].head] == UNLABELLED:
                        self.contract(self.graph.wide[slot].head, BOTH)
        return 0

    cdef inline bint exceeds(self, WideHalf half, Direction way, wide_t limit) noexcept nogil:
        if way & FORWARD and half.residual <= limit:
            return False
        return way == FORWARD or self.graph.wide[half.mate].residual > limit

    cdef int contract(self, node_t root, Direction way) except -1 nogil:
        """Give a new label to all that `root` reaches through arcs wider than the bound."""
        cdef node_t node, scanned = self.num_members
        cdef edge_t slot
        cdef WideHalf half
        self.admit(root, -1)
        while scanned < self.num_members:
            node = self.members[scanned]
            scanned += 1
            for slot in range(self.graph.first[node], self.graph.first[node + 1]):
                half = self.graph.wide[slot]
                if way & FORWARD and half.residual <= self.bound:  # the cheapest test first
                    continue
                if self.label[half.head] == UNLABELLED and self.exceeds(half, way, self.bound):
                    self.admit(half.head, slot)
            self.count_visits(node)
        self.num_labels += 1
        return 0

    cdef inline int count_visits(self, node_t node) except -1 nogil:
        cdef edge_t degree = self.graph.first[node + 1] - self.graph.first[node]
        self.visits += degree
        return poll(&self.unpolled, degree)

    cdef inline void admit(self, node_t node, edge_t through) noexcept nogil:
        self.label[node], self.parent[node] = self.num_labels, through
        self.members[self.num_members] = node
        self.num_members += 1

    cdef int search(self, node_t terminal, Direction way, node_t[::1] queue) except -1 nogil:
        """Mark what one terminal reaches short of the other. Return whether it meets the other."""
        cdef node_t node, index, scanned = 0, size = 0
        cdef edge_t slot
        cdef WideHalf half
        cdef bint met = False
        for index in range(self.num_members):
            node = self.members[index]
            if self.label[node] == terminal:
                self.reach[node] = BOTH
                queue[size] = node
                size += 1
        while scanned < size:
            node = queue[scanned]
            self.fetch(&queue[scanned], size - scanned, way == BACKWARD)
            scanned += 1
            for slot in range(self.graph.first[node], self.graph.first[node + 1]):
                half = self.graph.wide[slot]
                # The backward search keeps to the nodes that the forward one has marked.
                if self.reach[half.head] == way - FORWARD and self.exceeds(half, way, 0):
                    if self.label[half.head] != UNLABELLED:
                        met = True
                        continue
                    self.reach[half.head] |= way
                    queue[size] = half.head
                    size += 1
            self.count_visits(node)
        return met

    def component(self, double anchors_per_arc):
        """Build the graph on the labels."""
        cdef Py_ssize_t room = self.graph.first[self.graph.num_nodes] + 2
        self.merged = untouched(room, np.int32, sparse=True).reshape(-1, 2)
        cdef node_t[::1] tail = untouched(room, np.int32)
        cdef wide_t[::1] width = untouched(room, np.uint64)
        cdef edge_t[::1] latest = np.full(self.num_labels, -1, dtype=np.int32)
        cdef edge_t size
        with nogil:
            size = 2 * self.merge_edges(tail, width, latest) + 2
        cap = _cap_for(self.bound)
        return anchored(tail[:size], width[:size], self.num_labels, anchors_per_arc, cap)

    def release_graph(self):
        """Free the edges of a large residual graph that has no flow, until `restore_graph`."""
        if self.graph.num_edges >= RELEASED_FROM:
            self.graph.wide, self.graph.half_of_arc, self.is_released = None, None, True

    def restore_graph(self):
        if self.is_released:
            self.graph.build(NONE, NONE, True)
            self.is_released = False

    def lift(self, side):
        """Return the source side in the residual graph of a cut of the component."""
        label = np.asarray(self.label)
        return np.where(label == DROPPED, np.asarray(self.reach) == FORWARD, side[label.clip(0)])

    cdef edge_t merge_edges(
        self, node_t[::1] tail, wide_t[::1] width, edge_t[::1] latest
    ) except -1 nogil:
        """List the edges between labels and count them. latest[v] is the last edge made to v."""
        cdef node_t index, node, low, high
        cdef edge_t slot, edge, num_edges = 0, num_merged = 0
        cdef WideHalf half
        cdef wide_t forward, backward
        for index in range(self.num_members):
            node = self.members[index]
            low = self.label[node]
            self.fetch(&self.members[index], self.num_members - index, True)
            for slot in range(self.graph.first[node], self.graph.first[node + 1]):
                half = self.graph.wide[slot]
                if not self.makes_edge(low, half):
                    continue
                high = self.label[half.head]
                forward, backward = self.room_out(low, half), self.room_back(low, half)
                edge = latest[high]
                if (
                    edge < 0
                    or tail[2 * edge] != low
                    or forward > UINT64_MAX - width[2 * edge]
                    or backward > UINT64_MAX - width[2 * edge + 1]
                ):
                    edge = latest[high] = num_edges
                    num_edges += 1
                    tail[2 * edge], tail[2 * edge + 1] = low, high
                    width[2 * edge] = width[2 * edge + 1] = 0
                else:
                    self.merged[num_merged, 0], self.merged[num_merged, 1] = slot, edge
                    num_merged += 1
                width[2 * edge] += forward
                width[2 * edge + 1] += backward
            self.count_visits(node)
        self.merged[num_merged, 0] = NONE
        return num_edges

    cdef inline void fetch(self, const node_t* nodes, node_t count, bint mates) noexcept nogil:
        """Ask early for the edges of the next few of `count` nodes, which may lie anywhere."""
        if not self.is_scattered or count <= 3 * STAGE:
            return
        prefetch(&self.graph.first[nodes[3 * STAGE]])
        cdef edge_t slot = self.graph.first[nodes[2 * STAGE]]
        while slot < self.graph.first[nodes[2 * STAGE] + 1]:
            prefetch(&self.graph.wide[slot])
            slot += HALVES_PER_LINE
        for slot in range(self.graph.first[nodes[STAGE]], self.graph.first[nodes[STAGE] + 1]):
            prefetch(&self.label[self.graph.wide[slot].head])
            prefetch(&self.graph.wide[self.graph.wide[slot].mate if mates else slot])

    cdef inline bint makes_edge(self, node_t low, WideHalf half) noexcept nogil:
        """Whether a half-edge out of label `low` is part of an edge of the component."""
        return self.label[half.head] > low and (
            self.room_out(low, half) > 0 or self.room_back(low, half) > 0
        )

    cdef inline wide_t room_out(self, node_t low, WideHalf half) noexcept nogil:
        return 0 if low == SINK else half.residual

    cdef inline wide_t room_back(self, node_t low, WideHalf half) noexcept nogil:
        return 0 if low == SOURCE else self.graph.wide[half.mate].residual

    def augment(self, int64_t[::1] flow, int shift):
        """Add a feasible flow of the component, in units of 2^shift, to the residual graph.

        If inner nodes were merged it must be acyclic, so that at most the bound passes each. The
        array is used up.
        """
        cdef flag_t[::1] is_back = np.less(flow, 0)
        cdef wide_t[::1] left = np.abs(flow, out=np.asarray(flow)).view(np.uint64)
        # What enters and what leaves a merged node are each at most the bound.
        cdef wide_t[:, ::1] traffic = untouched(2 * self.graph.num_nodes, np.uint64).reshape(-1, 2)
        with nogil:
            self.share_out(left, is_back, shift, traffic)
            self.even_out(traffic)

    cdef int share_out(
        self, wide_t[::1] left, const flag_t[::1] is_back, int shift, wide_t[:, ::1] traffic
    ) except -1 nogil:
        """Go the way of `merge_edges`, and give each half-edge what fits of its edge's flow."""
        cdef node_t index, node, low
        cdef edge_t slot, along, edge, num_edges = 0, num_merged = 0
        cdef WideHalf half
        cdef wide_t amount
        for index in range(self.num_members):
            node = self.members[index]
            low = self.label[node]
            self.fetch(&self.members[index], self.num_members - index, True)
            for slot in range(self.graph.first[node], self.graph.first[node + 1]):
                half = self.graph.wide[slot]
                if not self.makes_edge(low, half):
                    continue
                if slot == self.merged[num_merged, 0]:
                    edge, num_merged = self.merged[num_merged, 1], num_merged + 1
                else:
                    edge, num_edges = num_edges, num_edges + 1
                    left[edge] <<= shift
                along = half.mate if is_back[edge] else slot
                amount = min(left[edge], self.graph.wide[along].residual)
                left[edge] -= amount
                self.push(along, amount, traffic)
            self.count_visits(node)
        return 0

    cdef void even_out(self, wide_t[:, ::1] traffic) noexcept nogil:
        """Each contracted edge carries what the nodes beyond it are out of balance by."""
        cdef node_t index, node
        cdef edge_t slot
        cdef wide_t entering, leaving
        for index in range(self.num_members - 1, -1, -1):
            node = self.members[index]
            slot, entering, leaving = self.parent[node], traffic[node, 0], traffic[node, 1]
            if slot >= 0 and entering < leaving:
                self.push(slot, leaving - entering, traffic)
            elif slot >= 0:
                self.push(self.graph.wide[slot].mate, entering - leaving, traffic)

    cdef inline void push(self, edge_t slot, wide_t amount, wide_t[:, ::1] traffic) noexcept nogil:
        cdef edge_t mate = self.graph.wide[slot].mate
        self.graph.wide[slot].residual -= amount
        self.graph.wide[mate].residual += amount
        traffic[self.graph.wide[slot].head, 0] += amount
        traffic[self.graph.wide[mate].head, 1] += amount


cdef bint is_scattered(ResidualGraph graph, node_t source, node_t sink) noexcept nogil:
    cdef Py_ssize_t probe, arc
    cdef int votes = 0
    if graph.num_nodes < CACHED_NODES or graph.tails.shape[0] == 0:
        return False
    for probe in range(PROBES):
        arc = graph.tails.shape[0] * probe // PROBES
        if is_inner(graph.tails[arc], graph.heads[arc], source, sink):
            votes += 1 if abs(graph.tails[arc] - graph.heads[arc]) > graph.num_nodes // FAR else -1
    return votes > 0


cdef _cap_for(bound):
    """Round a bound up to 24 bits, so that capped arcs are exact in single precision."""
    spare_bits = max(0, bound.bit_length() - 24)
    return min(-(-bound >> spare_bits) << spare_bits, UINT64_MAX)
