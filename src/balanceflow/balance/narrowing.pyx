"""Narrow each arc to what can reach its tail and leave its head, which keeps the maximum flow.

An arc that is far wider than any flow on it is a wall in the energy: its ends can never pass each
other, so every step is short. An acyclic maximum flow obeys the limits found here, by induction.
"""

cimport cython
from libc.math cimport INFINITY, ceil

import numpy as np

from balanceflow.balance.component cimport TERMINALS, Component
from balanceflow.balance.descent.rows cimport LARGE, shortened
from balanceflow.graph.team cimport Span, Team, half_of
from balanceflow.typedefs cimport node_t

from balanceflow.balance.workspace import mapped

# An arc stays this many times as wide as its limit. That covers the rounding of the limits, and
# keeps the arc out of every minimum cut.
cdef double SPARE = 2
# Each pass carries the limits one arc further. They go on while this share of the nodes gains.
MOST_PASSES, WORTHWHILE = 8, 0.01


cdef struct Limits:  # on what passes a node
    double entering
    double leaving


LIMITS = np.dtype([("entering", np.float64), ("leaving", np.float64)])


def narrow(Component graph, Team team):
    """Narrow the arcs in place, and return the number of edge visits."""
    cdef Narrowing narrowing = Narrowing(graph)
    before = team.visits
    for _ in range(MOST_PASSES):
        with nogil:
            team.run(_add_up, <void*>narrowing, graph.num_edges)
        if narrowing.lower() < WORTHWHILE * graph.num_nodes:
            break
    with nogil:
        team.run(_narrow, <void*>narrowing, graph.num_edges)
    return team.visits - before


def shorten(Component graph):
    """Round a large graph's capacities down to single precision. Return whether any changed.

    That saves the sweeps a tenth of their memory. What it loses is left to the next round, in
    which nearly all edges contract.
    """
    cdef Py_ssize_t arc
    cdef bint changed = False
    with nogil:
        for arc in range(graph.anchor if graph.num_edges >= LARGE else 0):
            if shortened(graph.widths[arc]) != graph.widths[arc]:
                graph.widths[arc], changed = shortened(graph.widths[arc]), True
    return changed


@cython.final
@cython.internal
cdef class Narrowing:
    cdef Component graph
    cdef Limits[::1] limits
    cdef Limits[:, ::1] totals  # per half of the edges and node, the sum of their limits

    def __init__(self, Component graph):
        self.graph, self.limits = graph, np.full(graph.num_nodes, INFINITY, LIMITS)
        self.totals = mapped(2 * <Py_ssize_t>graph.num_nodes, LIMITS).reshape(2, -1)

    cdef inline double limit(self, node_t tail, node_t head) noexcept nogil:
        return min(self.limits[tail].entering, self.limits[head].leaving)

    cdef inline Span arcs(self, int half) noexcept nogil:
        return half_of(0, self.graph.num_edges // 2 * 2, self.graph.anchor, half)

    cdef void add_up(self, int half) noexcept nogil:
        cdef Py_ssize_t arc
        cdef node_t tail, head
        cdef double forward, backward
        cdef Limits* sums = &self.totals[half, 0]
        for arc in range(self.arcs(half).start, self.arcs(half).stop, 2):
            tail, head = self.graph.tail[arc], self.graph.tail[arc + 1]
            forward = min(self.graph.capacity[arc], self.limit(tail, head))
            backward = min(self.graph.capacity[arc + 1], self.limit(head, tail))
            sums[tail] = Limits(sums[tail].entering + backward, sums[tail].leaving + forward)
            sums[head] = Limits(sums[head].entering + forward, sums[head].leaving + backward)

    cdef node_t lower(self) noexcept:
        """Take the totals as limits, and return at how many nodes that halves one."""
        cdef node_t node, lowered = 0
        cdef Limits old, new
        for node in range(TERMINALS, self.graph.num_nodes):
            old, new = self.limits[node], self.totals[0, node]
            new.entering += self.totals[1, node].entering
            new.leaving += self.totals[1, node].leaving
            lowered += (SPARE * new.entering < old.entering) | (SPARE * new.leaving < old.leaving)
            self.limits[node] = new
            self.totals[0, node] = self.totals[1, node] = Limits(0, 0)
        return lowered

    cdef void narrow(self, int half) noexcept nogil:
        cdef Py_ssize_t arc
        cdef float most  # so that the capacities stay exact in single precision
        for arc in range(self.arcs(half).start, self.arcs(half).stop):
            most = SPARE * self.limit(self.graph.tail[arc], self.graph.tail[arc ^ 1])
            self.graph.widths[arc] = min(self.graph.widths[arc], ceil(most))


cdef void _add_up(void* narrowing, int half) noexcept nogil:
    (<Narrowing>narrowing).add_up(half)


cdef void _narrow(void* narrowing, int half) noexcept nogil:
    (<Narrowing>narrowing).narrow(half)
