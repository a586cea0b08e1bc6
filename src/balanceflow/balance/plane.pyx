"""Lower the energy within the plane of two directions, as conjugate gradients do."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport isfinite

import numpy as np

from balanceflow.balance.component cimport Component
from balanceflow.balance.lanes cimport (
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
from balanceflow.balance.line_search cimport Search, Slope, needs_trial, start_search
from balanceflow.balance.precise cimport Precise, difference, increase_precisely, product
from balanceflow.typedefs cimport count_t, edge_t, node_t

cdef enum:
    BLOCK = 256  # edges gathered at a time: few enough to stay in the nearest cache
    MOST_TRIALS = 6  # a search that needs more is blocked by some wide arc, and would gain little

# Below this squared sine of the angle between them, the two directions count as one.
cdef double PARALLEL = 1e-9


cdef struct Block:
    double rise[BLOCK]
    double forward[BLOCK]
    double backward[BLOCK]
    double along[BLOCK]   # how the first direction changes the rise
    double across[BLOCK]  # how the second does
    edge_t size


cdef struct Model:        # derivatives of the energy
    Slope along
    double across_gradient, across_curvature, mixed


def descend(Component graph, Precise[::1] potential, along, across, helper):
    """Move `potential` downhill in the plane. Return the move and the edge visits that it took."""
    cdef Plane plane = Plane(graph, potential, along, across, helper)
    cdef Model model = plane.measure(0)
    cdef double along_share, across_share
    along_share, across_share = _newton_step(model)
    cdef double gradient = along_share * model.along.gradient + across_share * model.across_gradient
    if not (isfinite(gradient) and gradient < 0):
        return np.zeros(graph.num_nodes), plane.visits

    direction = along_share * along + across_share * across
    plane.along = direction
    cdef Slope slope = Slope(gradient, -gradient, 0)  # the model's least is at step 1
    cdef Search search = start_search(slope, MOST_TRIALS)
    while needs_trial(&search, slope, 1):
        model = plane.measure(search.step)
        slope = model.along
    cdef node_t node
    with nogil:
        for node in range(graph.num_nodes):
            increase_precisely(&potential[node], product(search.step, plane.along[node]))
    direction *= search.step
    return direction, plane.visits


cdef (double, double) _newton_step(Model model) noexcept:
    cdef Slope along = model.along
    cdef double both = along.curvature * model.across_curvature
    cdef double determinant = both - model.mixed * model.mixed
    if not determinant > PARALLEL * both:
        return -along.gradient / along.curvature, 0
    return (
        (model.mixed * model.across_gradient - model.across_curvature * along.gradient)
        / determinant,
        (model.mixed * along.gradient - along.curvature * model.across_gradient) / determinant,
    )


@cython.final
cdef class Plane:
    cdef Component graph
    cdef const Precise[::1] potential
    cdef const double[::1] along, across
    cdef object helper
    cdef Model halves[2]
    cdef count_t visits

    def __init__(self, Component graph, potential, along, across, helper):
        self.graph, self.potential, self.along, self.across = graph, potential, along, across
        self.helper = helper

    cdef Model measure(self, double step) except *:
        """The derivatives at `step` along the first direction.

        The edges are always summed in two halves, so that a second thread changes no bit.
        """
        if self.helper is None:
            self.measure_half(0, step)
            self.measure_half(1, step)
        else:
            other = self.helper.submit(self.measure_half, 1, step)
            self.measure_half(0, step)
            other.result()
        cdef Model model = self.halves[0]
        _add(&model, self.halves[1], 1)
        cdef Block anchors
        self.gather(&anchors, self.graph.num_edges - 1, 1)
        anchors.forward[0] = self.graph.anchor_capacity
        _add_block(&anchors, step, self.graph.anchors, &model)
        self.visits += self.graph.num_edges
        return model

    def measure_half(self, int half, double step):
        cdef edge_t middle = self.graph.num_edges // 2
        cdef edge_t start = middle * half, stop = self.graph.num_edges - 1 if half else middle
        cdef Model model = Model(Slope(0, 0, 0), 0, 0, 0)
        cdef Block block
        with nogil:
            while start < stop:
                self.gather(&block, start, min(BLOCK, stop - start))
                _add_block(&block, step, 1, &model)
                start += block.size
        self.halves[half] = model
        PyErr_CheckSignals()

    cdef void gather(self, Block* block, edge_t start, edge_t size) noexcept nogil:
        cdef edge_t index, arc
        cdef node_t tail, head
        block.size = size
        for index in range(size):
            arc = 2 * (start + index)
            tail, head = self.graph.tail[arc], self.graph.tail[arc + 1]
            block.rise[index] = difference(self.potential[head], self.potential[tail])
            block.forward[index] = self.graph.capacity[arc]
            block.backward[index] = self.graph.capacity[arc + 1]
            block.along[index] = self.along[head] - self.along[tail]
            block.across[index] = self.across[head] - self.across[tail]
        for index in range(size, vectors(size) * LANES):
            block.rise[index] = block.forward[index] = block.backward[index] = 0
            block.along[index] = block.across[index] = 0


cdef dispatched _add_block(
    const Block* block, double step, double copies, Model* model
) noexcept nogil:
    cdef lanes zero = broadcast(0)
    cdef lanes gradient = zero, curvature = zero, bend = zero
    cdef lanes across_gradient = zero, across_curvature = zero, mixed = zero
    cdef lanes along, across, rise, forward, backward, uphill, net
    cdef edge_t vector, index
    for vector in range(vectors(block.size)):
        index = vector * LANES
        along, across = load(&block.along[index]), load(&block.across[index])
        rise = load(&block.rise[index]) + broadcast(step) * along
        forward, backward = load(&block.forward[index]), load(&block.backward[index])
        uphill = if_above(rise, zero, forward, backward)
        uphill = uphill / (broadcast(1) + uphill * magnitude(rise))
        net = if_above(rise, zero, uphill - backward, forward - uphill)
        gradient -= net * along
        across_gradient -= net * across
        along, across = along * uphill, across * uphill
        curvature += along * along
        across_curvature += across * across
        mixed += along * across
        bend -= along * along * if_above(rise, zero, along, -along)
    cdef Slope slope = Slope(total(gradient), total(curvature), total(bend))
    _add(model, Model(slope, total(across_gradient), total(across_curvature), total(mixed)), copies)


cdef inline void _add(Model* model, Model part, double copies) noexcept nogil:
    model.along.gradient += copies * part.along.gradient
    model.along.curvature += copies * part.along.curvature
    model.along.bend += copies * part.along.bend
    model.across_gradient += copies * part.across_gradient
    model.across_curvature += copies * part.across_curvature
    model.mixed += copies * part.mixed
