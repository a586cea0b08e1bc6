"""Toggle every level set of the potential at once, by respacing the gaps between the heights.

The order of the nodes stays, so no arc turns downhill, where a wide arc would block any long step.
Take the cut at a gap of width w, with capacity C downhill, flow B uphill, and anchor flow A if it
lies between sink and source. By Jensen's inequality the energy at new widths w' is at most a
constant plus the anchors' energy plus the sum of C·w' - B·w·ln w', with equality at w' = w. That
bound is least at w' = B·w / (C - A), so this step never raises the energy.
"""

cimport cython

import numpy as np

from balanceflow.balance.component cimport SINK, SOURCE, Component
from balanceflow.balance.law cimport arc_flow
from balanceflow.balance.precise cimport Precise, difference, increase, increase_precisely
from balanceflow.typedefs cimport edge_t, node_t

from balanceflow.balance.law import PRECISE

# Newton's method for A starts this share below the least C, and stops at this relative change.
cdef double NEAR_POLE = 1e-40
cdef double CONVERGED = 1e-9


cdef struct Crossing:
    Precise downhill
    Precise uphill


CROSSING = np.dtype([("downhill", PRECISE), ("uphill", PRECISE)])


def respace(Component graph, potential):
    """Move `potential` to the least of the bound, and return each node's move."""
    move = np.zeros(graph.num_nodes)
    cdef Gaps gaps = Gaps(graph, potential)
    cdef double[::1] moved = move
    if gaps.rank[SINK] < gaps.rank[SOURCE]:
        with nogil:
            gaps.measure()
            gaps.resize()
            gaps.stack(moved)
    return move


@cython.final
cdef class Gaps:
    """Gap i lies between the nodes of rank i and i + 1, counted from the lowest."""

    cdef Component graph
    cdef Precise[::1] potential
    cdef const Py_ssize_t[::1] order
    cdef node_t[::1] rank
    cdef double[::1] width
    cdef Crossing[::1] crossing

    def __init__(self, Component graph, potential):
        self.graph, self.potential = graph, potential
        self.rank = np.empty(graph.num_nodes, dtype=np.int32)
        self.width = np.empty(graph.num_nodes - 1)
        self.crossing = np.zeros(graph.num_nodes, dtype=CROSSING)
        self.order = np.argsort(potential["high"], kind="stable")
        if not self.rank_nodes():
            self.order = np.lexsort((potential["low"], potential["high"]))
            self.rank_nodes()

    cdef bint rank_nodes(self) noexcept:
        """Fill in the ranks and widths, and return whether `order` is truly sorted."""
        cdef node_t gap
        cdef bint is_sorted = True
        with nogil:
            self.rank[self.order[0]] = 0
            for gap in range(self.width.shape[0]):
                self.rank[self.order[gap + 1]] = gap + 1
                self.width[gap] = difference(
                    self.potential[self.order[gap + 1]], self.potential[self.order[gap]]
                )
                is_sorted &= self.width[gap] >= 0
        return is_sorted

    cdef void measure(self) noexcept nogil:
        """Find each gap's C and B, as running sums of what starts and ends at each rank."""
        cdef edge_t edge, arc
        cdef node_t low, high, gap
        cdef double flow
        for edge in range(self.graph.num_edges - 1):
            arc = 2 * edge
            arc += self.rank[self.graph.tail[arc]] > self.rank[self.graph.tail[arc + 1]]
            low, high = self.graph.tail[arc], self.graph.tail[arc ^ 1]
            flow = arc_flow(
                self.graph.capacity[arc], difference(self.potential[high], self.potential[low])
            )
            _count(&self.crossing[self.rank[low]], self.graph.capacity[arc ^ 1], flow)
            _count(&self.crossing[self.rank[high]], -self.graph.capacity[arc ^ 1], -flow)
        for gap in range(1, self.width.shape[0]):
            increase_precisely(&self.crossing[gap].downhill, self.crossing[gap - 1].downhill)
            increase_precisely(&self.crossing[gap].uphill, self.crossing[gap - 1].uphill)

    cdef void resize(self) noexcept nogil:
        cdef node_t gap, least = self.rank[SINK]
        for gap in range(self.width.shape[0]):
            self.width[gap] *= max(0.0, self.crossing[gap].uphill.high)
            if not self.rank[SINK] <= gap < self.rank[SOURCE]:
                self.width[gap] /= self.crossing[gap].downhill.high
            elif self.surplus(gap, least) < 0:
                least = gap
        cdef double slack = self.find_slack(least), drop = 1 / self.graph.anchor_capacity
        for gap in range(self.rank[SINK], self.rank[SOURCE]):
            self.width[gap] /= self.surplus(gap, least) + slack
            drop += self.width[gap]
        # If nothing flows up across the least cut, its gap takes whatever the anchors need.
        if slack <= NEAR_POLE * self.crossing[least].downhill.high:
            self.width[least] += max(
                0.0, self.graph.anchors / self.crossing[least].downhill.high - drop
            )

    cdef inline double surplus(self, node_t gap, node_t least) noexcept nogil:
        return difference(self.crossing[gap].downhill, self.crossing[least].downhill)

    cdef double find_slack(self, node_t least) noexcept nogil:
        """The least C less A, where A is the anchors' flow across the widths that it gives.

        `width` holds B·w. The anchors' flow is concave in the slack, so Newton's method rises
        to the root and never passes it.
        """
        cdef double capacity = self.crossing[least].downhill.high, slack = NEAR_POLE * capacity
        cdef double drop, slope, reciprocal, flow, change
        cdef node_t gap
        while True:
            drop, slope = 1 / self.graph.anchor_capacity, 0
            for gap in range(self.rank[SINK], self.rank[SOURCE]):
                reciprocal = 1 / (self.surplus(gap, least) + slack)
                drop += self.width[gap] * reciprocal
                slope += self.width[gap] * reciprocal * reciprocal
            flow = self.graph.anchors / drop
            change = (capacity - slack - flow) / (1 + flow * slope / drop)
            if not change > CONVERGED * slack:
                return slack
            slack += change

    cdef void stack(self, double[::1] move) noexcept nogil:
        """Set the heights from the widths, with the sink at 0."""
        cdef Precise height = Precise(0, 0)
        cdef node_t rank
        for rank in range(self.rank[SINK]):
            increase(&height, -self.width[rank])
        for rank in range(self.graph.num_nodes):
            if rank:
                increase(&height, self.width[rank - 1])
            move[self.order[rank]] = difference(height, self.potential[self.order[rank]])
            self.potential[self.order[rank]] = height


cdef inline void _count(Crossing* crossing, double downhill, double uphill) noexcept nogil:
    increase(&crossing.downhill, downhill)
    increase(&crossing.uphill, uphill)
