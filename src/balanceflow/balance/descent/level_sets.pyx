"""Toggle every level set of the potential at once, by respacing the gaps between the heights.

The order of the nodes stays, so no arc turns downhill, where a wide arc would block any long step.
Take the cut at a gap of width w, with capacity C downhill, flow B uphill, and anchor flow A if it
lies between sink and source. By Jensen's inequality the energy at new widths w' is at most a
constant plus the anchors' energy plus the sum of C·w' - B·w·ln w', with equality at w' = w. That
bound is least at w' = B·w / (C - A), so this step never raises the energy.
"""

cimport cython

from fractions import Fraction

import numpy as np

from balanceflow.balance.component cimport AHEAD, SINK, SOURCE, Component
from balanceflow.balance.descent.edges cimport (
    Edges,
    Sums,
    add_to,
    ceiling_at,
    orient,
    read_edges,
    sum_of,
)
from balanceflow.balance.descent.rows cimport Link, Rows
from balanceflow.balance.heights cimport Place, break_ties
from balanceflow.balance.precise cimport Precise, difference, increase, increase_precisely
from balanceflow.graph.lanes cimport LANES, broadcast, dispatched, lanes, lanes_of_integers
from balanceflow.graph.team cimport Span, Team, half_of, middle_row
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport node_t

from balanceflow.balance.law import PRECISE

# Newton's method for A starts this share below the least C, and stops at this relative change.
cdef double NEAR_POLE = 1e-40
cdef double CONVERGED = 1e-9


cdef struct Crossing:
    Precise downhill
    Precise uphill

cdef struct Drop:  # the height from sink to source at some slack, and minus its derivative
    double height
    double slope


CROSSING = np.dtype([("downhill", PRECISE), ("uphill", PRECISE)], align=True)


def respace(Rows rows, potential, places, Team team):
    """Move a potential whose source is above its sink, and its `places`, to the least of the bound.

    Return the least capacity of a level set between the two, and the rank just below that set.
    """
    cdef Gaps gaps = Gaps(rows, potential, places, team)
    with nogil:
        gaps.measure()
        gaps.resize()
        gaps.stack()
    cdef Precise least = gaps.downhill[gaps.least]
    return Fraction(least.high) + Fraction(least.low), gaps.least


