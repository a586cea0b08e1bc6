"""Follow a direction for as long as the true energy falls."""

cimport cython
from libc.math cimport isfinite

import numpy as np

from balanceflow.balance.component cimport AHEAD
from balanceflow.balance.descent.line_search cimport (
    Search,
    Slope,
    choose_trial,
    settles,
    start_search,
    step_to_take,
)
from balanceflow.balance.descent.rows cimport Rows, capacity_at
from balanceflow.balance.precise cimport Precise, difference, increase_precisely, product
from balanceflow.graph.lanes cimport (
    LANES,
    broadcast,
    dispatched,
    if_above,
    lanes,
    load,
    magnitude,
    total,
    vectors,
)
from balanceflow.graph.team cimport Span, Team, half_of, middle_row
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport node_t

from balanceflow.balance.law import PRECISE

cdef enum:
    BLOCK = 256  # edges gathered at a time: few enough to stay in the nearest cache
    MOST_TRIALS = 8  # a search that needs more is blocked by a wide arc, and would gain little

# A search ends once a step that is downhill is this share of one that is not.
cdef double CLOSE_ENOUGH = 0.8


cdef struct Point:  # a node's height and its part in the direction, side by side in memory
    Precise height
    double along


POINT = np.dtype([("height", PRECISE), ("along", np.float64)])


cdef struct Block:
    double rise[BLOCK]
    double forward[BLOCK]
    double backward[BLOCK]
    double along[BLOCK]  # how the direction changes the rise
    Py_ssize_t size


def follow(Rows rows, potential, direction, double gradient, Team team):
    """Move `potential` downhill, given the energy's slope along the direction."""
    if not (isfinite(gradient) and gradient < 0):
        return
    cdef Line line = Line(rows, potential, direction)
    cdef Slope slope = Slope(gradient, -gradient, 0)
    cdef Search search = start_search(slope, MOST_TRIALS)
    with nogil:
        team.run(_list_points, <void*>line, rows.num_nodes)
        team.run(_gather, <void*>line, rows.component.num_edges)
        while not (settles(&search, slope) or search.below > CLOSE_ENOUGH * search.above):
            choose_trial(&search, slope, 1)
            if search.below == 0:  # a kink is in the way, which the curvature says nothing of
                search.step = min(1.0, search.above / search.trials)
            line.step = search.step
            team.run(_measure, <void*>line, rows.component.num_edges)
            slope = line.slopes[0]
            _add(&slope, line.slopes[1])
        line.step = step_to_take(&search)
        team.run(_take_step, <void*>line, rows.num_nodes)


