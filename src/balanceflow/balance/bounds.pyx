"""Upper bounds on the maximum flow: a cut, or the best among the prefixes of an order of nodes."""

from fractions import Fraction

import numpy as np

from balanceflow.balance.component cimport SINK, SOURCE, Component
from balanceflow.balance.forest cimport Forest, grade_of
from balanceflow.balance.heights cimport by_height
from balanceflow.balance.precise cimport Precise, difference, increase_precisely, tally
from balanceflow.interrupt cimport poll
from balanceflow.typedefs cimport count_t, edge_t, flag_t, node_t

from balanceflow.balance.law import PRECISE
from balanceflow.balance.workspace import mapped


def level_cut(Component graph, potential):
    """Return the capacity and source side of the best level set of a potential (Section 3)."""
    return _best_prefix(graph, np.asarray(by_height(potential))["node"][::-1].copy())


def bottleneck_cut(Component graph):
    """Return a cut whose capacity is at most 2m times that of the widest path from the source."""
    cdef Forest forest = Forest(graph)
    cdef edge_t arc
    with nogil:
        for arc in range(2 * graph.num_edges):
            forest.grade[arc] = grade_of(graph.capacity[arc])
        forest.grow()
    return _best_prefix(graph, forest.order)


def cut_capacity(Component graph, const flag_t[::1] side):
    """Return the exact capacity of the cut with this source side."""
    cdef Precise capacity = Precise(0, 0)
    cdef edge_t arc
    with nogil:
        for arc in range(graph.anchor):
            if side[graph.tail[arc]] > side[graph.tail[arc ^ 1]]:
                tally(&capacity, graph.capacity[arc])
    return Fraction(capacity.high) + Fraction(capacity.low)


cdef tuple _best_prefix(Component graph, const node_t[::1] order):
    """Of the sets "the source and a prefix of `order`, less the sink", find the least cut.

    Whole capacities add up to less than 2^106, so their sums are exact.
    """
    ranks = np.empty(graph.num_nodes, dtype=np.int32)
    cdef node_t[::1] rank = ranks
    cdef Precise[::1] change = mapped(graph.num_nodes + 2, PRECISE)
    cdef Precise capacity = Precise(0, 0), least = Precise(1e300, 0)
    cdef node_t place, best = 0
    cdef edge_t edge, arc
    cdef count_t unpolled = 0
    with nogil:
        for place in range(graph.num_nodes):
            rank[order[place]] = place + 1
        rank[SOURCE], rank[SINK] = 0, graph.num_nodes + 1
        for edge in range(graph.num_edges):
            arc = 2 * edge + (rank[graph.tail[2 * edge]] > rank[graph.tail[2 * edge + 1]])
            tally(&change[rank[graph.tail[arc]]], graph.capacity[arc])
            tally(&change[rank[graph.tail[arc ^ 1]]], -graph.capacity[arc])
            poll(&unpolled, 2)
        for place in range(graph.num_nodes + 1):
            increase_precisely(&capacity, change[place])
            if difference(capacity, least) < 0:
                least, best = capacity, place
    return Fraction(least.high) + Fraction(least.low), ranks <= best
