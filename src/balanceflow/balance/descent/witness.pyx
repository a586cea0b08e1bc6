"""The proof that a flow f is balanced on all cuts: a circulation h with f <= h <= β·f.

Such an h gives f(out of S) <= h(out of S) = h(into S) <= β·f(into S) for every S. To find one,
route the imbalance of f, changing no arc by more than ε = (β - 1) / (β + 1) of its flow. If all of
it gets through, the result times (1 + β) / 2 is h. This routing only proves a bound: none of it
enters the flow.

The nodes take turns, from the leaves of a heavy spanning tree to its root. Each hands its excess to
its parent, or else searches for other nodes whose turn is still to come. If none is in reach, the
nodes that are in reach form a cut that is out of balance.
"""

cimport cython
from libc.math cimport copysign, fabs
from libc.stdint cimport INT64_MAX

import numpy as np

from balanceflow.balance.component cimport Component, Incidence
from balanceflow.balance.forest cimport Forest, grade_of
from balanceflow.balance.precise cimport Precise, increase, increase_precisely, tally
from balanceflow.graph.team cimport Margin
from balanceflow.interrupt cimport poll
from balanceflow.typedefs cimport count_t, edge_t, flag_t, node_t

from balanceflow.balance.law import PRECISE
from balanceflow.balance.workspace import mapped

# The share of ε that is used. The rest lets a checker absorb the rounding errors of h.
cdef double USABLE = 0.99
# A search keeps to edges with room for this share of the excess. If they do not suffice, the share
# is multiplied by itself.
cdef double WORTHWHILE = 1 / 32.0

cdef enum:
    # The searches may visit the graph this many times over. Past that, a sweep is the better buy.
    SEARCH_PASSES = 4


def allowed_ratio(double beta):
    """The ε for which a least cut ratio of -ε means β-balance (Lemma "ratio implies balance")."""
    return USABLE * (beta - 1) / (beta + 1)


