"""Toggle a cut C: add one step to the potential of every node in C (Section 4.2).

The paper takes a fixed short step. Here a line search takes the step that nearly balances C. It
works in single precision, on rises that were found in full.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t

from functools import partial

import numpy as np

from balanceflow.balance.component cimport Component
from balanceflow.balance.descent.clusters.singles cimport if_above, load, magnitude, singles, total
from balanceflow.balance.descent.line_search cimport (
    choose_trial,
    settles,
    start_search,
    step_to_take,
)
from balanceflow.balance.descent.ranking cimport cluster_of, ranked
from balanceflow.graph.lanes cimport dispatched

from balanceflow.balance.workspace import untouched

cdef enum:
    # Steps span 40 orders of magnitude, which growing strides and bisection cover in this many.
    MOST_TRIALS = 32
    # A gradient is added up in single precision over so many edges at most.
    STRETCH = 128

# A gradient can be wrong by this share of the flow across a cut, so that much of it counts as
# uphill. Otherwise a long step over cuts that nearly tie could raise the energy.
cdef double NOISE = 2.0**-20
# Steps stop this much short, so that rounding cannot carry one into an arc's steep downhill side.
cdef double SHORTFALL = 1 - 2.0**-22
# The widest arc has this many units. The cubes of 2^30 such flows add up in single precision.
cdef double UNITS = 2.0**32


@cython.final
cdef class Toggler:
    """Finds the steps of a batch of cuts of `graph`, and counts the work."""

    def __init__(self, Component graph):
        self.unit, self.per_unit = graph.anchor_capacity / UNITS, UNITS / graph.anchor_capacity
        zeros = partial(untouched, sparse=True)
        room = 2 * <Py_ssize_t>graph.num_edges + BATCH * SINGLES  # little of it is ever touched
        self.rise, self.outward, self.inward = [zeros(room, np.float32) for _ in range(3)]
        self.head = zeros(room, np.int32)

    cdef void find_steps(self) noexcept nogil:
        """Set the `step` of each cut in hand, as if no other one moved."""
        _find_steps(self)

    cdef node_t stiffest(self, const Cut* cut, bint has_parallel_edges) noexcept nogil:
        """The neighbour that is tied to a cut most stiffly after its step. It spoils the rises."""
        cdef const node_t* heads = &self.head[0]
        cdef const float* stiffness = &self.rise[0]
        cdef Py_ssize_t index
        cdef uint64_t best = 0
        cdef node_t head
        _rises_to_stiffness(self, cut)
        if not has_parallel_edges:
            for index in range(cut.start, cut.stop):
                best = max(best, ranked(stiffness[index], heads[index]))
            return cluster_of(best)
        cdef float* pull = &self.pull[0]
        for index in range(cut.start, cut.stop):
            pull[heads[index]] += stiffness[index]
        for index in range(cut.start, cut.stop):
            head = heads[index]
            best = max(best, ranked(pull[head], head))
            pull[head] = 0
        return cluster_of(best)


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
            _count_noise(cut, flow)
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
    if cut.search.initial > -self.ratio * flow:
        self.ratio = -cut.search.initial / flow
    cut.search.initial -= _count_noise(cut, flow)
    cdef bint unbalanced = cut.search.initial > 0
    cut.refused = unbalanced & (cut.search.sign * <int>cut.way < 0)
    return unbalanced & (not cut.refused)


cdef inline double _count_noise(Cut* cut, double flow) noexcept nogil:
    """Tilt the cut's slope uphill by its possible error, and return that."""
    cut.slope.gradient += cut.search.sign * NOISE * flow
    return NOISE * flow


cdef inline Slope _slope(Toggler self, const Cut* cut, double step, double* flow) noexcept nogil:
    """The slope once the cut is raised by `step`, and the flow across it in both directions."""
    cdef singles zero = broadcast(0), per_unit = broadcast(self.per_unit)
    cdef singles gradient = zero, curvature = zero, bend = zero, crossing = zero
    cdef singles rise, outward, inward, uphill, downhill, squared
    cdef Py_ssize_t index = cut.start
    cdef double earlier = 0
    while index < cut.stop:
        if (index - cut.start) % STRETCH == STRETCH - SINGLES:
            earlier, gradient = earlier + total(gradient), zero
        rise = load(&self.rise[index]) - broadcast(step)
        outward, inward = load(&self.outward[index]), load(&self.inward[index])
        uphill = if_above(rise, zero, outward, inward)
        downhill = if_above(rise, zero, inward, outward)
        uphill = uphill / (broadcast(1) + uphill * magnitude(rise))
        gradient += if_above(rise, zero, uphill - downhill, downhill - uphill)
        crossing += uphill + downhill
        uphill *= per_unit
        squared = uphill * uphill
        curvature += squared
        bend += squared * if_above(rise, zero, uphill, -uphill)
        index += SINGLES
    flow[0] = total(crossing)
    self.visits += cut.stop - cut.start
    cdef double square = self.unit * self.unit
    return Slope(
        earlier + total(gradient), total(curvature) * square, total(bend) * (square * self.unit)
    )


cdef inline double _first_kink(Toggler self, const Cut* cut) noexcept nogil:
    """With every arc full, nothing changes until one turns uphill. Step until it is half full."""
    cdef double nearest = INFINITY
    cdef Py_ssize_t index
    for index in range(cut.start, cut.stop):
        if self.rise[index] * cut.search.sign >= 0:
            nearest = min(
                nearest, fabs(self.rise[index]) + 1 / (self.outward[index] + self.inward[index])
            )
    return nearest if nearest < INFINITY else 0


cdef dispatched _rises_to_stiffness(Toggler self, const Cut* cut) noexcept nogil:
    """An edge's stiffness is the curvature that its wider arc would have uphill.

    The true curvature of a downhill arc is 0, which would hide an arc about to turn uphill.
    """
    cdef singles outward, inward, wider, root
    cdef singles step = broadcast(cut.step), per_unit = broadcast(self.per_unit)
    cdef float* rises = &self.rise[0]
    cdef const float* outwards = &self.outward[0]
    cdef const float* inwards = &self.inward[0]
    cdef Py_ssize_t index = cut.start, stop = cut.stop
    while index < stop:
        outward, inward = load(&outwards[index]), load(&inwards[index])
        wider = if_above(outward, inward, outward, inward)
        root = wider * per_unit / (broadcast(1) + wider * magnitude(load(&rises[index]) - step))
        store(&rises[index], root * root)
        index += SINGLES
