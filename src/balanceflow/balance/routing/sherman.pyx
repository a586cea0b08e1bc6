"""A (1 - ε)-approximate flow on a balanced graph: the step taken from Ene et al. in Section 2.

As in Sherman's method, the hierarchy is the congestion approximator. The descent keeps a flow
within the capacities, asks it to carry a target value, and shrinks the demand r(C) that each
cluster has left against the capacity u(C) of its boundary. The gradient is a potential. If the
target is out of reach, one of its level sets is a smaller cut, and the target is lowered.

Departures: it minimises the sum of r(C)² / u(C) with Nesterov's momentum, in place of a soft
maximum of r(C) / u(C) by plain steps. It is deterministic and claims no bound on its time. It is
correct on any digraph; balance only makes the undirected u(C) a good guide.
"""

cimport cython

from fractions import Fraction

import numpy as np

from balanceflow.balance.component cimport SINK, SOURCE, Component
from balanceflow.balance.structure.hierarchy cimport ClusterTree
from balanceflow.interrupt cimport poll
from balanceflow.typedefs cimport count_t, edge_t, node_t

from balanceflow.balance.bounds import level_cut
from balanceflow.balance.law import PRECISE
from balanceflow.balance.routing.along_forests import Routing
from balanceflow.graph.team import Team

# A look at the flow and the cut costs about this many steps. Looks thin out as the run goes on.
cdef count_t STEPS_PER_LOOK = 16


def approximate_flow(Component graph, double epsilon, bound):
    """Find a flow of at least 1 - epsilon times a cut, given one cut of capacity `bound`.

    Return the routing, the source side of a smaller cut if one was needed, and the edge visits.
    """
    cdef Descent descent = Descent(graph)
    side, visits, heights = None, 0, np.zeros(graph.num_nodes, dtype=PRECISE)
    while True:
        descent.run((1 - epsilon / 2) * bound, STEPS_PER_LOOK + descent.steps // 4)
        heights["high"] = np.negative(descent.potential[: graph.num_nodes])
        capacity, level_set = level_cut(graph, heights)
        if capacity < bound:
            bound, side = capacity, level_set
        routing = Routing(graph, descent.flow, epsilon * bound / (8 * graph.num_edges))
        routing.improve(Team(1))
        visits += routing.visits
        if routing.units * Fraction(2) ** -routing.digits >= (1 - Fraction(epsilon)) * bound:
            return routing, side, visits + descent.steps * graph.num_edges


@cython.final
cdef class Descent:
    cdef Component graph
    cdef ClusterTree tree
    cdef double[::1] flow       # per arc; an edge's net flow is on its first arc
    cdef double[::1] ahead      # per edge, the net flow with the momentum added
    cdef double[::1] rate       # per edge, the longest step that is always safe
    cdef double[::1] potential  # per cluster
    cdef count_t steps, streak, unpolled

    def __init__(self, Component graph):
        self.graph = graph
        weights = np.add(graph.capacity[::2], graph.capacity[1::2])
        self.tree = ClusterTree(graph.num_nodes, graph.tail[: graph.anchor], weights)
        self.flow, self.ahead = np.zeros(2 * graph.num_edges), np.zeros(graph.num_edges)
        self.rate, self.potential = weights, np.zeros(self.tree.num_clusters)
        cdef edge_t edge
        cdef node_t one, other
        cdef int separating
        with nogil:
            for edge in range(graph.num_edges):
                one, other, separating = graph.tail[2 * edge], graph.tail[2 * edge + 1], 0
                while one != other:
                    one, other = self.tree.parent[one], self.tree.parent[other]
                    separating += 2
                self.rate[edge] /= separating

    cdef run(self, double target, count_t steps):
        cdef count_t _step
        with nogil:
            for _step in range(steps):
                self.find_potential(target)
                self.move()
                poll(&self.unpolled, self.graph.num_edges)
        self.steps += steps

    cdef void find_potential(self, double target) noexcept nogil:
        """Give each node the sum of r(C) / u(C) over its clusters."""
        cdef edge_t edge
        cdef node_t cluster, parent
        self.potential[:] = 0
        self.potential[SOURCE], self.potential[SINK] = -target, target
        for edge in range(self.graph.num_edges):
            self.potential[self.graph.tail[2 * edge]] += self.ahead[edge]
            self.potential[self.graph.tail[2 * edge + 1]] -= self.ahead[edge]
        for cluster in range(self.tree.num_clusters):
            parent = self.tree.parent[cluster]
            if parent >= 0:
                self.potential[parent] += self.potential[cluster]
        for cluster in range(self.tree.num_clusters - 1, -1, -1):
            parent = self.tree.parent[cluster]
            if parent >= 0:
                self.potential[cluster] /= self.tree.boundary[cluster]
                self.potential[cluster] += self.potential[parent]
            else:
                self.potential[cluster] = 0

    cdef void move(self) noexcept nogil:
        """Take one projected step. The momentum starts again if it has carried the flow uphill."""
        cdef double momentum = self.streak / (self.streak + 3.0), slope, net, change, climb = 0
        cdef edge_t edge, arc
        for edge in range(self.graph.num_edges):
            arc = 2 * edge
            slope = self.potential[self.graph.tail[arc]] - self.potential[self.graph.tail[arc + 1]]
            net = self.ahead[edge] - self.rate[edge] * slope
            net = max(-self.graph.capacity[arc + 1], min(net, self.graph.capacity[arc]))
            change = net - self.flow[arc]
            climb += slope * change
            self.flow[arc], self.ahead[edge] = net, net + momentum * change
        self.streak = 0 if climb > 0 else self.streak + 1
