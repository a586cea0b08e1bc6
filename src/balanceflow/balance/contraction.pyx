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

from functools import partial

import numpy as np

from balanceflow.balance.component cimport SINK, SOURCE, TERMINALS
from balanceflow.graph.residual cimport NONE, ResidualGraph, WideHalf, is_inner
from balanceflow.graph.sums cimport Sum, add, as_int
from balanceflow.graph.team cimport Span, Team
from balanceflow.interrupt cimport check_interrupt, poll
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport count_t, edge_t, flag_t, node_t, wide_t

from balanceflow.balance.preprocess import anchored
from balanceflow.balance.workspace import untouched

cdef enum:
    DROPPED = -1
    UNLABELLED = -2
    QUEUED = -3  # and so not labelled yet

cdef enum:
    # A graph is scattered if most of this many edges span over this fraction of the nodes. One of
    # few nodes stays in the cache anyway.
    PROBES = 128
    FAR = 16
    CACHED_NODES = 1 << 12
    # The edges of a smaller graph take too little memory to be worth making twice.
    RELEASED_FROM = 1 << 16
    # With this many edges for each of the component's, the sweeps add little to the peak.
    MOST_PER_KEPT = 3
    # Memory is asked for in stages, this many nodes apart.
    STAGE = 3
    HALVES_PER_LINE = 4
    # A search looks up from its work after so many nodes.
    PIECE = 1 << 13
    # On fewer edges, handing a pass to the second thread takes longer than it saves.
    SHARED_FROM = 1 << 15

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
    cdef object reached          # per node, whether the source reaches it short of the sink
    cdef node_t[::1] members     # the kept nodes by label, each after its parent
    cdef edge_t[::1] parent      # per node, the contracted half-edge into it, or -1
    cdef node_t num_members, num_labels
    cdef Team team
    cdef list parts
    cdef bint is_scattered
    cdef count_t unpolled
    cdef readonly count_t visits
    cdef readonly bint has_path, is_released
    cdef readonly bint has_merged_inner_nodes

    def __init__(self, ResidualGraph graph, node_t source, node_t sink, bound, Team team):
        self.graph, self.is_scattered = graph, is_scattered(graph, source, sink)
        self.bound = min(bound, UINT64_MAX)
        self.team = team if graph.num_edges >= SHARED_FROM else Team(1)
        self.label = np.full(graph.num_nodes, UNLABELLED, dtype=np.int32)
        self.members = np.empty(graph.num_nodes, dtype=np.int32)
        self.parent = np.empty(graph.num_nodes, dtype=np.int32)
        with nogil:
            self.contract(source, FORWARD)
            self.contract(sink, BACKWARD)
        cdef node_t terminals = self.num_members
        self.drop_unused_nodes()
        self.label_inner_nodes()
        self.has_merged_inner_nodes = self.num_members - terminals > self.num_labels - TERMINALS

    cdef drop_unused_nodes(self):
        cdef Search forward = Search(self, SOURCE), backward = Search(self, SINK)
        back = partial(backward.run, forward)
        self.has_path = self.team.call_both(forward.run, back, self.graph.num_edges)[0] is not None
        self.visits += (1 + self.has_path) * forward.visits  # the other's vary with the threads
        self.reached = np.asarray(forward.reached).view(bool)
        cdef node_t node
        cdef bint is_used
        with nogil:
            for node in range(self.graph.num_nodes):
                is_used = self.has_path & forward.reached[node] & backward.reached[node]
                if self.label[node] == UNLABELLED and not is_used:
                    self.label[node] = DROPPED

    cdef label_inner_nodes(self):
        """Label in the given order of the nodes, or so that neighbours get close labels."""
        cdef node_t[::1] queue = np.empty(self.graph.num_nodes, dtype=np.int32)
        cdef node_t node
        with nogil:
            for node in range(self.graph.num_nodes):
                if self.label[node] == UNLABELLED and self.is_scattered:
                    self.label_around(node, &queue[0])
                elif self.label[node] == UNLABELLED:
                    self.contract(node, BOTH)

    cdef int label_around(self, node_t start, node_t* queue) except -1 nogil:
        """Label all that hangs together with a node, the nearest first."""
        cdef node_t index, member, head, scanned = 0, size = 1
        cdef edge_t slot
        queue[0], self.label[start] = start, QUEUED
        while scanned < size:
            self.fetch(&queue[scanned], size - scanned, False)
            index = self.num_members
            if self.label[queue[scanned]] == QUEUED:
                self.contract(queue[scanned], BOTH)
            scanned += 1
            for index in range(index, self.num_members):
                self.fetch(&self.members[index], self.num_members - index, False)
                member = self.members[index]
                for slot in range(self.graph.first[member], self.graph.first[member + 1]):
                    head = self.graph.wide[slot].head
                    if self.label[head] == UNLABELLED:
                        queue[size], self.label[head] = head, QUEUED
                        size += 1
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
            self.fetch(&self.members[scanned], self.num_members - scanned, way != FORWARD)
            scanned += 1
            for slot in range(self.graph.first[node], self.graph.first[node + 1]):
                half = self.graph.wide[slot]
                if way & FORWARD and half.residual <= self.bound:  # the cheapest test first
                    continue
                if self.label[half.head] <= UNLABELLED and self.exceeds(half, way, self.bound):
                    self.admit(half.head, slot)
            self.visits += self.degree(node)
            poll(&self.unpolled, self.degree(node))
        self.num_labels += 1
        return 0

    cdef inline edge_t degree(self, node_t node) noexcept nogil:
        return self.graph.first[node + 1] - self.graph.first[node]

    cdef inline void admit(self, node_t node, edge_t through) noexcept nogil:
        self.label[node], self.parent[node] = self.num_labels, through
        self.members[self.num_members] = node
        self.num_members += 1

    def component(self, double anchors_per_arc):
        """Build the graph on the labels."""
        cdef node_t middle = self.middle_member()
        spans = [(0, middle), (middle, self.num_members)] if middle else [(0, self.num_members)]
        self.parts = [Part(*span) for span in spans]
        arrays = self.on_each_part(Part.merge_edges)
        (tail, width), size = arrays[0], 2 * (<Part>self.parts[0]).num_edges
        if middle:
            (<Part>self.parts[1]).first_edge = size // 2
            more = 2 * (<Part>self.parts[1]).num_edges
            tail[size : size + more] = arrays[1][0][:more]
            width[size : size + more] = arrays[1][1][:more]
            size += more
        del arrays  # to make room for the component
        tail, width, cap = tail[: size + 2], width[: size + 2], _cap_for(self.bound)
        return anchored(tail, width, self.num_labels, anchors_per_arc, cap, self.team)

    cdef node_t middle_member(self) noexcept:
        """The first member of the label at which two threads best divide the edges, or 0."""
        if not self.team.may_share:
            return 0
        cdef node_t index, node, best = 0
        cdef count_t lead = 0  # of the edges from `index` on over those before
        for index in range(self.num_members):
            lead += self.degree(self.members[index])
        cdef count_t least = lead
        for index in range(self.num_members):
            node = self.members[index]
            if self.parent[node] < 0 and max(lead, -lead) < least:
                best, least = index, max(lead, -lead)
            lead -= 2 * <count_t>self.degree(node)
        return best

    cdef on_each_part(self, method, tuple arguments=()):
        """Return the result for each part. The component is the same wherever they divide."""
        calls = [partial(method, part, self, *arguments) for part in self.parts]
        found = self.team.call_both(*calls, SHARED_FROM) if calls[1:] else [calls[0]()]
        for part in self.parts:
            self.visits += (<Part>part).visits
        return found

    def release_graph(self, edge_t kept):
        """Free the edges of a large residual graph that has no flow, until `restore_graph`.

        That is not needed if the component has `kept` only few of them.
        """
        if RELEASED_FROM <= self.graph.num_edges < MOST_PER_KEPT * <count_t>kept:
            self.graph.wide, self.graph.half_of_arc, self.is_released = None, None, True

    def restore_graph(self):
        if self.is_released:
            self.graph.build(NONE, NONE, True)
            self.is_released = False

    def lift(self, side):
        """Return the source side in the residual graph of a cut of the component."""
        label = np.asarray(self.label)
        return np.where(label == DROPPED, self.reached, side[label.clip(0)])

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
        is_back = np.less(flow, 0)
        left = np.abs(flow, out=np.asarray(flow)).view(np.uint64)
        traffic, *others = self.on_each_part(Part.share_out, (left, is_back, shift))
        for other in others:
            traffic += other
        self.even_out(traffic)

    cdef void even_out(self, wide_t[:, ::1] traffic) noexcept:
        """Each contracted edge carries what the nodes beyond it are out of balance by."""
        cdef node_t index, node
        cdef edge_t slot
        cdef wide_t entering, leaving, amount
        with nogil:
            for index in range(self.num_members - 1, -1, -1):
                node = self.members[index]
                if (slot := self.parent[node]) < 0:
                    continue
                entering, leaving = traffic[node, 0], traffic[node, 1]
                slot = slot if entering < leaving else self.graph.wide[slot].mate
                amount = max(entering, leaving) - min(entering, leaving)
                self.push(slot, amount)
                self.count_traffic(slot, amount, traffic)

    cdef inline void push(self, edge_t slot, wide_t amount) noexcept nogil:
        self.graph.wide[slot].residual -= amount
        self.graph.wide[self.graph.wide[slot].mate].residual += amount

    cdef inline void count_traffic(
        self, edge_t slot, wide_t amount, wide_t[:, ::1] traffic
    ) noexcept nogil:
        traffic[self.graph.wide[slot].head, 0] += amount
        traffic[self.graph.wide[self.graph.wide[slot].mate].head, 1] += amount


