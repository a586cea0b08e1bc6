"""The rules. Each keeps the value of the maximum flow, and lets any flow be lifted back.

Besides merging parallel edges, they look at one inner node at a time:

1. If nothing can enter it, or nothing can leave, its edges are dropped.
2. If it has two edges, one is narrowed to the other, which rule 3 then contracts.
3. An edge is contracted if it can bring all that the node's other edges can take away, and take
   away all that they can bring. So it is with the only arc in, if that covers the arcs out.
4. An edge from the source need only bring, and an edge to the sink need only take away.
5. An edge is contracted if it is wider than a known cut, both ways or as in rule 4.

A tie may lose some of the minimum cuts. So the cuts are not lifted, but read off the lifted flow.
"""

import numpy as np

cimport cython
from libc.stdint cimport UINT64_MAX

from balanceflow.graph.bits cimport bit_length
from balanceflow.graph.residual cimport NONE, check_size
from balanceflow.graph.shrinking.minor cimport End, Minor
from balanceflow.graph.sums cimport Sum, add, at_most, capped_sum, subtract
from balanceflow.interrupt cimport poll
from balanceflow.typedefs cimport count_t, edge_t, flag_t, node_t, wide_t

from balanceflow.core import Instance
from balanceflow.graph.decomposition import cancel_cycles
from balanceflow.graph.residual import spread_places
from balanceflow.graph.shrinking.patches import in_patches, is_scattered

cdef enum:
    # The rules stop after this many visits per end, lest hubs be looked at again and again.
    VISITS_PER_END = 16
    # Following a list misses the cache, and takes as long as several edge visits.
    VISIT_WORK = 8
    GRADES = 64  # of capacities, by their number of bits

# A cut is seldom this many times smaller than those around the terminals.
WIDE_SHARE = 64
SAMPLE = 1000  # nodes
MOST_SAMPLED = 2.0**-5  # or the sample of a dense graph would hold most of its arcs
SAMPLED_FROM = 1 << 16  # arcs
# For each edge per node past these few, a first look must remove this share of all edges.
FEW_EDGES, SHARE_PER_EDGE = 4, 0.02


def shrink(instance, flow=None, double most=1):
    """Shrink the residual graph of a feasible flow, or of none.

    Return None if more than the share `most` of its edges would remain.
    """
    check_size(len(instance.tails), instance.num_nodes)
    cdef Minor minor = Minor.__new__(Minor)
    arcs, names, order = len(instance.tails), None, None
    if is_scattered(instance):
        instance, names, order = in_patches(instance)
        flow = None if flow is None else flow.take(order)
    minor.load(instance, flow)
    del instance, flow
    cdef edge_t edges = minor.num_edges
    cdef Rules rules = Rules(minor)
    rules.apply()
    cdef bint has_wide_edges = False
    if may_have_wide_edges(minor):
        rules.bound = known_cut(minor)
        has_wide_edges = minor.contract_wider(rules.bound)
        has_wide_edges |= rules.touch_wide_edges()
        rules.apply()
    if minor.num_edges > most * edges:
        return None
    # Left in patches, the rest would seem too orderly for the engine to find it a better order.
    rest, ends = minor.remains(names)
    return Shrunk(rest, ends, minor.history, order, has_wide_edges, 2 * arcs + rules.visits)


