"""Lower the energy within the plane of two directions, as conjugate gradients do."""

cimport cython
from libc.math cimport isfinite

import numpy as np

from balanceflow.balance.component cimport Component
from balanceflow.balance.lanes cimport (
    LANES,
    broadcast,
    dispatched,
    if_above,
    lane_index,
    lanes,
    load,
    magnitude,
    total,
    vectors,
)
from balanceflow.balance.line_search cimport Search, Slope, needs_trial, start_search
from balanceflow.balance.precise cimport Precise, difference, increase_precisely, product
from balanceflow.interrupt cimport poll
from balanceflow.typedefs cimport count_t, edge_t, node_t

cdef enum:
    BLOCK = 256  # edges gathered at a time: few enough to stay in the nearest cache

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


def descend(Component graph, Precise[::1] potential, along, across):
    """Move `potential` downhill in the plane. Return the move and the edge visits that it took."""
    cdef Plane plane = Plane(graph, potential, along, across)
    cdef Model model
    with nogil:
        plane.measure(0, &model)
    cdef Slope first = model.along
    cdef double both = first.curvature * model.across_curvature
    cdef double determinant = both - model.mixed * model.mixed, along_share, across_share = 0
    if determinant > PARALLEL * both:
        along_share = model.mixed * model.across_gradient - model.across_curvature * first.gradient
        across_share = model.mixed * first.gradient - first.curvature * model.across_gradient
        along_share, across_share = along_share / determinant, across_share / determinant
    else:
        along_share = -first.gradient / first.curvature
    # Newton's step ends where the model's slope is 0, which fixes its curvature.
    cdef double gradient = along_share * first.gradient + across_share * model.across_gradient
    if not (isfinite(gradient) and gradient < 0):
        return np.zeros(graph.num_nodes), plane.visits

    direction = along_share * along + across_share * across
    plane.along = direction
    cdef Search search = start_search(Slope(gradient, -gradient, 0))
    cdef node_t node
    model.along = Slope(gradient, -gradient, 0)
    with nogil:
        while needs_trial(&search, model.along, 1):
            plane.measure(search.step, &model)
        for node in range(graph.num_nodes):
            increase_precisely(&potential[node], product(search.step, plane.along[node]))
    direction *= search.step
    return direction, plane.visits


@cython.final
cdef class Plane:
    cdef Component graph
    cdef const Precise[::1] potential
    cdef const double[::1] along, across
    cdef Block block
    cdef count_t visits, unpolled

    def __init__(self, Component graph, potential, along, across):
        self.graph, self.potential, self.along, self.across = graph, potential, along, across

    cdef int measure(self, double step, Model* model) except -1 nogil:
        """Find the derivatives at `step` along the first direction."""
        cdef edge_t start = 0, anchors = self.graph.num_edges - 1
        model[0] = Model(Slope(0, 0, 0), 0, 0, 0)
        while start < anchors:
            self.gather(start, min(BLOCK, anchors - start))
            _add_block(&self.block, step, 1, model)
            start += BLOCK
        self.gather(anchors, 1)
        self.block.forward[0] = self.graph.anchor_capacity
        _add_block(&self.block, step, self.graph.anchors, model)
        self.visits += self.graph.num_edges
        return poll(&self.unpolled, self.graph.num_edges)

    cdef void gather(self, edge_t start, edge_t size) noexcept nogil:
        cdef edge_t index, arc
        cdef node_t tail, head
        self.block.size = size
        for index in range(size):
            arc = 2 * (start + index)
            tail, head = self.graph.tail[arc], self.graph.tail[arc + 1]
            self.block.rise[index] = difference(self.potential[head], self.potential[tail])
            self.block.forward[index] = self.graph.capacity[arc]
            self.block.backward[index] = self.graph.capacity[arc + 1]
            self.block.along[index] = self.along[head] - self.along[tail]
            self.block.across[index] = self.across[head] - self.across[tail]


cdef dispatched _add_block(
    const Block* block, double step, double copies, Model* model
) noexcept nogil:
    cdef lanes zero = broadcast(0), left = broadcast(block.size) - lane_index()
    cdef lanes gradient = zero, curvature = zero, bend = zero
    cdef lanes across_gradient = zero, across_curvature = zero, mixed = zero
    cdef lanes along, across, rise, forward, backward, uphill, net
    cdef edge_t vector, index
    for vector in range(vectors(block.size)):
        index = vector * LANES
        along = if_above(left, zero, load(&block.along[index]), zero)
        across = if_above(left, zero, load(&block.across[index]), zero)
        left -= broadcast(LANES)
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
    model.along.gradient += copies * total(gradient)
    model.along.curvature += copies * total(curvature)
    model.along.bend += copies * total(bend)
    model.across_gradient += copies * total(across_gradient)
    model.across_curvature += copies * total(across_curvature)
    model.mixed += copies * total(mixed)
