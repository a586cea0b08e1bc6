"""Toggle a cut C: add one step to the potential of every node in C (Section 4.2).

The paper takes a fixed short step. Here a line search takes the step that nearly balances C.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from functools import partial

import numpy as np

from balanceflow.balance.component cimport SINK, SOURCE
from balanceflow.graph.lanes cimport dispatched, if_above, lanes, load, magnitude, total
from balanceflow.balance.descent.line_search cimport (
    choose_trial,
    settles,
    start_search,
    step_to_take,
)
from balanceflow.balance.descent.rows cimport capacity_at
from balanceflow.balance.law cimport arc_flow
from balanceflow.balance.precise cimport difference, increase

from balanceflow.balance.workspace import untouched

cdef enum:
    # Steps span 40 orders of magnitude, which growing strides and bisection cover in this many.
    MOST_TRIALS = 32

# An imbalance below this share of the flow across a cut is rounding noise.
cdef double NOISE = 2.0**-48
# Steps stop this much short, so that rounding cannot carry one into an arc's steep downhill side.
cdef double SHORTFALL = 1 - 2.0**-44


@cython.final
cdef class Toggler:
    """Finds the steps of a batch of cuts of `graph`, and counts the work."""

    def __init__(self, Component graph):
        self.graph, self.noise = graph, NOISE
        zeros = partial(untouched, sparse=True)
        room = 2 * <Py_ssize_t>graph.num_edges + BATCH * LANES  # little of it is ever touched
        self.rise, self.outward, self.inward = [zeros(room, np.float64) for _ in range(3)]
        self.head = zeros(room, np.int32)
        self.pull = zeros(graph.num_nodes, np.float64)

    cdef void find_steps(self) noexcept nogil:
        """Set the `step` of each cut in hand, as if no other one moved."""
        _find_steps(self)

    cdef node_t stiffest(self, const Cut* cut, bint has_parallel_edges) noexcept nogil:
        """The neighbour that is tied to a cut most stiffly after its step. It spoils the rises."""
        cdef Py_ssize_t index
        cdef uint64_t best = 0
        cdef node_t head
        _rises_to_stiffness(self, cut)
        if not has_parallel_edges:
            for index in range(cut.start, cut.stop):
                best = max(best, _ranked(self.rise[index], self.head[index]))
            return <node_t>~<uint32_t>best
        for index in range(cut.start, cut.stop):
            head = self.head[index]
            self.pull[head] += self.rise[index]
            best = max(best, _ranked(self.pull[head], head))
        for index in range(cut.start, cut.stop):
            self.pull[self.head[index]] = 0
        return <node_t>~<uint32_t>best

    cdef double toggle_cut(
        self, Rows rows, Precise[::1] potential, const flag_t[::1] inside
    ) noexcept nogil:
        """Toggle any set of nodes, and return its step."""
        cdef node_t head, node
        cdef Py_ssize_t slot, size = 0
        for node in range(rows.num_nodes):
            for slot in range(rows.first[node], rows.first[node + inside[node]]):
                head = rows.links[slot].head
                self.rise[size] = difference(potential[head], potential[node])
                self.outward[size] = capacity_at(rows, slot, False)
                self.inward[size] = capacity_at(rows, slot, True)
                size += not inside[head] and self.outward[size] + self.inward[size] > 0
        self.visits += self.graph.num_edges
        self.anchor_side = inside[SOURCE] - inside[SINK]
        self.anchor_rise = difference(potential[SOURCE], potential[SINK])
        self.count = 0
        add_cut(self, -1, 0, size, ANY)
        self.find_steps()
        self.anchor_side = self.count = 0
        for node in range(self.graph.num_nodes):
            increase(&potential[node], self.cuts[0].step * inside[node])
        return self.cuts[0].step


cdef dispatched _find_steps(Toggler self) noexcept nogil:
    cdef Cut* unsettled[BATCH]
    cdef Cut* cut
    cdef int index, tried, count = 0
    cdef double flow
    for index in range(self.count):
        cut = unsettled[count] = &self.cuts[index]
        count += _begin_search(self, cut)
    self.toggles += count
    while count:
        for index in range(count):
            cut = unsettled[index]
            choose_trial(&cut.search, cut.slope, cut.step)
        tried, count = count, 0
        for index in range(tried):
            cut = unsettled[count] = unsettled[index]
            cut.slope = _slope(self, cut, cut.search.step, &flow)
            count += not settles(&cut.search, cut.slope)
    for index in range(self.count):
        self.cuts[index].step = step_to_take(&self.cuts[index].search) * SHORTFALL


cdef inline bint _begin_search(Toggler self, Cut* cut) noexcept nogil:
    """Return whether the cut is to move. Until its search ends, `step` holds the guess."""
    cdef double flow
    cut.slope = _slope(self, cut, 0, &flow)
    cut.search = start_search(cut.slope, MOST_TRIALS)
    cut.search.trials = 1
    cut.step = _first_kink(self, cut) if cut.slope.curvature == 0 else 0
    self.ratio = min(self.ratio, -cut.search.initial / flow)
    cdef bint unbalanced = cut.search.initial > self.noise * flow
    cut.refused = unbalanced & (cut.search.sign * <int>cut.way < 0)
    return unbalanced & (not cut.refused)


cdef inline Slope _slope(Toggler self, const Cut* cut, double step, double* flow) noexcept nogil:
    """The slope once the cut is raised by `step`, and the flow across it in both directions."""
    cdef lanes zero = broadcast(0)
    cdef lanes gradient = zero, curvature = zero, bend = zero, crossing = zero
    cdef lanes rise, outward, inward, uphill, downhill, squared
    cdef Py_ssize_t index = cut.start
    while index < cut.stop:
        rise = load(&self.rise[index]) - broadcast(step)
        outward, inward = load(&self.outward[index]), load(&self.inward[index])
        uphill = if_above(rise, zero, outward, inward)
        downhill = if_above(rise, zero, inward, outward)
        uphill = uphill / (broadcast(1) + uphill * magnitude(rise))
        squared = uphill * uphill
        gradient += if_above(rise, zero, uphill - downhill, downhill - uphill)
        crossing += uphill + downhill
        curvature += squared
        bend += squared * if_above(rise, zero, uphill, -uphill)
        index += LANES
    cdef Slope slope = Slope(total(gradient), total(curvature), total(bend))
    flow[0] = total(crossing)
    self.visits += cut.stop - cut.start
    if self.anchor_side:
        flow[0] += _add_anchors(self, step, &slope)
    return slope


cdef inline double _add_anchors(Toggler self, double step, Slope* slope) noexcept nogil:
    cdef double rise = self.anchor_rise + self.anchor_side * step
    cdef double each = arc_flow(self.graph.anchor_capacity, rise), flow = self.graph.anchors * each
    slope.gradient -= self.anchor_side * flow
    if rise >= 0:
        slope.curvature += flow * each
        slope.bend -= self.anchor_side * flow * each * each
    return flow


cdef inline double _first_kink(Toggler self, const Cut* cut) noexcept nogil:
    """With every arc full, nothing changes until one turns uphill. Step until it is half full."""
    cdef double nearest = INFINITY
    cdef Py_ssize_t index
    for index in range(cut.start, cut.stop):
        if self.rise[index] * cut.search.sign >= 0:
            nearest = min(
                nearest, fabs(self.rise[index]) + 1 / (self.outward[index] + self.inward[index])
            )
    return nearest if nearest < INFINITY else fabs(self.anchor_rise)


cdef dispatched _rises_to_stiffness(Toggler self, const Cut* cut) noexcept nogil:
    """The `stiffness` of law.pxd, for whole lanes."""
    cdef lanes outward, inward, wider, root, step = broadcast(cut.step)
    cdef Py_ssize_t index = cut.start
    while index < cut.stop:
        outward, inward = load(&self.outward[index]), load(&self.inward[index])
        wider = if_above(outward, inward, outward, inward)
        root = wider / (broadcast(1) + wider * magnitude(load(&self.rise[index]) - step))
        store(&self.rise[index], root * root)
        index += LANES


cdef inline uint64_t _ranked(double pull, node_t cluster) noexcept nogil:
    """The leading bits of a pull and then its cluster, in one word, compare without a branch."""
    cdef uint64_t bits
    memcpy(&bits, &pull, sizeof(bits))
    return bits >> 32 << 32 | <uint32_t>~cluster
