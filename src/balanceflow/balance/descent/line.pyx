"""Follow a direction, or toggle one cut, for as long as the true energy falls."""

cimport cython
from libc.math cimport isfinite

import numpy as np

from balanceflow.balance.component cimport AHEAD, SINK, SOURCE
from balanceflow.balance.descent.line_search cimport (
    Search,
    Slope,
    choose_trial,
    settles,
    start_search,
    step_to_take,
)
from balanceflow.balance.descent.rows cimport Link, Rows, capacity_at
from balanceflow.balance.law cimport arc_flow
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
    MOST_TRIALS_OF_CUT = 64  # ample for growing strides and bisection over 40 orders of magnitude

# A search ends once a step that is downhill is this share of one that is not.
cdef double CLOSE_ENOUGH = 0.8
# A cut stops this much short, so that rounding cannot carry it into an arc's steep downhill side.
cdef double SHORTFALL = 1 - 2.0**-44


cdef struct Point:  # a node's height and its part in the direction, side by side in memory
    Precise height
    double along


POINT = np.dtype([("height", PRECISE), ("along", np.float64)])


cdef struct Move:
    Precise* potential
    const double* direction
    node_t size
    double step


cdef struct Block:
    double rise[BLOCK]
    double forward[BLOCK]
    double backward[BLOCK]
    double along[BLOCK]  # how the direction changes the rise
    Py_ssize_t size


def best_step(Rows rows, potential, direction, double gradient, double least, Team team):
    """Return a step along a direction that lowers the energy, given its slope there, or 0.

    It gives up once a step of `least` has proved too long.
    """
    if not (isfinite(gradient) and gradient < 0):
        return 0.0
    cdef Line line = Line(rows, potential, direction, False, team)
    cdef Slope slope = Slope(gradient, -gradient, 0)
    cdef Search search = start_search(slope, MOST_TRIALS)
    with nogil:
        while not (settles(&search, slope) or search.below > CLOSE_ENOUGH * search.above):
            if search.above <= least:
                break
            choose_trial(&search, slope, 1)
            if search.below == 0:  # a kink is in the way, which the curvature says nothing of
                search.step = min(1.0, search.above / search.trials)
            line.slope_at(search.step, &slope)
    return step_to_take(&search)


def follow(Precise[::1] potential, const double[::1] direction, double step, Team team):
    cdef Move move = Move(&potential[0], &direction[0], potential.shape[0], step)
    if step:
        with nogil:
            team.run(_take_step, &move, move.size)


def toggle_cut(Rows rows, potential, inside, Team team):
    """Nearly balance any set of nodes, in full precision. Return whether it has moved."""
    cdef Line line = Line(rows, potential, np.asarray(inside, np.float64), True, team)
    cdef Slope slope
    cdef Search search
    with nogil:
        line.slope_at(0, &slope)
        search = start_search(slope, MOST_TRIALS_OF_CUT)
        while not settles(&search, slope):
            choose_trial(&search, slope, 1 / rows.component.anchor_capacity)
            line.slope_at(search.step, &slope)
    follow(potential, line.direction, step_to_take(&search) * SHORTFALL, team)
    return search.below > 0


@cython.final
cdef class Line:
    """The energy along a direction.

    That of a cut is 1 inside it and 0 elsewhere, and only its boundary is gathered.
    """

    cdef Rows rows
    cdef Team team
    cdef bint is_cut
    cdef const Precise[::1] potential
    cdef const double[::1] direction
    cdef Point[::1] points
    cdef Block* blocks    # the first half fills them from the front, and the second from the back
    cdef object memory    # that holds them
    cdef Span filled[2]
    cdef double step
    cdef Slope slopes[2]  # each half's part of the derivatives at `step`

    def __init__(self, Rows rows, potential, direction, bint is_cut, Team team):
        self.rows, self.potential, self.direction = rows, potential, direction
        self.is_cut, self.team = is_cut, team
        cdef node_t count = rows.component.num_edges // BLOCK + 2
        self.memory = rows.workspace.take(count * (sizeof(Block) // sizeof(double)))
        cdef double[::1] memory = self.memory
        self.blocks = <Block*>&memory[0]
        self.filled[0] = Span(0, 0)
        self.filled[1] = Span(count, count)
        self.points = rows.workspace.take(rows.num_nodes, POINT)
        with nogil:
            team.run(_list_points, <void*>self, rows.num_nodes)
            team.run(_gather, <void*>self, rows.component.num_edges)

    cdef int slope_at(self, double step, Slope* slope) except -1 nogil:
        cdef Py_ssize_t blocks = self.filled[0].stop + self.filled[1].stop - self.filled[1].start
        self.step = step
        self.team.run(_measure, <void*>self, min(blocks * BLOCK, self.rows.component.num_edges))
        slope[0] = self.slopes[0]
        _add(slope, self.slopes[1])
        _add(slope, self.slope_of_anchors())
        return 0

    cdef Slope slope_of_anchors(self) noexcept nogil:
        cdef double along = self.direction[SOURCE] - self.direction[SINK]
        cdef double rise = difference(self.potential[SOURCE], self.potential[SINK])
        rise += along * self.step
        cdef double each = along * arc_flow(self.rows.component.anchor_capacity, rise)
        cdef double flow = self.rows.component.anchors * each
        return Slope(-flow, flow * each, -flow * each * each) if rise >= 0 else Slope(-flow, 0, 0)

    cdef inline Span nodes(self, int half) noexcept nogil:
        return half_of(0, self.rows.num_nodes // 2, self.rows.num_nodes, half)

    cdef void list_points(self, Span nodes) noexcept nogil:
        cdef node_t node
        for node in range(nodes.start, nodes.stop):
            self.points[node] = Point(self.potential[node], self.direction[node])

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
        cdef const Link* links = &self.rows.links[0]
        cdef bint is_cut = self.is_cut
        cdef node_t tails[BLOCK]
        cdef node_t slots[BLOCK]
        for node in range(nodes.start, nodes.stop):
            if is_cut and self.direction[node] == 0:
                continue
            for slot in range(self.rows.first[node], self.rows.first[node + 1]):
                head, tails[count], slots[count] = links[slot].head, node, slot
                if is_cut:
                    count += self.direction[head] == 0
                else:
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


cdef void _take_step(void* work, int half) noexcept nogil:
    cdef Move move = (<Move*>work)[0]
    cdef Span nodes = half_of(0, move.size // 2, move.size, half)
    cdef node_t node
    for node in range(nodes.start, nodes.stop):
        increase_precisely(&move.potential[node], product(move.step, move.direction[node]))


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
