"""Preprocessing for one round on the residual graph, and the way back.

As in the paper, anchors are added to what `labels` keeps. The rest departs from it, and leaves the
maximum flow as it is. Arcs into the source and out of the sink are dropped, capacities are capped
at a bound on the flow still missing, and parallel edges are merged.
"""

cimport cython
from libc.stdint cimport UINT64_MAX, int64_t

from functools import partial

import numpy as np

from balanceflow.balance.component cimport SINK, SOURCE, TERMINALS
from balanceflow.balance.labels cimport SHARED_FROM, Labels
from balanceflow.graph.residual cimport NONE, ResidualGraph, WideHalf
from balanceflow.graph.sums cimport Sum, add, as_int
from balanceflow.graph.team cimport Span
from balanceflow.interrupt cimport poll
from balanceflow.typedefs cimport count_t, edge_t, flag_t, node_t, wide_t

from balanceflow.balance.preprocess import anchored
from balanceflow.balance.workspace import mapped, untouched

cdef enum:
    # The edges of a smaller graph take too little memory to be worth making twice.
    RELEASED_FROM = 1 << 16
    # With this many edges for each of the component's, the sweeps add little to the peak.
    MOST_PER_KEPT = 3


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
cdef class Contraction(Labels):
    """The component that a round works on, and the way back from it to the residual graph."""

    cdef list parts
    cdef readonly bint is_released

    def component(self):
        """Build the graph on the labels."""
        cdef node_t middle = self.middle_member()
        spans = [(0, middle), (middle, self.num_members)] if middle else [(0, self.num_members)]
        self.parts = [Part(self, *span) for span in spans]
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
        return anchored(tail, width, self.num_labels, cap, self.team)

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
        """Return the residual graph, with its edges."""
        if self.is_released:
            self.graph.build(NONE, NONE, True)
            self.is_released = False
        return self.graph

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
cdef class Part:
    """The members of some labels, and the edges from them to higher labels."""

    cdef Span members
    cdef edge_t first_edge, num_edges
    # Each half-edge to a higher label makes the part's next edge, except for these, which are
    # listed with the earlier edge that they are part of. The last is NONE.
    cdef edge_t[:, ::1] merged
    cdef count_t visits  # of either pass
    cdef tuple arrays    # for `merge_edges`

    def __init__(self, Contraction whole, node_t start, node_t stop):
        """The first part has room for the whole component. The last has both ends of its edges."""
        cdef Py_ssize_t index, own = 0, room = whole.graph.first[whole.graph.num_nodes] + 2
        self.members = Span(start, stop)
        self.merged = untouched(room, np.int32, sparse=True).reshape(-1, 2)
        if not start:
            self.arrays = untouched(room, np.int32), untouched(room, np.uint64)
            return
        for index in range(start, stop):
            own += whole.degree(whole.members[index])
        self.arrays = mapped(own, np.int32), mapped(own, np.uint64)

    def merge_edges(self, Contraction whole):
        """Return the tail and width of each arc."""
        arrays, self.arrays = self.arrays, None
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
        array = mapped(2 * whole.graph.num_nodes, np.uint64).reshape(-1, 2)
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


cdef _cap_for(bound):
    """Round a bound up to 24 bits, so that capped arcs are exact in single precision."""
    spare_bits = max(0, bound.bit_length() - 24)
    return min(-(-bound >> spare_bits) << spare_bits, UINT64_MAX)