def is_promising(instance):
    """Whether the rules are likely to save what they cost, to judge by a sample of the nodes.

    Among nodes of few edges one step leads to the next, so that a first look shows little.
    """
    check_size(len(instance.tails), instance.num_nodes)
    if len(instance.tails) < SAMPLED_FROM:
        return True
    chosen = np.zeros(instance.num_nodes, bool)
    count = min(SAMPLE, 1 + int(MOST_SAMPLED * instance.num_nodes))
    chosen[spread_places(count, instance.num_nodes)] = True
    chosen[[instance.source, instance.sink]] = False
    arcs = arcs_at(chosen, instance.tails, instance.heads)
    ends = [instance.tails[arcs], instance.heads[arcs], [instance.source, instance.sink]]
    nodes, names = np.unique(np.concatenate(ends), return_inverse=True)
    tails, heads, terminals = np.split(names.astype(np.int32), [len(arcs), 2 * len(arcs)])
    cdef Minor minor = Minor.__new__(Minor)
    minor.load(Instance(tails, heads, instance.capacities[arcs], len(nodes), *terminals), None)
    cdef Rules rules = Rules(minor)
    cdef edge_t edges = minor.num_edges
    cdef node_t node
    sample = np.flatnonzero(chosen[nodes])
    for node in sample:
        if minor.nodes[node].degree:
            rules.examine(minor, node)
    wanted = SHARE_PER_EDGE * (<double>edges / max(1, len(sample)) - FEW_EDGES)
    # An edge has two ends, so the sample's edges are twice its share of them.
    return 2 * (edges - minor.num_edges) >= wanted * edges


cdef arcs_at(const flag_t[::1] chosen, const node_t[::1] tails, const node_t[::1] heads):
    array = np.empty(tails.shape[0], bool)
    cdef flag_t[::1] is_at = array
    cdef Py_ssize_t arc
    with nogil:
        for arc in range(tails.shape[0]):
            is_at[arc] = chosen[tails[arc]] | chosen[heads[arc]]
    return np.flatnonzero(array)


@cython.final
cdef class Shrunk:
    """A smaller `instance` whose maximum flow has the same value."""

    cdef readonly object instance
    cdef readonly count_t visits
    cdef object ends, history
    cdef object order  # per arc of the history, its given place; None if they are the same
    cdef bint needs_acyclic

    def __cinit__(self, instance, ends, history, order, bint needs_acyclic, count_t visits):
        self.instance, self.ends, self.history, self.order = instance, ends, history, order
        self.needs_acyclic, self.visits = needs_acyclic, visits

    def lift(self, flow):
        """Turn a flow of `instance` into what it adds to each arc that was given. It works once."""
        if self.needs_acyclic:  # or more than the value might have to cross a wide edge
            small = self.instance
            flow = cancel_cycles(small.tails, small.heads, flow, small.num_nodes)
        history, self.history = self.history, None
        flow = history.undo(self.ends, flow)
        del history
        if self.order is not None:
            flow[self.order] = flow.copy()
        return flow


@cython.final
@cython.internal
cdef class Rules:
    cdef Minor minor
    cdef wide_t bound    # no less than the maximum flow, or else UINT64_MAX
    cdef count_t budget  # the ends that may still be looked at
    cdef count_t visits  # those looked at or moved

    def __cinit__(self, Minor minor):
        self.minor, self.bound = minor, UINT64_MAX
        self.budget = VISITS_PER_END * minor.ends.shape[0]

    cdef int apply(self) except -1:
        cdef count_t visits, unpolled = 0
        cdef node_t node
        with nogil:
            while self.budget > 0 and (node := self.minor.next_changed()) != NONE:
                visits = self.minor.nodes[node].degree
                if visits:
                    self.budget -= visits
                    visits += self.examine(self.minor, node)
                    self.visits += visits
                    poll(&unpolled, VISIT_WORK * visits)
        return 0

    cdef edge_t examine(self, Minor minor, node_t node) noexcept nogil:
        """Apply one rule to the node, if any holds. Return how many edges that moved."""
        cdef wide_t entering = 0, leaving = 0
        minor.tidy(node)
        cdef edge_t end = minor.nodes[node].first
        if minor.nodes[node].degree == 2:
            minor.narrow(minor.ends[end].next, minor.ends[end ^ 1].out, minor.ends[end].out)
            return minor.contract(end)
        while end != NONE:
            leaving = capped_sum(leaving, minor.ends[end].out)
            entering = capped_sum(entering, minor.ends[end ^ 1].out)
            end = minor.ends[end].next
        end = minor.nodes[node].first
        while end != NONE:
            if entering == 0 or leaving == 0:
                minor.drop(end)
            elif self.outweighs(end, entering, leaving) or self.is_wide(end):
                return minor.contract(end)
            end = minor.ends[end].next
        return 0

    cdef inline bint outweighs(self, edge_t end, wide_t entering, wide_t leaving) noexcept nogil:
        """Rules 3 and 4. The sums count this edge too. No two capacities reach their cap."""
        cdef End far = self.minor.ends[end ^ 1]
        cdef wide_t both = <wide_t>far.out + <wide_t>self.minor.ends[end].out
        return (both >= leaving or far.node == self.minor.sink) and (
            both >= entering or far.node == self.minor.source
        )

    cdef inline bint is_wide(self, edge_t end) noexcept nogil:
        """Rule 5, for the end at an inner node."""
        cdef End far = self.minor.ends[end ^ 1]
        return (<wide_t>far.out > self.bound or far.node == self.minor.sink) and (
            <wide_t>self.minor.ends[end].out > self.bound or far.node == self.minor.source
        )

    cdef bint touch_wide_edges(self) noexcept:
        """Return whether there are any."""
        cdef bint found = False
        cdef edge_t end
        cdef node_t node
        for end in range(self.minor.ends.shape[0]):
            node = self.minor.ends[end].node
            if node != NONE and not self.minor.is_terminal(node) and self.is_wide(end):
                self.minor.touch(node)
                found = True
        return found


