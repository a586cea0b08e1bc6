"""What is left to do on a folded graph, as a smaller problem that any engine can take.

Its arcs are the open half-edges, with a source that feeds the excesses and a sink that drains the
deficits. Nodes can be left out, and those that wide edges join can be made one. Its flow is then
carried back, and within a group along a tree. Any flow leaves a valid pseudoflow, so the answer
never rests on what is done here: an engine goes on afterwards, if only to find that it is done.
"""

import numpy as np

cimport cython
from libc.stdint cimport INT64_MAX, UINT64_MAX

from balanceflow.classic.excesses cimport SINK_SIDE, SOURCE_SIDE, Excesses, held, new_excesses
from balanceflow.graph.buffers cimport new_indices
from balanceflow.graph.residual cimport NONE, probed, send
from balanceflow.graph.search cimport Search
from balanceflow.graph.sums cimport (
    add_sum, as_int, at_most, is_less, is_negative, is_positive, negated,
)
from balanceflow.prefetch cimport prefetch

from balanceflow.core import Instance

cdef enum:
    UNSEEN = -2  # the group of a node that will get one
    # The edges have a gap if a quarter of a sample are wide both ways, and all but a few of those
    # that are not as wide are narrower by this factor. The flow is then likely to lie in between.
    SAMPLE = 128
    GAP = 32
    MOST_IN_GAP = 6
    # A graph of fewer edges is solved before a second problem is set up.
    FEWEST_EDGES = 1000
    # An edge counts as wide down to this fraction, which lies within the gap.
    LEEWAY = 4
    # How many places apart in a list the steps of prefetching are.
    AHEAD = 8


@cython.final
cdef class Remainder:
    def carry_back(self, capacity_t[::1] flow):
        """Move a flow of `instance` onto the graph, which must not have changed since."""
        cdef Py_ssize_t place
        cdef wide_t amount
        with nogil:
            for place in range(self.num_halves):
                if place + 2 * AHEAD < self.num_halves:
                    expect_pushes(self.graph, &self.halves[place], AHEAD)
                if amount := flow[self.arcs[place]]:
                    amount = min(amount, residual_of(self.graph, self.halves[place]))
                    flow[self.arcs[place]] -= amount
                    push(self.graph, self.halves[place], amount)
            for place in range(self.num_grouped - 1, -1, -1):
                if place >= 2 * AHEAD:
                    expect_pushes(self.graph, &self.up[place], -AHEAD)
                if self.up[place] != NONE:
                    settle_with_parent(self.graph, self.order[place], self.up[place])


cdef Remainder undecided_part(FoldedGraph graph):
    """Keep the nodes that lie on a path from an excess to a deficit."""
    cdef Remainder rest = of_all_nodes(graph)
    cdef Search search = Search(graph)
    cdef node_t node
    cdef int side
    for side in SOURCE_SIDE, SINK_SIDE:
        with nogil:
            graph.search_from(search, side)
            for node in range(graph.num_nodes):
                if search.distance[node] == graph.num_nodes:
                    rest.group[node] = NONE
    return with_instance(rest, UINT64_MAX)