@cython.final
cdef class Witness:
    """An attempt to prove that no cut of `flow` has a ratio below -`epsilon`."""

    cdef Forest forest
    cdef Component graph
    cdef double epsilon
    cdef const double[::1] amounts  # `flow`, for the kernels
    cdef double[::1] change         # per edge, the share by which its first arc grows
    cdef Precise[::1] excess
    cdef flag_t[::1] is_done        # per node, whether its turn has come
    cdef node_t[::1] queue          # the nodes that the search has reached
    cdef node_t reached
    cdef edge_t[::1] arrival        # per node in the queue, the arc that led there; else -1
    cdef node_t stuck               # the first node that could not hand all to its parent
    cdef count_t budget, unpolled
    cdef readonly object flow
    cdef readonly bint holds
    cdef readonly count_t visits
    cdef readonly object violated   # if it fails, a cut whose |ratio| is over about epsilon / m
    cdef Margin margin

    def __init__(self, Component graph, flow, double epsilon):
        self.graph, self.forest, self.epsilon = graph, Forest(graph), epsilon
        self.amounts = self.flow = flow
        self.change = mapped(graph.num_edges, np.float64)
        self.excess = mapped(graph.num_nodes, PRECISE)
        self.is_done = np.zeros(graph.num_nodes, dtype=np.uint8)
        self.queue = np.empty(graph.num_nodes, dtype=np.int32)
        self.arrival = np.full(graph.num_nodes, -1, dtype=np.int32)
        self.stuck, self.budget = -1, SEARCH_PASSES * 2 * <count_t>graph.num_edges
        with nogil:
            self.sum_excess()
            self.forest.grow()
            self.holds = self.route()
        if not self.holds:
            self.violated = self.subtree(self.stuck) if self.is_spent() else self.in_reach()
        self.visits += self.forest.visits
        self.forest, self.excess, self.is_done, self.queue, self.arrival = (None,) * 5

    def circulation(self, double beta):
        """Return h, one entry per arc."""
        factors = 1 + np.outer(self.change, [1, -1]).ravel()
        return (1 + beta) / 2 * factors * self.flow

    cdef int sum_excess(self) except -1 nogil:
        cdef edge_t arc
        cdef double net
        for arc in range(0, 2 * self.graph.num_edges, 2):
            net = self.amounts[arc] - self.amounts[arc + 1]
            tally(&self.excess[self.graph.tail[arc]], -net)
            tally(&self.excess[self.graph.tail[arc + 1]], net)
            self.forest.grade[arc] = self.forest.grade[arc + 1] = grade_of(self.weight(arc))
            poll(&self.unpolled, 2)
        return 0

    cdef bint route(self) except -1 nogil:
        cdef node_t index, node
        cdef edge_t up
        for index in range(self.graph.num_nodes - 1, 0, -1):
            node = self.forest.order[index]
            self.is_done[node], up = True, self.forest.parent_arc[node] ^ 1
            poll(&self.unpolled, 4)
            if self.hand_over(node, up):
                continue
            if self.stuck < 0:
                self.stuck = node
            if not self.spread(node):
                return False
        return True

    cdef bint spread(self, node_t node) except -1 nogil:
        """Hand over a node's excess by searches. Return whether all of it went."""
        cdef double share = WORTHWHILE, before, left = self.left_at(node)
        while not self.is_spent():
            before = left
            if self.search(node, share * fabs(left)):
                return True
            left = self.left_at(node)
            if left == before:
                # The edges that were passed over cannot take half of it between them.
                if 2 * share * self.graph.num_edges < 1:
                    return False
                share *= WORTHWHILE
        return False

    cdef bint search(self, node_t start, double least_room) except -1 nogil:
        """Hand over along each path that the search finds. Return whether all went.

        A path that has filled up spoils those that branch off it. So a search that has filled one
        goes on only for as long again, and then gives way to a new one.
        """
        cdef double way = copysign(1, self.left_at(start))
        cdef node_t node, scanned = 0
        cdef edge_t slot, last
        cdef count_t begun = self.visits, end = INT64_MAX, before
        cdef bint is_gone = False
        self.queue[0], self.reached = start, 1
        while scanned < self.reached and self.visits <= end and not is_gone:
            node, before = self.queue[scanned], self.visits
            scanned += 1
            for slot in range(self.graph.first[node], self.graph.first[node + 1]):
                last = self.climb(self.graph.incident[slot], way, least_room)
                if last >= 0 and not self.is_spent():
                    end = min(end, 2 * self.visits - begun)
                    if (is_gone := self.hand_over(start, last)):
                        break
            poll(&self.unpolled, self.visits - before)
        for scanned in range(self.reached):
            self.arrival[self.queue[scanned]] = -1
        return is_gone

    cdef inline edge_t climb(self, Incidence to, double way, double least_room) noexcept nogil:
        """Take an arc, and then the tree's arcs towards the root, as far as they have room.

        Return the last one if it leads to a node whose turn is still to come, or else -1.
        """
        while True:
            self.visits += 1
            if to.head == self.queue[0] or self.arrival[to.head] >= 0:
                return -1
            if self.room(to.arc, way) <= least_room:
                return -1
            if not self.is_done[to.head]:
                return to.arc
            self.arrival[to.head], self.queue[self.reached] = to.arc, to.head
            self.reached += 1
            to.arc = self.forest.parent_arc[to.head] ^ 1
            to.head = self.graph.tail[to.arc ^ 1]

    cdef inline bint hand_over(self, node_t node, edge_t last) noexcept nogil:
        """Send what fits along the search's path that ends with `last`. Return whether all did."""
        cdef double left = self.left_at(node), way = copysign(1, left), amount = fabs(left)
        cdef edge_t arc = last
        while arc >= 0:
            amount = min(amount, self.room(arc, way))
            arc = self.arrival[self.graph.tail[arc]]
            self.visits += arc >= 0
        arc = last
        while arc >= 0:
            self.change[arc >> 1] += (1 - 2 * (arc & 1)) * way * amount / self.weight(arc)
            arc = self.arrival[self.graph.tail[arc]]
        cdef Precise* receiver = &self.excess[self.graph.tail[last ^ 1]]
        if amount == fabs(left):
            increase_precisely(receiver, self.excess[node])
            return True
        increase(receiver, way * amount)
        increase(&self.excess[node], -way * amount)
        return False

    cdef inline double room(self, edge_t arc, double way) noexcept nogil:
        """How much excess (`way` 1) or deficit (-1) can still go along an arc."""
        cdef double used = (1 - 2 * (arc & 1)) * way * self.change[arc >> 1]
        return max(0.0, self.epsilon - used) * self.weight(arc)

    cdef inline double weight(self, edge_t arc) noexcept nogil:
        return self.amounts[arc] + self.amounts[arc ^ 1]

    cdef inline double left_at(self, node_t node) noexcept nogil:
        return self.excess[node].high + self.excess[node].low

    cdef inline bint is_spent(self) noexcept nogil:
        return self.visits > self.budget

    cdef in_reach(self):
        result = np.zeros(self.graph.num_nodes, dtype=np.uint8)
        result[self.queue[: self.reached]] = True
        return result

    cdef subtree(self, node_t root):
        result = np.zeros(self.graph.num_nodes, dtype=np.uint8)
        cdef flag_t[::1] inside = result
        cdef node_t index, node, parent
        with nogil:
            for index in range(1, inside.shape[0]):
                node = self.forest.order[index]
                parent = self.graph.tail[self.forest.parent_arc[node]]
                inside[node] = node == root or inside[parent]
        return result
