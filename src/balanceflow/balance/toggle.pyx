"""Toggle a cut C: add one step to the potential of every node in C (Section 4.2).

The paper takes a fixed short step. Here a line search takes the step that nearly balances C.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

import numpy as np

from balanceflow.balance.component cimport SINK, SOURCE
from balanceflow.balance.lanes cimport (
    LANES,
    broadcast,
    dispatched,
    if_above,
    lane_index,
    lanes,
    load,
    magnitude,
    store,
    total,
    vectors,
)
from balanceflow.balance.law cimport arc_flow
from balanceflow.balance.line_search cimport Search, Slope, needs_trial, start_search
from balanceflow.balance.precise cimport difference, increase
from balanceflow.typedefs cimport edge_t

cdef enum:
    # Steps span 40 orders of magnitude, which growing strides and bisection cover in this many.
    MOST_TRIALS = 32

# An imbalance below this share of the flow across a cut is rounding noise.
cdef double NOISE = 2.0**-48
# Steps stop this much short, so that rounding cannot carry one into an arc's steep downhill side.
cdef double SHORTFALL = 1 - 2.0**-44


cdef struct Boundary:
    const double* rise     # three arrays that can be read up to a whole number of lanes
    const double* outward
    const double* inward
    edge_t size
    int anchor_side        # 1 if the anchors enter the cut, -1 if they leave it, else 0
    double anchor_rise


@cython.final
cdef class Toggler:
    """Toggles cuts of `graph` and counts the work."""

    def __init__(self, Component graph):
        self.graph = graph
        self.rise = np.zeros(graph.num_edges + LANES)
        self.pull = np.zeros(graph.num_nodes)

    cdef void toggle_clusters(
        self, Level level, node_t start, node_t stop, bint choose
    ) noexcept nogil:
        """Toggle the clusters start .. stop - 1 in turn. With `choose`, also set their `choice`."""
        _toggle_clusters(self, level, start, stop, choose)

    cdef void toggle_cut(
        self, Level room, Precise[::1] potential, const flag_t[::1] inside
    ) noexcept nogil:
        """Toggle any set of nodes, with `room` as scratch space."""
        cdef node_t node
        cdef double step = 0
        cdef Boundary cut = Boundary(
            &room.rise[0],
            &room.outward[0],
            &room.inward[0],
            room.list_cut(self.graph, potential, inside),
            inside[SOURCE] - inside[SINK],
            difference(potential[SOURCE], potential[SINK]),
        )
        self.visits += self.graph.num_edges
        _find_step(self, &cut, &step)
        for node in range(self.graph.num_nodes):
            increase(&potential[node], step * inside[node])


cdef dispatched _toggle_clusters(
    Toggler self, Level level, node_t start, node_t stop, bint choose
) noexcept nogil:
    cdef Boundary cut = Boundary(&self.rise[0], NULL, NULL, 0, 0, 0)
    cdef node_t cluster
    cdef edge_t row, index
    for cluster in range(start, stop):
        row = level.first[cluster]
        cut.size = level.first[cluster + 1] - row
        cut.outward, cut.inward = &level.outward[row], &level.inward[row]
        cut.anchor_side = (cluster == SOURCE) - (cluster == SINK)
        cut.anchor_rise = level.anchor_rise + (level.shift[SOURCE] - level.shift[SINK])
        for index in range(cut.size):
            self.rise[index] = level.rise[row + index] + level.shift[level.head[row + index]]
        level.shift[cluster] = _balancing_step(self, &cut)
        if choose and not cut.anchor_side:
            level.choice[cluster] = _stiffest(self, &cut, &level.head[row], level.shift[cluster])


cdef dispatched _find_step(Toggler self, const Boundary* cut, double* step) noexcept nogil:
    step[0] = _balancing_step(self, cut)


cdef inline double _balancing_step(Toggler self, const Boundary* cut) noexcept nogil:
    cdef double flow, guess = 0
    cdef Slope slope = _slope(self, cut, 0, &flow)
    self.ratio = min(self.ratio, -fabs(slope.gradient) / flow)
    if fabs(slope.gradient) <= NOISE * flow:
        return 0
    cdef Search search = start_search(slope, MOST_TRIALS)
    if slope.curvature == 0:
        guess = _first_kink(cut, search.sign)
    while needs_trial(&search, slope, guess):
        slope = _slope(self, cut, search.step, &flow)
    self.toggles += 1
    return search.step * SHORTFALL


cdef inline Slope _slope(
    Toggler self, const Boundary* cut, double step, double* flow
) noexcept nogil:
    """The slope once the cut is raised by `step`, and the flow across it in both directions."""
    cdef lanes zero = broadcast(0), left = broadcast(cut.size) - lane_index()
    cdef lanes gradient = zero, curvature = zero, bend = zero, crossing = zero
    cdef lanes rise, outward, inward, uphill, downhill, squared
    cdef edge_t vector, index
    for vector in range(vectors(cut.size)):
        index = vector * LANES
        rise = load(cut.rise + index) - broadcast(step)
        outward = if_above(left, zero, load(cut.outward + index), zero)
        inward = if_above(left, zero, load(cut.inward + index), zero)
        left -= broadcast(LANES)
        uphill = if_above(rise, zero, outward, inward)
        downhill = if_above(rise, zero, inward, outward)
        uphill = uphill / (broadcast(1) + uphill * magnitude(rise))
        squared = uphill * uphill
        gradient += if_above(rise, zero, uphill - downhill, downhill - uphill)
        crossing += uphill + downhill
        curvature += squared
        bend += squared * if_above(rise, zero, uphill, -uphill)
    cdef Slope slope = Slope(total(gradient), total(curvature), total(bend))
    flow[0] = total(crossing)
    self.visits += cut.size
    if cut.anchor_side:
        flow[0] += _add_anchors(self.graph, cut, step, &slope)
    return slope


cdef inline double _add_anchors(
    Component graph, const Boundary* cut, double step, Slope* slope
) noexcept nogil:
    cdef double rise = cut.anchor_rise + cut.anchor_side * step
    cdef double each = arc_flow(graph.anchor_capacity, rise), flow = graph.anchors * each
    slope.gradient -= cut.anchor_side * flow
    if rise >= 0:
        slope.curvature += flow * each
        slope.bend -= cut.anchor_side * flow * each * each
    return flow


cdef inline double _first_kink(const Boundary* cut, double sign) noexcept nogil:
    """With every arc full, nothing changes until one turns uphill. Step until it is half full."""
    cdef double nearest = INFINITY
    cdef edge_t index
    for index in range(cut.size):
        if cut.rise[index] * sign >= 0:
            nearest = min(
                nearest, fabs(cut.rise[index]) + 1 / (cut.outward[index] + cut.inward[index])
            )
    return nearest if nearest < INFINITY else fabs(cut.anchor_rise)


cdef inline node_t _stiffest(
    Toggler self, const Boundary* cut, const node_t* head, double step
) noexcept nogil:
    """The neighbour whose edges to the cluster have the greatest total `stiffness` (law.pxd)."""
    cdef lanes outward, inward, wider, root
    cdef edge_t vector, index
    cdef uint64_t bits, best = 0
    for vector in range(vectors(cut.size)):
        index = vector * LANES
        outward, inward = load(cut.outward + index), load(cut.inward + index)
        wider = if_above(outward, inward, outward, inward)
        root = wider / (broadcast(1) + wider * magnitude(load(cut.rise + index) - broadcast(step)))
        store(&self.rise[index], root * root)
    for index in range(cut.size):
        self.pull[head[index]] += self.rise[index]
    # The leading bits of a total and then its cluster, in one word, compare without a branch.
    for index in range(cut.size):
        memcpy(&bits, &self.pull[head[index]], sizeof(bits))
        best = max(best, bits >> 32 << 32 | <uint32_t>~head[index])
        self.pull[head[index]] = 0
    return <node_t>~<uint32_t>best
