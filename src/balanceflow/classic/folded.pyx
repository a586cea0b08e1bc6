"""The state that the classical engines share: a pseudoflow whose terminal arcs are all full.

An engine moves excess towards deficits until no residual path joins the two. Then the nodes that
an excess reaches are the smallest source side of a minimum cut, and those that reach a deficit
the smallest sink side. Any engine can go on from where another stopped.
"""

import numpy as np

cimport cython
from libc.stdint cimport INT64_MAX

from balanceflow.classic.excesses cimport SINK_SIDE, new_excesses, widened
from balanceflow.graph.batches cimport BATCH, Batch, Ends, ends_of, list_outer
from balanceflow.graph.building.placing cimport build_edges
from balanceflow.graph.building.renumbering cimport renumber
from balanceflow.graph.residual cimport NARROW_LIMIT, NONE, is_inner, send
from balanceflow.graph.sums cimport (
    add, add_sum, as_double, is_less, negated, subtract,
)
from balanceflow.interrupt cimport poll
from balanceflow.typedefs cimport capacity_t, count_t, edge_t, wide_t

cdef enum:
    # With fewer arcs for each node, the nodes take a large part of the memory.
    ARCS_PER_NODE = 4


@cython.final
cdef class FoldedGraph(ResidualGraph):
    cdef int load(self, instance, bint keep_terminals, threads) except -1:
        """Build the graph. Only one that keeps the terminals' edges can be folded again."""
        self.take_arcs(instance.tails, instance.heads, instance.capacities, instance.num_nodes)
        self.excess = new_excesses(self.num_nodes)
        self.names = None
        self.fold(instance.source, instance.sink)
        cdef bint wide = self.needs_wide()
        if keep_terminals:
            build_edges(self, NONE, NONE, wide, threads)
            return self.refill(self.source, self.sink)
        return build_edges(self, self.source, self.sink, wide, threads)

    cdef int turn_round(self, threads) except -1:
        reverse(self)
        self.turn_edges(threads)
        self.is_turned = not self.is_turned
        return 0

    cdef int put_in_order(self, bint lasting) except -1:
        """Renumber the nodes, if that makes the graph kinder to the cache.

        No engine reads the arcs' ends, so only a graph that will be changed renames those too.
        """
        if self.names is not None:
            return 0
        cdef node_t[::1] names = renumber(self)
        if names is None:
            return 0
        self.names, self.excess = names, self.excess.renamed(names, False)
        self.source, self.sink = names[self.source], names[self.sink]
        if lasting:
            self.tails = np.take(names, self.tails)
            self.heads = np.take(names, self.heads)
        return 0

    cdef bint favours_replay(self) noexcept:
        """Whether to read the flows without `half_of_arc`, which saves memory where it peaks.

        That is with many nodes and no pairs. It costs a second thread for reading the flows.
        """
        return self.num_pairs == 0 and ARCS_PER_NODE * <count_t>self.num_nodes > self.tails.shape[0]

    cdef node_t given_node(self, node_t name) noexcept:
        """The inverse of `name_of`, by a search."""
        cdef node_t node = name if self.names is None else 0
        while self.name_of(node) != name:
            node += 1
        return node

    cdef int drop_edges(self) except -1:
        """Of a graph that is not lasting, keep the arcs and the excesses, numbered as given."""
        self.wide, self.narrow, self.half_of_arc, self.first = None, None, None, None
        if self.names is None:
            return 0
        self.source, self.sink = self.given_node(self.source), self.given_node(self.sink)
        self.excess = self.excess.renamed(self.names, True)
        return 0

    cdef int fold(self, node_t source, node_t sink) except -1:
        """Set the excesses for the caller's terminals, as if no other arc had flow."""
        source, sink = self.name_of(source), self.name_of(sink)
        self.source, self.sink = (sink, source) if self.is_reversed else (source, sink)
        with nogil:
            fill_terminal_arcs(self)
        # Excess that cannot arrive costs most of the work, so start from the side that has less.
        if is_less(self.demand, self.supply):
            reverse(self)
        return 0

    cdef int take_flow(self, const capacity_t[::1] flow) except -1:
        """Go on from a flow on the inner arcs, which need not be conserved."""
        cdef edge_t arc
        cdef wide_t amount
        with nogil:
            for arc in range(flow.shape[0]):
                if self.half_of_arc[arc] != NONE and flow[arc]:
                    amount = self.send_along(arc, flow[arc])
                    self.excess.subtract(self.tails[arc], amount)
                    self.excess.add(self.heads[arc], amount)
                poll(&self.unpolled, 1)
        return 0

    cdef void lower_flow(self, edge_t arc, wide_t amount) noexcept nogil:
        """Take some of its flow off an inner arc."""
        cdef edge_t half = self.half_of_arc[arc]
        if self.is_wide:
            send(&self.wide[self.wide[half].mate], &self.wide[half], amount)
        else:
            send(&self.narrow[self.narrow[half].mate], &self.narrow[half], amount)
        self.excess.add(self.tails[arc], amount)
        self.excess.subtract(self.heads[arc], amount)

    cdef int unfold(self) except -1:
        """Become the caller's graph with no flow and no terminals."""
        if self.is_reversed:
            reverse(self)
        self.source = self.sink = NONE
        self.supply = self.demand = Sum(0, 0)
        return self.refill(NONE, NONE)

    cdef int restart(self) except -1:
        """Take all flow off the inner arcs."""
        with nogil:
            fill_terminal_arcs(self)
        return self.refill(self.source, self.sink)

    cdef bint needs_wide(self) noexcept:
        """Whether cutting capacities down to NARROW_LIMIT could change a minimum cut.

        It cannot if a terminal's own cut is smaller: no minimum cut has such an arc, either way.
        """
        cdef Sum limit = Sum(NARROW_LIMIT, 0)
        if is_less(self.supply, limit) or is_less(self.demand, limit):
            return False
        return has_wide_arc(self)

    cdef wide_t resize(self, edge_t arc, capacity_t capacity) noexcept:
        """As in any graph, but flow that no longer fits becomes an excess and a deficit."""
        cdef node_t tail = self.tails[arc], head = self.heads[arc]
        cdef wide_t removed = 0
        cdef Sum change = Sum(capacity, 0)
        if is_inner(tail, head, self.source, self.sink):
            removed = ResidualGraph.resize(self, arc, capacity)
            self.excess.add(tail, removed)
            self.excess.subtract(head, removed)
        else:
            subtract(&change, self.capacities[arc])
            widen_terminal_arc(self, tail, head, change)
        return removed

    cdef int search_from(self, Search search, int side) except -1 nogil:
        """Search on from every excess, or back from every deficit."""
        cdef Py_ssize_t place
        search.clear()
        search.size = self.excess.list_holders(side, NULL, &search.order[0])
        for place in range(search.size):
            search.distance[search.order[place]] = 0
        return search.spread(side == SINK_SIDE)

    cdef Sum value(self) noexcept nogil:
        """Return the maximum flow, once no excess reaches a deficit."""
        cdef Sum value = self.demand
        add_sum(&value, self.excess.sum_of_deficits())
        return value

    cdef double gain_over(self, Sum earlier) noexcept nogil:
        """Return by how much the value has risen."""
        cdef Sum gained = self.value()
        add_sum(&gained, negated(earlier))
        return max(as_double(gained), 0)

    cdef void start_turn(self, count_t work) noexcept:
        """Allow an engine this much more work."""
        self.turn_start, self.deadline = self.work, self.work + min(work, INT64_MAX - self.work)