@cython.final
@cython.internal
cdef class Search:
    """Marks what one terminal reaches short of the other: forwards from the source, else back."""

    cdef Contraction whole
    cdef Direction way
    cdef flag_t[::1] reached
    cdef node_t[::1] queue
    cdef node_t scanned, size
    cdef bint has_met, has_ended
    cdef count_t visits

    def __init__(self, Contraction whole, node_t terminal):
        self.whole, self.way = whole, FORWARD if terminal == SOURCE else BACKWARD
        self.reached = np.zeros(whole.graph.num_nodes, dtype=np.uint8)
        self.queue = np.empty(whole.graph.num_nodes, dtype=np.int32)
        cdef node_t index, node
        for index in range(whole.num_members):
            node = whole.members[index]
            if whole.label[node] == terminal:
                self.reached[node], self.queue[self.size] = True, node
                self.size += 1

    def run(self, Search other=None):
        """Return True if it meets the other terminal, or else None.

        Once the `other` search has ended, this one keeps to the nodes that it has reached. So its
        marks are right only on those.
        """
        while self.scanned < self.size:
            if other is not None and other.has_ended:
                np.asarray(self.reached)[np.equal(other.reached, 0)], other = True, None
            with nogil:
                self.scan(self.whole, self.whole.graph)
            check_interrupt()
        self.has_ended = True
        return self.has_met or None

    cdef void scan(self, Contraction whole, ResidualGraph graph) noexcept nogil:
        cdef node_t node, scanned = self.scanned, size = self.size
        cdef edge_t slot, visits = 0
        cdef WideHalf half
        cdef Direction way = self.way
        cdef bint has_met = self.has_met
        while scanned < size and scanned - self.scanned < PIECE:
            node = self.queue[scanned]
            whole.fetch(&self.queue[scanned], size - scanned, way == BACKWARD)
            scanned += 1
            for slot in range(graph.first[node], graph.first[node + 1]):
                half = graph.wide[slot]
                if self.reached[half.head] or not whole.exceeds(half, way, 0):
                    continue
                if whole.label[half.head] == UNLABELLED:
                    self.reached[half.head], self.queue[size] = True, half.head
                    size += 1
                else:
                    has_met = True
            visits += whole.degree(node)
        self.scanned, self.size, self.has_met = scanned, size, has_met
        self.visits += visits


