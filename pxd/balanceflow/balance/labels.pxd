from balanceflow.graph.residual cimport ResidualGraph, WideHalf
from balanceflow.graph.team cimport Team
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport count_t, edge_t, node_t, wide_t


cdef enum:
    # Memory is asked for in stages, this many nodes apart.
    STAGE = 3
    HALVES_PER_LINE = 4
    # On fewer edges, handing a pass to the second thread takes longer than it saves.
    SHARED_FROM = 1 << 15

cdef enum Direction:
    FORWARD = 1
    BACKWARD = 2
    BOTH = 3


cdef class Labels:
    cdef ResidualGraph graph
    cdef wide_t bound
    cdef node_t[::1] label       # per node, its node of the component
    cdef object reached          # per node, whether the source reaches it short of the sink
    cdef node_t[::1] members     # the kept nodes by label, each after its parent
    cdef edge_t[::1] parent      # per node, the contracted half-edge into it, or -1
    cdef node_t num_members, num_labels
    cdef Team team
    cdef bint is_scattered
    cdef count_t unpolled
    cdef readonly count_t visits
    cdef readonly bint has_path, has_merged_inner_nodes

    cdef drop_unused_nodes(self)
    cdef label_inner_nodes(self)
    cdef int label_around(self, node_t start, node_t* queue) except -1 nogil
    cdef int contract(self, node_t root, Direction way) except -1 nogil

    cdef inline bint exceeds(self, WideHalf half, Direction way, wide_t limit) noexcept nogil:
        if way & FORWARD and half.residual <= limit:
            return False
        return way == FORWARD or self.graph.wide[half.mate].residual > limit

    cdef inline edge_t degree(self, node_t node) noexcept nogil:
        return self.graph.first[node + 1] - self.graph.first[node]

    cdef inline void admit(self, node_t node, edge_t through) noexcept nogil:
        self.label[node], self.parent[node] = self.num_labels, through
        self.members[self.num_members] = node
        self.num_members += 1

    cdef inline void fetch(self, const node_t* nodes, node_t count, bint mates) noexcept nogil:
        """Ask early for the edges of the next few of `count` nodes, which may lie anywhere."""
        if not self.is_scattered or count <= 3 * STAGE:
            return
        prefetch(&self.graph.first[nodes[3 * STAGE]])
        cdef edge_t slot = self.graph.first[nodes[2 * STAGE]]
        while slot < self.graph.first[nodes[2 * STAGE] + 1]:
            prefetch(&self.graph.wide[slot])
            slot += HALVES_PER_LINE
        for slot in range(self.graph.first[nodes[STAGE]], self.graph.first[nodes[STAGE] + 1]):
            prefetch(&self.label[self.graph.wide[slot].head])
            prefetch(&self.graph.wide[self.graph.wide[slot].mate if mates else slot])
