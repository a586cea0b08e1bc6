"""Find the few nodes that a late sweep leaves out of balance, and the ground around them.

The larger the graph, the more sweeps pass before the last such node has settled. Local sweeps over
that ground alone, with all other nodes at rest, settle them for a fraction of the cost.
"""

cimport cython
from libc.stdint cimport INT32_MAX

import numpy as np

from balanceflow.balance.component cimport SINK, SOURCE, TERMINALS
from balanceflow.balance.descent.rows cimport Rows
from balanceflow.balance.structure.hierarchy cimport Grouping
from balanceflow.interrupt cimport poll
from balanceflow.typedefs cimport count_t, edge_t, node_t

from balanceflow.balance.descent.imbalance import measure_again

cdef enum:
    # The ground reaches so many edges from a straggler, but not through a node with more than HUB.
    REACH = 2
    HUB = 200
    MOST_SWEEPS = 12
    # A local sweep costs as much as so many links, besides its own.
    OVERHEAD = 4000

# If over this share of the nodes is out of balance, so are many larger sets.
FEW = 0.003
# As shares of the ratio that is allowed: what makes a node a straggler, and what ends the work.
# With less to spare, the imbalance would only move on to small sets of nodes.
STRAGGLING, SETTLED = 0.15, 0.2
# As shares of the graph's links: the largest ground, and the cost of all local sweeps together.
LARGEST, BUDGET = 0.25, 0.5


@cython.final
cdef class Stragglers:
    """It keeps the `ratios` of an `Imbalance` up to date while the potential moves."""

    cdef Rows rows
    cdef object potential, ratios
    cdef double epsilon
    cdef Grouping ground  # a group for each of its nodes. All others are with the source.
    cdef count_t links    # of the nodes on the ground
    cdef count_t unpolled
    cdef readonly count_t visits

    def __init__(self, Rows rows, potential, ratios, double epsilon):
        self.rows, self.potential, self.ratios, self.epsilon = rows, potential, ratios, epsilon

    @property
    def worst(self):
        return np.fmax.reduce(self.ratios)

    def grounds(self):
        """Yield the ground for each local sweep, and where each of its groups' rows starts."""
        if not 0 < np.count_nonzero(self.ratios > self.epsilon) <= FEW * self.rows.num_nodes:
            return
        self.ground, filled = Grouping.__new__(Grouping), self.rows.workspace.filled
        self.ground.parent = filled(self.rows.num_nodes, SOURCE, np.int32)
        self.ground.members = filled(self.rows.num_nodes, SOURCE, np.int32)
        self.ground.parent[SINK] = self.ground.members[SINK] = SINK
        self.ground.num_groups, all_links = TERMINALS, self.rows.first[self.rows.num_nodes]
        left = BUDGET * all_links
        for _ in range(MOST_SWEEPS):
            if not self.lay_out(min(LARGEST * all_links, left - OVERHEAD)):
                return
            left -= self.links + OVERHEAD
            yield self.ground, self.number_in_order()
            self.measure()
            if self.worst < SETTLED * self.epsilon:
                return

    cdef bint lay_out(self, double most_links) except -1:
        """Return whether the ground keeps within this many links."""
        cdef const Py_ssize_t[::1] seeds = np.flatnonzero(self.ratios > STRAGGLING * self.epsilon)
        cdef Py_ssize_t index
        cdef node_t start = TERMINALS, stop
        with nogil:
            for index in range(TERMINALS, self.ground.num_groups):
                self.ground.parent[self.ground.members[index]] = SOURCE
            self.ground.num_groups, self.links = TERMINALS, 0
            for index in range(seeds.shape[0]):
                self.admit(seeds[index])
            for _ in range(REACH):
                if self.links <= most_links:
                    stop = self.ground.num_groups
                    self.widen(start, stop, HUB)
                    start = stop
        return self.links <= most_links

    cdef edge_t[::1] number_in_order(self):
        """Return where each group's row starts."""
        cdef node_t group, node, size = self.ground.num_groups
        cdef edge_t[::1] starts = np.zeros(size + 1, np.int32)
        np.asarray(self.ground.members[:size]).sort()
        self.ground.first = np.arange(size + 1, dtype=np.int32)
        for group in range(TERMINALS, size):
            node = self.ground.members[group]
            self.ground.parent[node], starts[group + 1] = group, starts[group] + self.degree(node)
        return starts

    cdef measure(self):
        """Find the ratios of the nodes that have moved, and of their neighbours."""
        with nogil:
            self.widen(TERMINALS, self.ground.num_groups, INT32_MAX)
        nodes = self.ground.members[TERMINALS : self.ground.num_groups]
        measure_again(self.rows, self.potential, nodes, self.ratios)
        self.visits += self.links

    cdef int widen(self, node_t start, node_t stop, edge_t hub) except -1 nogil:
        """Admit the neighbours of these members."""
        cdef Py_ssize_t index, slot
        cdef node_t node, head
        for index in range(start, stop):
            node = self.ground.members[index]
            if self.degree(node) <= hub:
                for slot in range(self.rows.first[node], self.rows.first[node + 1]):
                    head = self.rows.links[slot].head
                    if self.ground.parent[head] == SOURCE and head != SOURCE:
                        self.admit(head)
                self.visits += self.degree(node)
                poll(&self.unpolled, self.degree(node))
        return 0

    cdef inline void admit(self, node_t node) noexcept nogil:
        self.ground.parent[node] = self.ground.num_groups
        self.ground.members[self.ground.num_groups] = node
        self.ground.num_groups += 1
        self.links += self.degree(node)

    cdef inline edge_t degree(self, node_t node) noexcept nogil:
        return self.rows.first[node + 1] - self.rows.first[node]