cdef bint has_wide_arc(FoldedGraph graph) noexcept:
    """Only inner arcs count. The others tend to come first or last."""
    cdef edge_t arcs = graph.tails.shape[0], middle = arcs // 2
    return has_wide_among(graph, middle, arcs) or has_wide_among(graph, 0, middle)


cdef bint has_wide_among(FoldedGraph graph, edge_t start, edge_t stop) noexcept:
    cdef edge_t arc
    for arc in range(start, stop):
        if graph.capacities[arc] > NARROW_LIMIT:
            if is_inner(graph.tails[arc], graph.heads[arc], graph.source, graph.sink):
                return True
    return False


cdef void fill_terminal_arcs(FoldedGraph graph) noexcept nogil:
    """As `widen_terminal_arc` from nothing, but without a branch."""
    cdef const node_t[::1] tails = graph.tails, heads = graph.heads
    cdef const capacity_t[::1] capacities = graph.capacities
    cdef Sum supply = Sum(0, 0), demand = Sum(0, 0)
    cdef node_t tail, head, source = graph.source, sink = graph.sink
    cdef Py_ssize_t arc, place, start = 0, count = 0
    cdef capacity_t fed, drained
    cdef Ends ends = ends_of(graph, source, sink)
    cdef Batch batch
    cdef bint jumps = graph.jumps_about()
    graph.excess.clear()
    while start < tails.shape[0]:
        list_outer(&batch, &ends, start)
        for arc in batch.arcs[:batch.count if jumps else 0]:
            graph.excess.expect(inner_end(tails[arc], heads[arc], source))
        for place in range(batch.count):
            arc = batch.arcs[place]
            tail, head = tails[arc], heads[arc]
            fed = capacities[arc] & -<capacity_t>((tail == source) & (head != source))
            drained = capacities[arc] & -<capacity_t>((head == sink) & (tail != sink))
            add(&supply, fed)
            add(&demand, drained)
            graph.excess.change(inner_end(tail, head, source), widened(fed - drained))
            count += (tail == source) | (head == sink)
        start += BATCH
    graph.supply, graph.demand, graph.terminal_arcs = supply, demand, count


cdef inline void widen_terminal_arc(
    FoldedGraph graph, node_t tail, node_t head, Sum change
) noexcept nogil:
    """Add to the capacity and the flow of an arc that is not inner, if it can be of any use."""
    cdef bint feeds = tail == graph.source, drains = head == graph.sink
    if tail == head:
        return
    if feeds:
        add_sum(&graph.supply, change)
        if not drains:
            graph.excess.change(head, change)
    if drains:
        add_sum(&graph.demand, change)
        if not feeds:
            graph.excess.change(tail, negated(change))


cdef void reverse(FoldedGraph graph) noexcept:
    cdef node_t node
    cdef const node_t[::1] tails = graph.tails
    graph.is_reversed = not graph.is_reversed
    graph.tails = graph.heads
    graph.heads = tails
    graph.source, graph.sink = graph.sink, graph.source
    graph.supply, graph.demand = graph.demand, graph.supply
    for node in range(graph.num_nodes):
        graph.excess.put(node, negated(graph.excess.at(node)))
