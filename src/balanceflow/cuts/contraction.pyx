"""The least cut of an undirected graph, by contraction (Nagamochi, Ono and Ibaraki, 1994).

A round notes the cuts that it comes across, and merges nodes so that, if any cut is better than
the best noted, a least one survives. It finds such nodes by a scan in order of maximum adjacency,
and by the tests of Padberg and Rinaldi (1990).
"""

import numpy as np

cimport cython
from libc.stdint cimport INT64_MAX

from balanceflow.cuts.graph cimport Graph, Half, least, minus, plus
from balanceflow.graph.residual cimport NONE
from balanceflow.graph.sets cimport number_sets, unite
from balanceflow.graph.sums cimport Sum, add_sum, as_int, is_less, is_zero
from balanceflow.interrupt cimport poll
from balanceflow.typedefs cimport count_t, edge_t, flag_t, node_t

from balanceflow.cuts.graph import HALF, SUM

cdef enum:
    SCANNED = -2  # in `place`
    # A poor round merges less than this fraction of the nodes. Triangles are then worth a search.
    POOR_ROUND = 4


@cython.final
cdef class Contraction:
    """It takes an undirected graph of two nodes or more over."""

    cdef Graph graph
    cdef readonly object merged  # per node of the first graph, the node that it is now part of
    cdef readonly object side    # of the best cut so far, over the nodes of the first graph
    cdef Sum best
    cdef readonly int poor_rounds
    cdef count_t unpolled
    cdef node_t[::1] parent    # the sets of nodes to merge
    cdef flag_t[::1] is_bound  # whether a test has relied on moving the node across a cut
    cdef Sum[::1] attached     # per node, its capacity to the scanned nodes
    cdef node_t[::1] order, heap, place

    def __init__(self, Graph graph):
        self.graph, self.best = graph, Sum(0, INT64_MAX)
        self.merged = np.arange(graph.num_nodes, dtype=np.int32)

    @property
    def value(self):
        return as_int(self.best)

    def arcs(self):
        """Return the tails, heads and capacities of what is left, with each edge both ways."""
        degrees = np.diff(self.graph.first)
        tails = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
        halves = self.graph.halves.base[:len(tails)]
        return tails, halves["head"], halves["residual"]

    def shrink(self):
        """Do one round. Return how many nodes are left, which is 1 once the best cut is known."""
        cdef node_t size = self.graph.num_nodes, count, lightest, prefix
        self.parent, self.is_bound = np.arange(size, dtype=np.int32), np.zeros(size, np.bool_)
        self.order, self.heap, self.place = np.full((3, size), NONE, np.int32)
        self.attached = np.zeros(size, SUM)
        with nogil:
            lightest = self.test_nodes()
            if self.poor_rounds:
                self.test_triangles()
            prefix = self.scan()
            count = number_sets(&self.parent[0], size)
        if prefix or lightest != NONE:
            inside = np.zeros(size, np.bool_)
            inside[np.asarray(self.order)[:prefix] if prefix else lightest] = True
            self.side = inside.take(self.merged)
        if count == 1 or is_zero(self.best):
            return 1
        self.poor_rounds += POOR_ROUND * <count_t>(size - count) < size
        self.merged = np.take(self.parent, self.merged)
        self.contract(count)
        return count

    cdef node_t test_nodes(self) noexcept nogil:
        """Merge each node along an edge that has half its degree. Return a new best cut's node."""
        cdef node_t node, lightest = NONE
        cdef edge_t half
        cdef Sum width
        for node in range(self.graph.num_nodes):
            if is_less(self.graph.degree[node], self.best):
                self.best, lightest = self.graph.degree[node], node
            for half in range(self.graph.first[node], self.graph.first[node + 1]):
                width = self.graph.halves[half].residual
                if self.is_half(width, node):
                    unite(&self.parent[0], node, self.graph.halves[half].head)
                    self.is_bound[node] = True
                    break
        return lightest

    cdef inline bint is_half(self, Sum width, node_t node) noexcept nogil:
        return not is_less(plus(width, width), self.graph.degree[node])

    cdef int test_triangles(self) except -1 nogil:
        """Test edges with their ends' common neighbours. No node is looked at twice."""
        cdef node_t node, other
        cdef edge_t half, start, end
        for node in range(self.graph.num_nodes):
            if self.place[node] == SCANNED:
                continue
            self.place[node] = SCANNED
            start, end = self.graph.first[node], self.graph.first[node + 1]
            for half in range(start, end):
                self.attached[self.graph.halves[half].head] = self.graph.halves[half].residual
            for half in range(start, end):
                other = self.graph.halves[half].head
                if self.place[other] != SCANNED:
                    self.place[other] = SCANNED
                    self.test_edge(node, other)
            for half in range(start, end):
                self.attached[self.graph.halves[half].head] = Sum(0, 0)
            poll(&self.unpolled, end - start)
        for node in range(self.graph.num_nodes):
            self.place[node] = NONE
        return 0

    cdef void test_edge(self, node_t node, node_t other) noexcept nogil:
        """`attached` holds the edges of `node`, none of them parallel."""
        cdef Sum width = self.attached[other], paths = width, near, far
        cdef edge_t half
        cdef bint follows = False  # whether either end can follow the other across any cut
        for half in range(self.graph.first[other], self.graph.first[other + 1]):
            near = self.attached[self.graph.halves[half].head]
            far = self.graph.halves[half].residual
            if not is_zero(near):
                add_sum(&paths, least(near, far))
                if self.is_half(plus(width, near), node) and self.is_half(plus(width, far), other):
                    follows = True
        if not is_less(paths, self.best):
            unite(&self.parent[0], node, other)
        elif follows and not self.is_bound[node] and not self.is_bound[other]:
            unite(&self.parent[0], node, other)
            self.is_bound[node], self.is_bound[other] = True, True

    cdef node_t scan(self) except -1 nogil:
        """Return how many nodes at the start of `order` are a new best cut, or 0.

        When an edge is scanned, no cut between its ends is less than what its head is attached by.
        Past the best cut that tells nothing more, so the heap need not hear of it.
        """
        cdef node_t node, other, done = 0, waiting = 1, prefix = 0
        cdef edge_t half
        cdef Sum cut = Sum(0, 0), ceiling = self.best
        cdef bint rises
        self.heap[0] = 0
        while waiting and done < self.graph.num_nodes - 1:
            node, waiting = self.heap[0], waiting - 1
            self.sink(self.heap[waiting], waiting, ceiling)
            self.order[done], self.place[node] = node, SCANNED
            done += 1
            cut = minus(cut, self.attached[node])
            cut = plus(cut, minus(self.graph.degree[node], self.attached[node]))
            if is_less(cut, self.best):
                self.best, prefix = cut, done
            for half in range(self.graph.first[node], self.graph.first[node + 1]):
                other = self.graph.halves[half].head
                if self.place[other] == SCANNED:
                    continue
                if self.place[other] == NONE:
                    self.place[other] = waiting
                    waiting += 1
                rises = is_less(self.attached[other], ceiling) or is_zero(self.attached[other])
                add_sum(&self.attached[other], self.graph.halves[half].residual)
                if rises:
                    self.rise(other, ceiling)
                if not is_less(self.attached[other], self.best):
                    unite(&self.parent[0], node, other)
            poll(&self.unpolled, self.graph.first[node + 1] - self.graph.first[node])
        return prefix

    cdef inline bint precedes(self, node_t node, node_t other, Sum ceiling) noexcept nogil:
        return is_less(self.attached[other], least(self.attached[node], ceiling))

    cdef void rise(self, node_t node, Sum ceiling) noexcept nogil:
        cdef node_t at = self.place[node], above
        while at and self.precedes(node, self.heap[(at - 1) >> 1], ceiling):
            above = self.heap[(at - 1) >> 1]
            self.heap[at], self.place[above] = above, at
            at = (at - 1) >> 1
        self.heap[at], self.place[node] = node, at

    cdef void sink(self, node_t node, node_t size, Sum ceiling) noexcept nogil:
        """Put a node at the top of the heap, and let it down."""
        cdef count_t at = 0, child = 1
        while child < size:
            if child + 1 < size and self.precedes(self.heap[child + 1], self.heap[child], ceiling):
                child += 1
            if not self.precedes(self.heap[child], node, ceiling):
                break
            self.heap[at] = self.heap[child]
            self.place[self.heap[at]] = at
            at, child = child, 2 * child + 1
        self.heap[at], self.place[node] = node, at

    cdef int contract(self, node_t count) except -1:
        """Make a node of each numbered set, and one edge of parallel ones. Mates are not kept."""
        cdef Graph old = self.graph, new = Graph.__new__(Graph)
        cdef node_t node, group, other
        cdef edge_t half, size = 0
        cdef node_t[::1] member = np.full(count, NONE, np.int32), following = self.order
        cdef edge_t[::1] slot = np.full(count, NONE, np.int32)
        new.num_nodes, new.first = count, np.zeros(count + 1, np.int32)
        new.halves, new.degree = np.empty(old.first[old.num_nodes], HALF), np.zeros(count, SUM)
        with nogil:
            for node in range(old.num_nodes - 1, -1, -1):
                following[node] = member[self.parent[node]]
                member[self.parent[node]] = node
            for group in range(count):
                node = member[group]
                while node != NONE:
                    for half in range(old.first[node], old.first[node + 1]):
                        other = self.parent[old.halves[half].head]
                        if other == group:
                            continue
                        if slot[other] < new.first[group]:
                            slot[other], new.halves[size] = size, Half(other, NONE, Sum(0, 0))
                            size += 1
                        add_sum(&new.halves[slot[other]].residual, old.halves[half].residual)
                        add_sum(&new.degree[group], old.halves[half].residual)
                    poll(&self.unpolled, old.first[node + 1] - old.first[node])
                    node = following[node]
                new.first[group + 1] = size
        self.graph = new
        return 0
