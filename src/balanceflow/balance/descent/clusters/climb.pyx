"""Toggle the clusters from the finest to the coarsest, and move the nodes with them."""

cimport cython

import numpy as np

from balanceflow.balance.component cimport TERMINALS
from balanceflow.balance.descent.clusters.level cimport Level, finest_level, local_level
from balanceflow.balance.descent.clusters.toggle cimport DOWN, UP, Toggler, Way
from balanceflow.balance.descent.rows cimport Rows
from balanceflow.balance.precise cimport Precise, increase, increase_precisely
from balanceflow.balance.structure.hierarchy cimport Grouping
from balanceflow.graph.team cimport Span, Team, half_of
from balanceflow.typedefs cimport edge_t, node_t

from balanceflow.balance.law import PRECISE

# The clusters of all later coarse levels are large.
cdef Py_ssize_t LOW_LEVELS = 6


cdef struct Lift:  # of each node by the total shift of its cluster
    Precise* potential
    const Precise* total
    const node_t* parent
    node_t size


@cython.final
cdef class Climb:
    """Its memory grows to the longest boundary, so it should not outlast a step of the sweep."""

    cdef Rows rows
    cdef Precise[::1] potential
    cdef Team team
    cdef Toggler first, second
    cdef double ratio
    cdef readonly double large_ratio  # the least that a large cluster has had

    def __init__(self, Rows rows, potential, Team team):
        self.rows, self.potential, self.team = rows, potential, team
        self.first, self.second = Toggler(rows.component), Toggler(rows.component)

    def toggle_all(self):
        cdef Level level = self.nodes()
        self.toggle(level, UP, True)
        level = level.above()
        cdef const node_t[::1] parent = level.groups.parent
        cdef const Precise[::1] total = self.toggle_from(level, 0)
        cdef Lift lift = Lift(&self.potential[0], &total[0], &parent[0], parent.shape[0])
        with nogil:
            self.team.run(_lift_half, &lift, lift.size)

    def toggle_nodes(self):
        self.toggle(self.nodes(), DOWN, False)

    def toggle_within(self, Grouping ground, const edge_t[::1] starts, int turn):
        """Toggle only the nodes of a ground from `Stragglers`, and their clusters."""
        cdef Level level = local_level(self.nodes(), ground, starts)
        cdef const Precise[::1] total = self.toggle_from(level, turn)
        cdef node_t group
        for group in range(TERMINALS, ground.num_groups):
            increase_precisely(&self.potential[ground.members[group]], total[group])

    def take_counts(self):
        """Return the toggles and edge visits since the last call, and the least ratio of all."""
        cdef Toggler first = self.first, second = self.second
        counts = first.toggles + second.toggles, first.visits + second.visits, self.ratio
        first.toggles = first.visits = second.toggles = second.visits = 0
        return counts

    cdef Level nodes(self):
        return finest_level(self.rows, self.potential, self.first, self.second)

    cdef double toggle(self, Level level, Way way, bint chooses) except? 1:
        """Return the least ratio that a cluster had."""
        self.first.ratio = self.second.ratio = 0
        level.toggle(self.team, way, chooses)
        self.ratio = min(self.ratio, self.first.ratio, self.second.ratio)
        return min(self.first.ratio, self.second.ratio)

    cdef Precise[::1] toggle_from(self, Level level, int turn):
        """Toggle a coarse level and all above it. Return how far each of its clusters has moved."""
        cdef list path = []
        cdef double ratio
        while level.num_clusters > TERMINALS:
            ratio = self.toggle(level, UP if (turn + len(path)) % 2 else DOWN, True)
            if len(path) >= LOW_LEVELS:
                self.large_ratio = min(self.large_ratio, ratio)
            shift, level = level.shift, level.above()
            path.append((shift, level.groups.parent))
        return _total_shifts(path)


cdef Precise[::1] _total_shifts(list path):
    """`path` has each level's shifts and parents, from below. The last parents are terminals."""
    cdef const node_t[::1] parent
    cdef const double[::1] shift
    cdef Precise[::1] above, total = np.zeros(TERMINALS, dtype=PRECISE)
    cdef node_t cluster
    for shift, parent in reversed(path):
        above, total = total, np.empty(shift.shape[0], dtype=PRECISE)
        with nogil:
            for cluster in range(shift.shape[0]):
                total[cluster] = above[parent[cluster]]
                increase(&total[cluster], shift[cluster])
    return total


cdef void _lift_half(void* work, int half) noexcept nogil:
    cdef Lift lift = (<Lift*>work)[0]
    cdef Span nodes = half_of(0, lift.size // 2, lift.size, half)
    cdef node_t node
    for node in range(nodes.start, nodes.stop):
        increase_precisely(&lift.potential[node], lift.total[lift.parent[node]])