cdef Remainder contracted(FoldedGraph graph, wide_t width):
    return with_instance(of_all_nodes(graph), width // LEEWAY)


cdef wide_t width_above_gap(FoldedGraph graph) noexcept:
    cdef wide_t lesser[SAMPLE]
    cdef wide_t greater[SAMPLE]
    cdef wide_t out, back
    cdef edge_t half
    cdef int probe, wide = 0, narrow = 0, in_gap = 0
    if graph.num_edges < FEWEST_EDGES:
        return 0
    for probe in range(SAMPLE):
        half = probed(probe, 2 * graph.num_edges)
        out, back = residual_of(graph, half), residual_of(graph, mate_of(graph, half))
        greater[probe], lesser[wide] = max(out, back), min(out, back)
        wide += lesser[wide] >= GAP
    if wide < SAMPLE // 4:
        return 0
    cdef wide_t width = at_rank(lesser, wide, SAMPLE // 4)
    for probe in range(SAMPLE):
        narrow += greater[probe] <= width // GAP
        in_gap += width // GAP < greater[probe] < width // 2
    return width if narrow and in_gap <= MOST_IN_GAP else 0


cdef wide_t at_rank(wide_t* values, int count, int rank) noexcept:
    """Return the largest value that so many of them reach. It reorders them."""
    cdef wide_t value
    cdef int place, later
    for later in range(count):
        value, place = values[later], min(later, rank)
        while place and values[place - 1] < value:
            values[place] = values[place - 1]
            place -= 1
        values[place] = value
    return values[rank - 1]


cdef Remainder of_all_nodes(FoldedGraph graph):
    cdef Remainder rest = Remainder.__new__(Remainder)
    rest.graph, rest.group = graph, new_indices(graph.num_nodes)
    rest.order, rest.up = new_indices(graph.num_nodes), new_indices(graph.num_nodes)
    # Room that is never written takes no memory.
    rest.halves, rest.arcs = new_indices(2 * graph.num_edges), new_indices(2 * graph.num_edges)
    rest.group[:] = UNSEEN
    rest.group[graph.source] = rest.group[graph.sink] = NONE
    return rest


cdef Remainder with_instance(Remainder rest, wide_t width):
    """Join the nodes along the edges that are this wide both ways, and list the arcs between."""
    cdef node_t node
    with nogil:
        for node in range(rest.graph.num_nodes):
            if rest.group[node] == UNSEEN:
                grow_group(rest, node, width)
    cdef Py_ssize_t room = rest.num_halves + rest.num_groups
    tails, heads = np.empty(room, np.int32), np.empty(room, np.int32)
    capacities = np.empty(room, np.int64)
    rest.tails, rest.heads, rest.capacities = tails, heads, capacities
    list_crossing_arcs(rest)
    list_terminal_arcs(rest)
    arcs, source = slice(rest.num_arcs), rest.num_groups
    rest.instance = Instance(
        tails[arcs], heads[arcs], capacities[arcs], source + 2, source, source + 1
    )
    rest.before = as_int(rest.graph.value()) + as_int(rest.within)
    return rest


cdef int grow_group(Remainder rest, node_t root, wide_t width) except -1 nogil:
    """Note each open half-edge that may leave the group, with the group in place of its arc."""
    cdef node_t node, other, done = rest.num_grouped
    cdef edge_t half
    join(rest, root, NONE)
    while done < rest.num_grouped:
        if done + 2 * AHEAD < rest.num_grouped:
            prefetch(&rest.graph.first[rest.order[done + 2 * AHEAD]])
            expect_half(rest.graph, rest.graph.first[rest.order[done + AHEAD]])
            expect_half(rest.graph, rest.graph.first[rest.order[done + AHEAD] + 1] - 1)
        node = rest.order[done]
        done += 1
        for half in range(rest.graph.first[node], rest.graph.first[node + 1]):
            other = head_of(rest.graph, half)
            if rest.group[other] == rest.num_groups or residual_of(rest.graph, half) == 0:
                continue
            if rest.group[other] == UNSEEN and is_wide(rest.graph, half, width):
                join(rest, other, mate_of(rest.graph, half))
            elif rest.group[other] != NONE:
                rest.halves[rest.num_halves], rest.arcs[rest.num_halves] = half, rest.num_groups
                rest.num_halves += 1
        rest.graph.spend(1 + rest.graph.first[node + 1] - rest.graph.first[node])
    rest.num_groups += 1
    return 0


cdef inline bint is_wide(FoldedGraph graph, edge_t half, wide_t width) noexcept nogil:
    return residual_of(graph, half) >= width and residual_of(graph, mate_of(graph, half)) >= width


cdef inline void join(Remainder rest, node_t node, edge_t up) noexcept nogil:
    rest.group[node] = rest.num_groups
    rest.order[rest.num_grouped], rest.up[rest.num_grouped] = node, up
    rest.num_grouped += 1


cdef int list_crossing_arcs(Remainder rest) except -1:
    """Parallel half-edges make one arc. Those that turned out to lie within a group are dropped."""
    cdef edge_t[::1] last_arc_to = np.full(rest.num_groups, NONE, np.int32)
    cdef Py_ssize_t place, kept = 0
    cdef node_t tail, head
    cdef edge_t half, arc
    cdef wide_t width
    with nogil:
        for place in range(rest.num_halves):
            expect_half(rest.graph, rest.halves[min(place + 2 * AHEAD, rest.num_halves - 1)])
            half, tail = rest.halves[place], rest.arcs[place]
            head, width = rest.group[head_of(rest.graph, half)], residual_of(rest.graph, half)
            if tail == head:
                continue
            arc = last_arc_to[head]
            if arc == NONE or rest.tails[arc] != tail:
                arc = last_arc_to[head] = rest.num_arcs
                list_arc(rest, tail, head, width)
            else:
                rest.capacities[arc] += min(width, <wide_t>(INT64_MAX - rest.capacities[arc]))
            rest.halves[kept], rest.arcs[kept] = half, arc
            kept += 1
    rest.num_halves = kept
    return 0


cdef int list_terminal_arcs(Remainder rest) except -1:
    cdef Excesses totals = new_excesses(rest.num_groups, True)
    cdef Sum excess, opposite
    cdef node_t node, group, source = rest.num_groups
    cdef int side
    totals.clear()
    for node in range(rest.graph.num_nodes):
        group, excess = rest.group[node], rest.graph.excess.at(node)
        if group != NONE:
            side = SINK_SIDE if is_negative(excess) else SOURCE_SIDE
            opposite = totals.held(group, -side)
            totals.change(group, excess)
            if is_positive(opposite):
                excess = held(excess, side)
                add_sum(&rest.within, excess if is_less(excess, opposite) else opposite)
    for group in range(rest.num_groups):
        if is_negative(totals.at(group)):
            list_arc(rest, group, source + 1, at_most(negated(totals.at(group)), UINT64_MAX))
        else:
            list_arc(rest, source, group, at_most(totals.at(group), UINT64_MAX))
    return 0


cdef inline void list_arc(Remainder rest, node_t tail, node_t head, wide_t width) noexcept nogil:
    if width:
        rest.tails[rest.num_arcs], rest.heads[rest.num_arcs] = tail, head
        rest.capacities[rest.num_arcs] = min(width, <wide_t>INT64_MAX)
        rest.num_arcs += 1


cdef inline void settle_with_parent(FoldedGraph graph, node_t node, edge_t up) noexcept nogil:
    cdef Sum excess = graph.excess.at(node)
    if is_negative(excess):
        up, excess = mate_of(graph, up), negated(excess)
    if is_positive(excess):
        push(graph, up, at_most(excess, residual_of(graph, up)))


cdef inline void expect_pushes(FoldedGraph graph, const edge_t* halves, int step) noexcept nogil:
    """Ask for a later half-edge of a list, and for where an earlier one leads. They can be NONE."""
    expect_half(graph, halves[2 * step])
    if halves[step] != NONE:
        expect_half(graph, mate_of(graph, halves[step]))
        graph.excess.expect(head_of(graph, halves[step]))


cdef inline void expect_half(FoldedGraph graph, edge_t half) noexcept nogil:
    if graph.num_edges:
        if graph.is_wide:
            prefetch(&graph.wide[0] + half)
        else:
            prefetch(&graph.narrow[0] + half)


cdef inline void push(FoldedGraph graph, edge_t half, wide_t amount) noexcept nogil:
    cdef edge_t mate = mate_of(graph, half)
    if graph.is_wide:
        send(&graph.wide[half], &graph.wide[mate], amount)
    else:
        send(&graph.narrow[half], &graph.narrow[mate], amount)
    graph.excess.subtract(head_of(graph, mate), amount)
    graph.excess.add(head_of(graph, half), amount)


cdef inline node_t head_of(FoldedGraph graph, edge_t half) noexcept nogil:
    return graph.wide[half].head if graph.is_wide else graph.narrow[half].head


cdef inline edge_t mate_of(FoldedGraph graph, edge_t half) noexcept nogil:
    return graph.wide[half].mate if graph.is_wide else graph.narrow[half].mate


cdef inline wide_t residual_of(FoldedGraph graph, edge_t half) noexcept nogil:
    return graph.wide[half].residual if graph.is_wide else <wide_t>graph.narrow[half].residual