@cython.final
cdef class Line:
    """The direction leaves both terminals where they are, so the anchors play no part."""

    cdef Rows rows
    cdef Precise[::1] potential
    cdef const double[::1] direction
    cdef Point[::1] points
    cdef Block* blocks    # the first half fills them from the front, and the second from the back
    cdef object memory    # that holds them
    cdef Span filled[2]
    cdef double step
    cdef Slope slopes[2]  # each half's part of the derivatives at `step`

    def __init__(self, Rows rows, potential, direction):
        self.rows, self.potential, self.direction = rows, potential, direction
        cdef node_t count = rows.component.num_edges // BLOCK + 2
        self.memory = rows.workspace.take(count * (sizeof(Block) // sizeof(double)))
        cdef double[::1] memory = self.memory
        self.blocks = <Block*>&memory[0]
        self.filled[0] = Span(0, 0)
        self.filled[1] = Span(count, count)
        self.points = rows.workspace.take(rows.num_nodes, POINT)

    cdef inline Span nodes(self, int half) noexcept nogil:
        return half_of(0, self.rows.num_nodes // 2, self.rows.num_nodes, half)

    cdef void list_points(self, Span nodes) noexcept nogil:
        cdef node_t node
        for node in range(nodes.start, nodes.stop):
            self.points[node] = Point(self.potential[node], self.direction[node])

    cdef void take_step(self, Span nodes) noexcept nogil:
        cdef node_t node
        for node in range(nodes.start, nodes.stop):
            increase_precisely(&self.potential[node], product(self.step, self.direction[node]))

    cdef Slope measure(self, int half) noexcept nogil:
        cdef Slope slope = Slope(0, 0, 0)
        cdef node_t index
        for index in range(self.filled[half].start, self.filled[half].stop):
            _add_block(&self.blocks[index], self.step, &slope)
        return slope

    cdef void gather(self, int half) noexcept nogil:
        """Take each edge at one of its ends, by a rule that favours neither half."""
        cdef node_t node, head, size = self.rows.num_nodes
        cdef Span nodes = half_of(0, middle_row(self.rows.first, 0, size), size, half)
        cdef Py_ssize_t slot, count = 0
        cdef node_t tails[BLOCK]
        cdef node_t slots[BLOCK]
        for node in range(nodes.start, nodes.stop):
            for slot in range(self.rows.first[node], self.rows.first[node + 1]):
                head, tails[count], slots[count] = self.rows.links[slot].head, node, slot
                count += (head > node) ^ ((head ^ node) & 1)
                if count == BLOCK:
                    self.fill(self.next_block(half), tails, slots, count)
                    count = 0
        self.fill(self.next_block(half), tails, slots, count)

    cdef inline Block* next_block(self, int half) noexcept nogil:
        self.filled[half].start -= half
        self.filled[half].stop += 1 - half
        return &self.blocks[self.filled[1].start if half else self.filled[0].stop - 1]

    cdef void fill(
        self, Block* block, const node_t* tails, const node_t* slots, Py_ssize_t size
    ) noexcept nogil:
        cdef Py_ssize_t index
        cdef Point tail, head
        block.size = size
        for index in range(size):
            prefetch(&self.points[self.rows.links[slots[min(index + AHEAD, size - 1)]].head])
            tail, head = self.points[tails[index]], self.points[self.rows.links[slots[index]].head]
            block.rise[index] = difference(head.height, tail.height)
            block.forward[index] = capacity_at(self.rows, slots[index], False)
            block.backward[index] = capacity_at(self.rows, slots[index], True)
            block.along[index] = head.along - tail.along
        for index in range(size, vectors(size) * LANES):
            block.rise[index] = block.forward[index] = block.backward[index] = 0
            block.along[index] = 0


cdef void _gather(void* line, int half) noexcept nogil:
    (<Line>line).gather(half)


cdef void _list_points(void* line, int half) noexcept nogil:
    (<Line>line).list_points((<Line>line).nodes(half))


cdef void _take_step(void* line, int half) noexcept nogil:
    (<Line>line).take_step((<Line>line).nodes(half))


cdef void _measure(void* line, int half) noexcept nogil:
    (<Line>line).slopes[half] = (<Line>line).measure(half)


cdef dispatched _add_block(const Block* block, double step, Slope* slope) noexcept nogil:
    cdef lanes zero = broadcast(0)
    cdef lanes gradient = zero, curvature = zero, bend = zero
    cdef lanes along, rise, forward, backward, uphill
    cdef Py_ssize_t vector, index
    for vector in range(vectors(block.size)):
        index = vector * LANES
        along = load(&block.along[index])
        rise = load(&block.rise[index]) + broadcast(step) * along
        forward, backward = load(&block.forward[index]), load(&block.backward[index])
        uphill = if_above(rise, zero, forward, backward)
        uphill = uphill / (broadcast(1) + uphill * magnitude(rise))
        gradient -= if_above(rise, zero, uphill - backward, forward - uphill) * along
        along = along * uphill
        curvature += along * along
        bend -= along * along * if_above(rise, zero, along, -along)
    _add(slope, Slope(total(gradient), total(curvature), total(bend)))


cdef inline void _add(Slope* slope, Slope part) noexcept nogil:
    slope.gradient += part.gradient
    slope.curvature += part.curvature
    slope.bend += part.bend