@cython.final
@cython.internal
cdef class Part:
    """The members of some labels, and the edges from them to higher labels."""

    cdef Span members
    cdef edge_t first_edge, num_edges
    # Each half-edge to a higher label makes the part's next edge, except for these, which are
    # listed with the earlier edge that they are part of. The last is NONE.
    cdef edge_t[:, ::1] merged
    cdef count_t visits  # of either pass

    def __init__(self, node_t start, node_t stop):
        self.members = Span(start, stop)

    def merge_edges(self, Contraction whole):
        """Return the tail and width of each arc, with room for those of the whole component."""
        cdef Py_ssize_t room = whole.graph.first[whole.graph.num_nodes] + 2
        self.merged = untouched(room, np.int32, sparse=True).reshape(-1, 2)
        arrays = untouched(room, np.int32), untouched(room, np.uint64)
        cdef node_t[::1] tail = arrays[0]
        cdef wide_t[::1] width = arrays[1]
        cdef edge_t[::1] latest = np.full(whole.num_labels, -1, dtype=np.int32)
        with nogil:
            self.list_edges(whole, tail, width, latest)
        return arrays

    cdef int list_edges(
        self, Contraction whole, node_t[::1] tail, wide_t[::1] width, edge_t[::1] latest
    ) except -1 nogil:
        """latest[v] is the last edge made to v."""
        cdef node_t index, node, low, high
        cdef edge_t slot, edge, num_edges = 0, num_merged = 0
        cdef WideHalf half
        cdef wide_t forward, backward
        cdef count_t visits = 0, unpolled = 0
        for index in range(self.members.start, self.members.stop):
            node = whole.members[index]
            low = whole.label[node]
            whole.fetch(&whole.members[index], self.members.stop - index, True)
            for slot in range(whole.graph.first[node], whole.graph.first[node + 1]):
                half = whole.graph.wide[slot]
                if not whole.makes_edge(low, half):
                    continue
                high = whole.label[half.head]
                forward, backward = whole.room_out(low, half), whole.room_back(low, half)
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
            visits += whole.degree(node)
            poll(&unpolled, whole.degree(node))
        self.merged[num_merged, 0], self.num_edges, self.visits = NONE, num_edges, visits
        return 0

    def share_out(self, Contraction whole, wide_t[::1] left, const flag_t[::1] is_back, int shift):
        """Return what enters and what leaves each contracted node, each at most the bound."""
        array = untouched(2 * whole.graph.num_nodes, np.uint64).reshape(-1, 2)
        cdef wide_t[:, ::1] traffic = array
        with nogil:
            self.fill(whole, &left[self.first_edge], &is_back[self.first_edge], shift, traffic)
        return array

    cdef int fill(
        self,
        Contraction whole,
        wide_t* left,
        const flag_t* is_back,
        int shift,
        wide_t[:, ::1] traffic,
    ) except -1 nogil:
        """Go the way of `list_edges`, and give each half-edge what fits of its edge's flow."""
        cdef node_t index, node, low
        cdef edge_t slot, along, edge, num_edges = 0, num_merged = 0
        cdef WideHalf half
        cdef wide_t amount
        cdef count_t unpolled = 0
        for index in range(self.members.start, self.members.stop):
            node = whole.members[index]
            low = whole.label[node]
            whole.fetch(&whole.members[index], self.members.stop - index, True)
            for slot in range(whole.graph.first[node], whole.graph.first[node + 1]):
                half = whole.graph.wide[slot]
                if not whole.makes_edge(low, half):
                    continue
                if slot == self.merged[num_merged, 0]:
                    edge, num_merged = self.merged[num_merged, 1], num_merged + 1
                else:
                    edge, num_edges = num_edges, num_edges + 1
                    left[edge] <<= shift
                along = half.mate if is_back[edge] else slot
                amount = min(left[edge], whole.graph.wide[along].residual)
                left[edge] -= amount
                whole.push(along, amount)
                if low < TERMINALS or whole.has_merged_inner_nodes:
                    whole.count_traffic(along, amount, traffic)
            poll(&unpolled, whole.degree(node))
        return 0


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
