"""The proof that a flow f is balanced on all cuts: a circulation h with f <= h <= β·f.

Such an h gives f(out of S) <= h(out of S) = h(into S) <= β·f(into S) for every S. To find one,
route the imbalance of f along a spanning tree of greatest flow. If no arc changes by more than
ε = (β - 1) / (β + 1) of its flow, the result times (1 + β) / 2 is h.
"""

cimport cython
from libc.math cimport fabs

import numpy as np

from balanceflow.balance.component cimport Component
from balanceflow.balance.forest cimport Forest, grade_of
from balanceflow.balance.precise cimport Precise, increase_precisely, tally
from balanceflow.typedefs cimport edge_t, flag_t, node_t

from balanceflow.balance.law import PRECISE

# The share of ε that is used. The rest lets a checker absorb the rounding errors of h.
cdef double USABLE = 0.99


def allowed_ratio(double beta):
    """The ε for which a least cut ratio of -ε means β-balance (Lemma "ratio implies balance")."""
    return USABLE * (beta - 1) / (beta + 1)


@cython.final
cdef class Witness:
    """An attempt to prove `flow` balanced. It uses `forest` until the next growth of that."""

    cdef Forest forest
    cdef readonly object flow
    cdef double[::1] change  # per node, the share by which the arc from its parent must grow
    cdef node_t worst        # the node below the most congested edge
    cdef readonly double congestion

    def __init__(self, Forest forest, flow):
        self.forest, self.flow = forest, flow
        self.change = np.zeros(forest.graph.num_nodes)
        cdef Precise[::1] excess = np.zeros(forest.graph.num_nodes, dtype=PRECISE)
        cdef const double[::1] view = flow
        with nogil:
            self.route(forest.graph, view, excess)

    cdef int route(
        self, Component graph, const double[::1] flow, Precise[::1] excess
    ) except -1 nogil:
        cdef edge_t arc
        cdef node_t index, node
        cdef double imbalance
        for arc in range(0, 2 * graph.num_edges, 2):
            self.forest.grade[arc] = grade_of(flow[arc] + flow[arc + 1])
            self.forest.grade[arc + 1] = self.forest.grade[arc]
            tally(&excess[graph.tail[arc]], flow[arc + 1] - flow[arc])
            tally(&excess[graph.tail[arc + 1]], flow[arc] - flow[arc + 1])
        self.forest.grow()
        for index in range(graph.num_nodes - 1, 0, -1):
            node = self.forest.order[index]
            arc = self.forest.parent_arc[node]
            increase_precisely(&excess[self.forest.parent[node]], excess[node])
            imbalance = excess[node].high + excess[node].low
            self.change[node] = -imbalance / (flow[arc] + flow[arc ^ 1])
            if not fabs(self.change[node]) <= self.congestion:
                self.congestion, self.worst = fabs(self.change[node]), node
        return 0

    def circulation(self, double beta):
        """Return h, one entry per arc. It is valid if `congestion <= allowed_ratio(beta)`."""
        arcs = np.asarray(self.forest.parent_arc)[1:]
        factor = np.ones(len(self.flow))
        factor[arcs] += self.change[1:]
        factor[arcs ^ 1] -= self.change[1:]
        return (1 + beta) / 2 * factor * self.flow

    def worst_cut(self):
        """The subtree below the most congested edge. Its |ratio| is over congestion / m."""
        result = np.zeros(self.forest.graph.num_nodes, dtype=np.uint8)
        cdef flag_t[::1] inside = result
        cdef node_t index, node
        with nogil:
            for index in range(1, inside.shape[0]):
                node = self.forest.order[index]
                inside[node] = node == self.worst or inside[self.forest.parent[node]]
        return result
