"""A guess at the minimum cut: each cell sides with the seed to which it has the widest path.

Where a picture has edges, the guess follows them. Once flow is put on its arcs, the two sides are
problems of their own, in which that flow has to reach the seeds.
"""

import numpy as np

cimport cython
from libc.stdint cimport int8_t, int64_t, uint8_t
from libc.string cimport memchr

from balanceflow.interrupt cimport poll
from balanceflow.lattice.cell_range cimport (
    SINK_SIDE,
    SOURCE_SIDE,
    CellRange,
    Half,
    carry,
    end_half,
    first_half,
    head,
    room,
)
from balanceflow.typedefs cimport count_t, edge_t, node_t

cdef enum:
    # Widths are told apart in so many steps, a power of two. With half as many, a side gets through
    # a gap in an edge while the other is still filling the region behind it.
    STEPS = 32
    # Beyond all offers, for a cell that has its side.
    TAKEN = 255


@cython.final
cdef class Watershed(CellRange):
    """The seeds are the cells with an excess or a deficit."""

    cdef readonly object sides  # per cell; 0 if no seed reaches it
    cdef int8_t[::1] side       # of a cell not yet taken, the side with the widest arc to it
    cdef uint8_t[::1] offers    # per cell, how many of the `widths` that arc has; or TAKEN
    cdef node_t[::1] stack      # of cells that are taken and have yet to look around
    cdef int64_t widths[STEPS]  # rising
    cdef double faint           # the room up to which an arc counts as that
    cdef double due             # flow that rounding has held back, for the next arc
    cdef readonly count_t work
    cdef count_t unpolled

    def __cinit__(self, graph, node_t low, node_t high):
        self.side = self.sides = np.empty(high, np.int8)
        np.sign(graph.excess, out=self.sides, casting="unsafe")

    def flood(self, sample):
        """Give the cells their sides. `sample` has the room of some open arcs, in rising order."""
        cdef int step
        for step in range(STEPS):
            self.widths[step] = sample[step * len(sample) // STEPS] if step else 1
        self.offers = np.where(self.sides, np.uint8(TAKEN), np.uint8(0))
        self.stack = np.empty(self.high, np.int32)
        with nogil:
            if self.is_wide:
                flood(self, self.wide)
            else:
                flood(self, self.narrow)
        self.offers = self.stack = None

    def border(self, int side, double faint=0):
        """Return the room and the number of a side's arcs to the rest, and how many are `faint`."""
        cdef Border found
        self.faint = faint
        with nogil:
            if self.is_wide:
                found = cross(self, self.wide, side, 0)
            else:
                found = cross(self, self.narrow, side, 0)
        return found.room, found.arcs, found.faint

    def fill(self, double share):
        """Send flow out of the source's side: this share of what each arc has room for."""
        with nogil:
            if self.is_wide:
                cross(self, self.wide, SOURCE_SIDE, share)
            else:
                cross(self, self.narrow, SOURCE_SIDE, share)


cdef struct Border:
    double room
    count_t arcs
    count_t faint


cdef int flood(Watershed shed, Half[::1] halves) except -1 nogil:
    """Step by step from the widest, take the cells with such an offer and all that they reach."""
    cdef uint8_t* offers = &shed.offers[0]
    cdef uint8_t* found
    cdef node_t node, size = 0
    cdef int step
    for node in range(shed.high):
        if shed.side[node]:
            shed.stack[size] = node
            size += 1
    spread(shed, halves, size, shed.widths[STEPS - 1])
    for step in reversed(range(STEPS - 1)):
        found = offers
        while found := <uint8_t*>memchr(found, step + 1, offers + shed.high - found):
            found[0], shed.stack[0] = TAKEN, found - offers
            spread(shed, halves, 1, shed.widths[step])
    return 0


cdef inline int spread(
    Watershed shed, Half[::1] halves, node_t size, int64_t width
) except -1 nogil:
    """Empty the stack. Its cells take what they reach at this width, and make offers beyond."""
    cdef int8_t* sides = &shed.side[0]
    cdef uint8_t* offers = &shed.offers[0]
    cdef node_t node, other
    cdef int64_t free
    cdef edge_t half
    cdef int side
    while size:
        size -= 1
        node = shed.stack[size]
        side = sides[node]
        for half in range(first_half(shed, node), end_half(shed, node)):
            other = head(shed, halves, node, half)
            if offers[other] == TAKEN:
                continue
            if (free := room(shed, halves, node, half, -side)) >= width:
                sides[other], offers[other], shed.stack[size] = side, TAKEN, other
                size += 1
            elif free >= shed.widths[offers[other]]:
                sides[other], offers[other] = side, step_of(shed, free) + 1
        shed.work += 1 + shed.degree
        poll(&shed.unpolled, 1 + shed.degree)
    return 0


cdef inline int step_of(Watershed shed, int64_t width) noexcept nogil:
    """The last step that is no wider, by a binary search without branches."""
    cdef int step = 0, stride = STEPS // 2
    while stride:
        step += stride * (shed.widths[step + stride] <= width)
        stride //= 2
    return step


cdef Border cross(Watershed shed, Half[::1] halves, int side, double share) noexcept nogil:
    """Measure the open arcs at the border of a side, and fill a share of them."""
    cdef Border border = Border(0, 0, 0)
    cdef int64_t free
    cdef node_t node
    cdef edge_t half
    for node in range(shed.low, shed.high):
        if shed.side[node] != side:
            continue
        for half in range(first_half(shed, node), end_half(shed, node)):
            if shed.side[head(shed, halves, node, half)] != side:
                if (free := room(shed, halves, node, half, -side)) > 0:
                    border.room += free
                    border.arcs += 1
                    border.faint += free <= shed.faint
                    if share:
                        fill(shed, halves, node, half, share)
    return border


cdef inline void fill(
    Watershed shed, Half[::1] halves, node_t node, edge_t half, double share
) noexcept nogil:
    """An arc at a seed is filled up: where the seeds limit the flow, all of theirs are full."""
    cdef node_t other = head(shed, halves, node, half)
    cdef int64_t amount = room(shed, halves, node, half, SINK_SIDE)
    if share < 1 and shed.excess[node] <= 0 <= shed.excess[other]:
        shed.due += share * amount
        amount = min(<int64_t>shed.due, amount)
        shed.due -= amount
    carry(shed, halves, node, half, SINK_SIDE, amount)
    shed.excess[node] -= amount
    shed.excess[other] += amount
