"""Read the flow on each arc off a folded graph in which no excess reaches a deficit.

A draft is the graph's pseudoflow, with as much of each excess or deficit taken off the node's own
terminal arcs as they allow. Usually that leaves little to return. A draft can be kept, and
rewritten only at the nodes where solving again has changed something.
"""

cimport cython
from libc.stdint cimport int64_t

from balanceflow.classic.answer.recovery cimport return_surplus
from balanceflow.classic.excesses cimport SINK_SIDE, SOURCE_SIDE, excesses_in
from balanceflow.classic.folded cimport inner_end
from balanceflow.graph.batches cimport BATCH, Batch, Ends, ends_of, list_outer
from balanceflow.graph.residual cimport NONE, is_inner
from balanceflow.graph.sums cimport Sum, add, subtract
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport edge_t, node_t, wide_t

cdef enum:
    AHEAD = 24


def return_stranded(instance, flow, int64_t[::1] excess):
    """Turn another engine's draft into a maximum flow, and use up the excesses that it has left."""
    cdef FoldedGraph graph = FoldedGraph.__new__(FoldedGraph)
    cdef Draft draft = Draft.__new__(Draft)
    graph.take_arcs(instance.tails, instance.heads, instance.capacities, instance.num_nodes)
    graph.source, graph.sink = instance.source, instance.sink
    draft.graph, draft.flow, draft.excess = graph, flow, excesses_in(excess)
    draft.finish()


@cython.final
cdef class Draft:
    cdef int write(self, FoldedGraph graph, flows, Excesses excess, bint kept) except -1:
        """Start from the graph's flows and excesses, in arrays that the draft may change."""
        cdef Ends ends = ends_of(graph, graph.source, graph.sink)
        cdef Batch batch
        cdef Py_ssize_t start = 0, place
        self.graph, self.array, self.flow = graph, flows, flows
        self.excess = excess
        if kept and self.arcs_in is None:
            self.arcs_in = listed(graph, SOURCE_SIDE, None)
            self.arcs_out = listed(graph, SINK_SIDE, None)
        with nogil:
            while start < self.flow.shape[0]:
                list_outer(&batch, &ends, start)
                for place in range(batch.count):
                    if place + AHEAD < batch.count:
                        excess.expect(node_of(self, batch.arcs[place + AHEAD]))
                    self.flow[batch.arcs[place]] = terminal_flow(self, batch.arcs[place])
                start += BATCH
        return 0

    cdef void rewrite(self, Forests forests) noexcept nogil:
        """Update a kept draft at the nodes that the forests have touched."""
        cdef node_t node
        cdef Batch waiting
        waiting.count = 0
        while (node := forests.next_touched()) != NONE:
            if node != self.graph.source and node != self.graph.sink:
                rewrite_at(self, node, &waiting)
        read_flows(self, &waiting)

    cdef object finish(self):
        """Return a maximum flow. A draft that is kept stays as it is."""
        array = self.array
        cdef capacity_t[::1] flow = self.flow
        cdef Excesses excess = self.excess
        if self.arcs_in is not None:
            array = array.copy()
            flow, excess = array, excess.copy()
        if excess.next_with_surplus(SOURCE_SIDE, 0) != NONE:
            lists = self.arcs_in or listed(self.graph, SOURCE_SIDE, flow)
            self.returned += return_surplus(self.graph, lists, excess, flow)
        if excess.next_with_surplus(SINK_SIDE, 0) != NONE:
            lists = self.arcs_out or listed(self.graph, SINK_SIDE, flow)
            self.returned += return_surplus(self.graph, lists, excess, flow)
        return array

    cdef int adopt(self, const capacity_t[::1] finished) except -1:
        """Put what `finish` returned into a kept draft and its graph, so that nothing is stranded.

        The graph's forests no longer hold.
        """
        cdef FoldedGraph graph = self.graph
        cdef Py_ssize_t arc
        with nogil:
            for arc in range(finished.shape[0]):
                if finished[arc] != self.flow[arc]:
                    if is_inner(graph.tails[arc], graph.heads[arc], graph.source, graph.sink):
                        graph.lower_flow(arc, self.flow[arc] - finished[arc])
                    self.flow[arc] = finished[arc]
            self.excess.clear()
        self.returned = 0
        return 0


cdef inline void rewrite_at(Draft draft, node_t node, Batch* waiting) noexcept nogil:
    """Update an inner node's terminal arcs, and add the other arcs into it to those that wait."""
    cdef node_t source = draft.graph.source, sink = draft.graph.sink
    cdef edge_t arc = draft.arcs_in.first[node]
    draft.excess.put(node, draft.graph.excess.at(node))
    while arc != NONE:
        if is_inner(draft.graph.tails[arc], node, source, sink):
            waiting.arcs[waiting.count] = arc
            waiting.count += 1
            if waiting.count == BATCH:
                read_flows(draft, waiting)
        else:
            draft.flow[arc] = terminal_flow(draft, arc)
        arc = draft.arcs_in.following[arc]
    arc = draft.arcs_out.first[node]
    while arc != NONE and draft.graph.heads[arc] == sink:
        draft.flow[arc] = terminal_flow(draft, arc)
        arc = draft.arcs_out.following[arc]


cdef void read_flows(Draft draft, Batch* waiting) noexcept nogil:
    """Apart from the walk along the lists, their misses of the cache can overlap."""
    cdef edge_t arc
    for arc in waiting.arcs[:waiting.count]:
        prefetch(&draft.graph.half_of_arc[arc])
        prefetch(&draft.graph.capacities[arc])
    for arc in waiting.arcs[:waiting.count]:
        draft.flow[arc] = draft.graph.flow_on(arc)
    waiting.count = 0


cdef inline capacity_t terminal_flow(Draft draft, edge_t arc) noexcept nogil:
    """Return the flow on an arc that is not inner, and settle it with its node's excess.

    Only that node is touched: the terminal's excess would make each arc wait for the last.
    """
    cdef node_t tail = draft.graph.tails[arc], head = draft.graph.heads[arc]
    cdef bint feeds = tail == draft.graph.source, drains = head == draft.graph.sink
    cdef wide_t capacity = draft.graph.capacities[arc] * ((feeds | drains) & (tail != head))
    cdef node_t node = node_of(draft, arc)
    cdef Sum excess = negated_if(draft.excess.at(node), not feeds)
    cdef wide_t unused = min(excess.low | -<wide_t>(excess.high > 0), capacity)
    unused &= -<wide_t>(excess.high >= 0)
    subtract(&excess, unused)
    draft.excess.put(node, negated_if(excess, not feeds))
    return capacity - unused


cdef inline node_t node_of(Draft draft, edge_t arc) noexcept nogil:
    return inner_end(draft.graph.tails[arc], draft.graph.heads[arc], draft.graph.source)


cdef inline Sum negated_if(Sum total, bint holds) noexcept nogil:
    """A branch would be mispredicted."""
    total.low ^= -<wide_t>holds
    total.high ^= -holds
    add(&total, holds)
    return total


cdef ArcLists listed(FoldedGraph graph, int side, const capacity_t[::1] weights):
    cdef ArcLists lists = ArcLists.__new__(ArcLists)
    lists.fill(graph, side, weights)
    return lists