cdef bint may_have_wide_edges(Minor minor) except -1:
    """Whether an edge that rule 5 could contract is a fair share of a terminal's cut."""
    cdef double supply = 0, demand = 0, widest = 0, width
    cdef edge_t end
    cdef End near, far
    for end in range(0, minor.ends.shape[0], 2):
        near, far = minor.ends[end], minor.ends[end + 1]
        if near.node == NONE:
            continue
        if minor.is_terminal(near.node) or minor.is_terminal(far.node):
            width = near.out + far.out  # one of the two is 0
            widest = max(widest, width)
            supply += width * (minor.source in (near.node, far.node))
            demand += width * (minor.sink in (near.node, far.node))
        widest = max(widest, min(near.out, far.out))
    return widest * WIDE_SHARE >= min(supply, demand)


cdef wide_t known_cut(Minor minor) except? 0:
    """Grow the source's side along the widest edges first, and return the least cut on the way."""
    cdef flag_t[::1] inside = np.zeros(minor.nodes.shape[0], np.uint8)
    # The ends that lead out of the side, in a stack for each grade. An edge enters at most once.
    cdef edge_t[::1] stacks = np.full(GRADES, NONE, np.int32)
    cdef edge_t[::1] below = np.empty(minor.chained.shape[0], np.int32)
    cdef Sum cut = Sum(0, 0)
    cdef wide_t least = UINT64_MAX
    cdef wide_t lasting = 0  # the edges from the side to the sink, which every later cut holds
    cdef node_t node = minor.source
    cdef edge_t end
    cdef int grade, top = 0
    cdef count_t unpolled = 0
    with nogil:
        while node != NONE and lasting < least:
            inside[node] = True
            minor.tidy(node)
            end = minor.nodes[node].first
            while end != NONE:
                if inside[minor.ends[end ^ 1].node]:
                    subtract(&cut, minor.ends[end ^ 1].out)
                elif minor.ends[end].out:
                    add(&cut, minor.ends[end].out)
                    if minor.ends[end ^ 1].node == minor.sink:
                        lasting = capped_sum(lasting, minor.ends[end].out)
                    grade = bit_length(minor.ends[end].out)
                    below[end >> 1], stacks[grade], top = stacks[grade], end, max(top, grade)
                end = minor.ends[end].next
            poll(&unpolled, VISIT_WORK * minor.nodes[node].degree)
            least, node = at_most(cut, least), NONE
            while node == NONE and top > 0:
                end = stacks[top]
                if end == NONE:
                    top -= 1
                    continue
                stacks[top], node = below[end >> 1], minor.ends[end ^ 1].node
                if inside[node] or node == minor.sink:
                    node = NONE
    return least