@cython.final
cdef class Gaps:
    """Gap i lies between the nodes of rank i and i + 1, counted from the lowest."""

    cdef Component graph
    cdef Rows rows
    cdef Team team
    cdef Precise[::1] potential
    cdef Place[::1] places
    cdef node_t bottom, top       # the ranks of the sink and the source
    cdef Crossing[::1] change     # per node, from the gap below it to the gap above it
    cdef double[::1] width        # per gap: B·w once it is measured, and w' once it is resized
    cdef Precise[::1] downhill    # per gap, its C
    cdef node_t least             # the gap of least C between sink and source
    cdef double slack             # that C less A
    cdef Drop drops[2]            # each half's part
    cdef Precise heights[2]       # where each half's stack starts

    def __init__(self, Rows rows, potential, places, Team team):
        self.rows, graph = rows, rows.component
        self.graph, self.potential, self.places, self.team = graph, potential, places, team
        self.change = rows.workspace.take(graph.num_nodes, CROSSING)
        self.width = rows.workspace.take(graph.num_nodes - 1)
        self.downhill = rows.workspace.take(graph.num_nodes - 1, PRECISE)

    cdef int measure(self) except -1 nogil:
        """Find each gap's C and B, as running sums of what starts and ends at each node."""
        self.team.run(_measure_nodes, <void*>self, 2 * self.graph.num_edges)
        return self.team.run(_measure_gaps, <void*>self, self.graph.num_nodes)

    cdef void measure_gaps(self, int half) noexcept nogil:
        """The first half goes up from the lowest node, and the second down from the highest."""
        cdef node_t index, rank, gap, node, last = self.graph.num_nodes - 1
        cdef node_t count = (last + half) // 2
        cdef double sign = 1 - 2 * half
        cdef Crossing total = Crossing(Precise(0, 0), Precise(0, 0))
        for index in range(count):
            rank = min(index + AHEAD, last)
            prefetch(&self.change[self.places[last - rank if half else rank].node])
            rank = last - index if half else index
            gap, node = rank - half, self.places[rank].node
            increase_precisely(&total.downhill, self.change[node].downhill)
            increase_precisely(&total.uphill, self.change[node].uphill)
            self.downhill[gap] = Precise(sign * total.downhill.high, sign * total.downhill.low)
            self.width[gap] = max(0.0, sign * total.uphill.high) * difference(
                self.places[gap + 1].height, self.places[gap].height
            )

    cdef int resize(self) except -1 nogil:
        cdef node_t gap
        for gap in range(self.graph.num_nodes):
            if self.places[gap].node == SINK:
                self.bottom = self.least = gap
            elif self.places[gap].node == SOURCE:
                self.top = gap
        for gap in range(self.bottom, self.top):
            if self.surplus(gap) < 0:
                self.least = gap
        self.find_slack()
        self.team.run(_resize_gaps, <void*>self, self.graph.num_nodes)
        # If nothing flows up across the least cut, its gap takes whatever the anchors need.
        cdef double capacity = self.downhill[self.least].high, more
        if self.slack <= NEAR_POLE * capacity:
            more = max(0.0, self.graph.anchors / capacity - self.drop().height)
            self.width[self.least] += more
            if self.least < self.graph.num_nodes // 2:
                increase(&self.heights[1], more)
        return 0

    cdef inline double surplus(self, node_t gap) noexcept nogil:
        return difference(self.downhill[gap], self.downhill[self.least])

    cdef int find_slack(self) except -1 nogil:
        """Set `slack` so that A is the anchors' flow across the widths that it gives.

        The anchors' flow is concave in the slack, so Newton's method rises to the root and never
        passes it.
        """
        cdef double capacity = self.downhill[self.least].high, flow, change
        cdef Drop drop
        self.slack = NEAR_POLE * capacity
        while True:
            self.team.run(_measure_drop, <void*>self, self.top - self.bottom)
            drop = self.drop()
            flow = self.graph.anchors / drop.height
            change = (capacity - self.slack - flow) / (1 + flow * drop.slope / drop.height)
            if not change > CONVERGED * self.slack:
                return 0
            self.slack += change

    cdef inline Drop drop(self) noexcept nogil:
        return Drop(
            1 / self.graph.anchor_capacity + self.drops[0].height + self.drops[1].height,
            self.drops[0].slope + self.drops[1].slope,
        )

    cdef void measure_drop(self, int half) noexcept nogil:
        cdef Span gaps = half_of(self.bottom, self.bottom // 2 + self.top // 2, self.top, half)
        cdef Drop drop = Drop(0, 0)
        cdef double reciprocal
        cdef node_t gap
        for gap in range(max(gaps.start, self.bottom), gaps.stop):
            reciprocal = 1 / (self.surplus(gap) + self.slack)
            drop.height += self.width[gap] * reciprocal
            drop.slope += self.width[gap] * reciprocal * reciprocal
        self.drops[half] = drop

    cdef void resize_gaps(self, int half) noexcept nogil:
        """Also find where the second half's stack starts, if the first starts at 0."""
        cdef Span gaps = half_of(0, self.graph.num_nodes // 2, self.graph.num_nodes - 1, half)
        cdef Precise total = Precise(0, 0)
        cdef node_t gap
        for gap in range(gaps.start, gaps.stop):
            if self.bottom <= gap < self.top:
                self.width[gap] /= self.surplus(gap) + self.slack
            else:
                self.width[gap] /= self.downhill[gap].high
            if not half:
                increase(&total, self.width[gap])
        if not half:
            self.heights[0], self.heights[1] = Precise(0, 0), total

    cdef int stack(self) except -1 nogil:
        """Set the heights from the widths, with the lowest node at 0."""
        return self.team.run(_stack_nodes, <void*>self, self.graph.num_nodes)

    cdef void stack_nodes(self, int half) noexcept nogil:
        cdef Span ranks = half_of(0, self.graph.num_nodes // 2, self.graph.num_nodes, half)
        cdef Precise height = self.heights[half]
        cdef node_t rank
        for rank in range(ranks.start, ranks.stop):
            prefetch(&self.potential[self.places[min(rank + AHEAD, ranks.stop - 1)].node])
            if rank > ranks.start:
                increase(&height, self.width[rank - 1])
            self.potential[self.places[rank].node] = self.places[rank].height = height


cdef dispatched _measure_half(Gaps gaps, Rows rows, int half) noexcept nogil:
    cdef node_t node, size = rows.num_nodes
    cdef Span nodes = half_of(0, middle_row(rows.first, 0, size), size, half)
    for node in range(nodes.start, nodes.stop):
        gaps.change[node] = _change_at(rows, &gaps.potential[0], node)


cdef inline Crossing _change_at(Rows rows, const Precise* y, node_t node) noexcept nogil:
    cdef lanes far, amounts, zero = broadcast(0)
    cdef Sums downhill = Sums(zero, zero), uphill = downhill
    cdef double ceiling = ceiling_at(rows, node)
    cdef Py_ssize_t slot = rows.first[node]
    cdef const Link* to
    cdef Edges edges
    while slot < rows.first[node + 1]:
        read_edges(&edges, rows, y, node, slot)
        to = &rows.links[slot]
        far = lanes_of_integers(to[0].head, to[1].head, to[2].head, to[3].head)
        break_ties(&edges.above, &far, node)
        orient(&edges)
        amounts = edges.sign * edges.down
        add_to(&downhill, &amounts, ceiling)
        amounts = edges.sign * edges.flow
        add_to(&uphill, &amounts, ceiling)
        slot += LANES
    return Crossing(sum_of(&downhill), sum_of(&uphill))


cdef void _measure_nodes(void* gaps, int half) noexcept nogil:
    _measure_half(<Gaps>gaps, (<Gaps>gaps).rows, half)


cdef void _measure_gaps(void* gaps, int half) noexcept nogil:
    (<Gaps>gaps).measure_gaps(half)


cdef void _measure_drop(void* gaps, int half) noexcept nogil:
    (<Gaps>gaps).measure_drop(half)


cdef void _resize_gaps(void* gaps, int half) noexcept nogil:
    (<Gaps>gaps).resize_gaps(half)


cdef void _stack_nodes(void* gaps, int half) noexcept nogil:
    (<Gaps>gaps).stack_nodes(half)
