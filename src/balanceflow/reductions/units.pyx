"""The passes over the arcs that turn floats into whole units of a power of two, and back.

NumPy would need a dozen passes and as many arrays, which takes longer than solving an image.
Long columns are always taken in the same pieces, so that no sum depends on the threads.
"""

import numpy as np

from libc.math cimport fabs, ldexp
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from balanceflow.graph.batches cimport BATCH, length_from
from balanceflow.graph.buffers cimport new_array
from balanceflow.graph.lanes cimport dispatched
from balanceflow.graph.pieces cimport MOST_PIECES, in_pieces
from balanceflow.typedefs cimport capacity_t, edge_t, flag_t, node_t

cdef enum:
    # A survey keeps so many running totals, which do not wait for each other and fill vectors.
    ABREAST = 32
    # The layout of a double.
    FRACTION_BITS = 52
    BIAS = 1023
    LIFT = 62 - FRACTION_BITS

# Kinds of arcs. One that is not at a terminal leads to a higher number or to a lower.
cdef enum:
    TERMINAL = 1
    RISING = 2
    FALLING = 4

cdef object INT64 = np.dtype(np.int64)

cdef struct Power:  # of two, as a product, since 2^1074 is no double
    double first, second

cdef struct Scale:
    double ceiling
    int exponent

cdef struct Arcs:
    const node_t* tails
    const node_t* heads
    const double* capacities

# Each pass has a struct: what it is given, and then what each piece has found.
cdef struct Totals:
    double supply, demand, largest, inner
    int kinds

cdef struct Survey:
    Arcs arcs
    node_t source, sink
    Totals totals[MOST_PIECES]

cdef struct Rounding:
    const double* values
    capacity_t* units
    Scale scale
    flag_t* is_inexact
    uint64_t bits[MOST_PIECES]

cdef struct Restoring:
    const double* values
    capacity_t* flow
    Scale scale
    const flag_t* is_inexact
    double fewest

cdef struct Crossing:
    Arcs arcs
    const flag_t* side
    Scale scale
    const flag_t* is_inexact
    double lost[MOST_PIECES]

cdef struct Traffic:
    bint is_over
    uint64_t low, high  # the sums of the two halves of the bits

cdef struct Weighing:
    const capacity_t* flow
    capacity_t limit
    Traffic traffic[MOST_PIECES]

cdef struct Tally:
    double supply[ABREAST]
    double demand[ABREAST]
    double largest[ABREAST]
    double inner[ABREAST]


def survey(
    const node_t[::1] tails, const node_t[::1] heads, const double[::1] capacities,
    node_t source, node_t sink, threads,
):
    """Return the capacity out of the source and into the sink, and the largest of an arc.

    Then the largest of an arc that is not among those, and whether the nodes' numbers show that
    there is no cycle.
    """
    cdef Survey work
    cdef Totals whole = Totals(0, 0, 0, 0, 0)
    if capacities.shape[0]:
        work.arcs, work.source, work.sink = Arcs(&tails[0], &heads[0], &capacities[0]), source, sink
        for piece in range(in_pieces(add_up, &work, capacities.shape[0], threads)):
            merge(&whole, work.totals[piece])
    cdef bint has_no_cycle = not (whole.kinds & RISING and whole.kinds & FALLING)
    return whole.supply, whole.demand, whole.largest, whole.inner, has_no_cycle


def round_down(const double[::1] values, double ceiling, int exponent, threads=1):
    """Return the values, clipped, in units of 2^exponent, and all the bits that those use.

    Then a byte per batch of values, which is 1 if one of them had to be rounded.
    """
    array = new_array(values.shape[0], INT64)
    inexact = bytearray((values.shape[0] + BATCH - 1) // BATCH)
    cdef capacity_t[::1] units = array
    cdef Rounding work
    cdef uint64_t bits = 0
    if values.shape[0]:
        work.values, work.units, work.is_inexact = &values[0], &units[0], <flag_t*><char*>inexact
        work.scale = Scale(ceiling, exponent)
        for piece in range(in_pieces(shift_all, &work, values.shape[0], threads)):
            bits |= work.bits[piece]
    return array, bits, inexact


def restore(
    flow, const double[::1] values, double ceiling, int exponent, bytearray inexact, double fewest,
    threads,
):
    """Turn a flow into floats, in its own memory.

    A full arc gets its value if it has at least `fewest` units. `inexact` is from `round_down`.
    """
    cdef capacity_t[::1] units = flow
    cdef Restoring work
    if units.shape[0]:
        work.values, work.flow, work.is_inexact = &values[0], &units[0], <flag_t*><char*>inexact
        work.scale, work.fewest = Scale(ceiling, exponent), fewest
        in_pieces(restore_all, &work, units.shape[0], threads)
    return flow.view(np.float64)


def lost_across(
    const node_t[::1] tails, const node_t[::1] heads, const double[::1] capacities,
    const flag_t[::1] side, double ceiling, int exponent, threads, bytearray inexact=None,
):
    """Return how much `round_down` takes off the arcs that leave a side.

    If none of them is clipped, `inexact` from that function can spare some batches a look.
    """
    cdef Crossing work
    cdef double lost = 0
    if capacities.shape[0]:
        work.arcs, work.side = Arcs(&tails[0], &heads[0], &capacities[0]), &side[0]
        work.scale, work.is_inexact = Scale(ceiling, exponent), NULL
        if inexact is not None:
            work.is_inexact = <flag_t*><char*>inexact
        for piece in range(in_pieces(add_up_losses, &work, capacities.shape[0], threads)):
            lost += work.lost[piece]
    return lost


def traffic(const capacity_t[::1] flow, capacity_t limit, threads):
    """Return whether the flow on some arc is over a limit, and the sum over all arcs."""
    cdef Weighing work
    cdef Traffic whole = Traffic(False, 0, 0)
    if flow.shape[0]:
        work.flow, work.limit = &flow[0], limit
        for piece in range(in_pieces(weigh, &work, flow.shape[0], threads)):
            whole.is_over |= work.traffic[piece].is_over
            whole.low += work.traffic[piece].low
            whole.high += work.traffic[piece].high
    return whole.is_over, (<object>whole.high << 32) + <object>whole.low


def around_seeds(tails, heads, capacities, num_nodes, source, sink, width, threads):
    """Return the capacity of the cut around the source and the heads of its wider arcs."""
    side, wide = np.zeros(num_nodes, np.bool_), np.flatnonzero(capacities > width)
    side[heads[wide[tails[wide] == source]]] = True
    side[source], side[sink] = True, False
    return lost_across(tails, heads, capacities, side, 0, 0, threads)


cdef dispatched add_up(void* work, int piece, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef Survey* given = <Survey*>work
    cdef Totals totals = Totals(0, 0, 0, 0, 0)
    cdef Tally tally
    cdef Py_ssize_t lane, end
    cdef int kinds
    memset(&tally, 0, sizeof(Tally))
    while start < stop:
        end = start + length_from(start, stop)
        kinds = kinds_among(given, start, end)
        if kinds & TERMINAL:
            tally_any(&tally, given, start, end)
        else:
            tally_inner(&tally, given.arcs.capacities, start, end)
        totals.kinds, start = totals.kinds | kinds, end
    for lane in range(ABREAST):
        merge(&totals, Totals(
            tally.supply[lane], tally.demand[lane], tally.largest[lane], tally.inner[lane], 0
        ))
    given.totals[piece] = totals


cdef inline int kinds_among(Survey* given, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """A loop both rises and falls, and so does an arc into the source or out of the sink."""
    cdef node_t tail, head, source = given.source, sink = given.sink
    cdef int terminal = 0, rising = 0, falling = 0, is_terminal, returns
    cdef Py_ssize_t arc
    for arc in range(start, stop):
        tail, head = given.arcs.tails[arc], given.arcs.heads[arc]
        is_terminal = -<int>(tail == source) | -<int>(head == sink)
        returns = -<int>(head == source) | -<int>(tail == sink)
        terminal |= is_terminal
        rising |= returns | ~(is_terminal | -<int>(tail > head))
        falling |= returns | ~(is_terminal | -<int>(tail < head))
    return terminal & TERMINAL | rising & RISING | falling & FALLING


cdef inline void tally_any(
    Tally* tally, Survey* given, Py_ssize_t start, Py_ssize_t stop
) noexcept nogil:
    cdef Arcs arcs = given.arcs
    cdef node_t tail, head, source = given.source, sink = given.sink
    cdef Py_ssize_t lane
    cdef double capacity
    cdef bint feeds, drains
    while start < stop:
        for lane in range(min(<Py_ssize_t>ABREAST, stop - start)):
            tail, head = arcs.tails[start + lane], arcs.heads[start + lane]
            capacity, feeds, drains = arcs.capacities[start + lane], tail == source, head == sink
            tally.supply[lane] += only_if(capacity, feeds & (head != source))
            tally.demand[lane] += only_if(capacity, drains & (tail != sink))
            tally.largest[lane] = max(tally.largest[lane], capacity)
            tally.inner[lane] = max(tally.inner[lane], only_if(capacity, not (feeds | drains)))
        start += ABREAST


cdef inline void tally_inner(
    Tally* tally, const double* capacities, Py_ssize_t start, Py_ssize_t stop
) noexcept nogil:
    cdef Py_ssize_t lane
    while start < stop:
        for lane in range(min(<Py_ssize_t>ABREAST, stop - start)):
            tally.inner[lane] = max(tally.inner[lane], capacities[start + lane])
        start += ABREAST


cdef inline void merge(Totals* whole, Totals part) noexcept nogil:
    whole.supply, whole.demand = whole.supply + part.supply, whole.demand + part.demand
    whole.inner, whole.kinds = max(whole.inner, part.inner), whole.kinds | part.kinds
    whole.largest = max(whole.largest, part.largest, part.inner)


cdef dispatched shift_all(void* work, int piece, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """Shift each mantissa into place, since AVX2 cannot convert a double to 64 bits.

    A mantissa is lifted to end at bit 62, and no value reaches 2^62 units.
    """
    cdef Rounding* rounding = <Rounding*>work
    cdef const double* values = rounding.values
    cdef capacity_t* units = rounding.units
    cdef uint64_t mantissa, shift, whole, dropped, kept = 0
    cdef int64_t pattern, field, exponent = rounding.scale.exponent
    cdef double value, ceiling = rounding.scale.ceiling
    cdef Py_ssize_t arc
    while start < stop:
        dropped = 0
        for arc in range(start, start + length_from(start, stop)):
            value = fabs(min(values[arc], ceiling))
            memcpy(&pattern, &value, sizeof(double))
            field = max(<int64_t>(<uint64_t>pattern >> FRACTION_BITS), 1)  # as for a subnormal
            mantissa = <uint64_t>(pattern - ((field - 1) << FRACTION_BITS)) << LIFT
            shift = min(exponent + BIAS + FRACTION_BITS + LIFT - field, 63)
            units[arc] = whole = mantissa >> shift
            kept |= whole
            dropped |= mantissa ^ (whole << shift)
        rounding.is_inexact[start // BATCH] = dropped != 0
        start += BATCH
    rounding.bits[piece] = kept


cdef dispatched restore_all(
    void* work, int piece, Py_ssize_t start, Py_ssize_t stop
) noexcept nogil:
    """An arc is full if it has less than a unit to spare. Near that, the difference is exact."""
    cdef Restoring given = (<Restoring*>work)[0]
    cdef Power unit = power(given.scale.exponent), scale = power(-given.scale.exponent)
    cdef double amount, value
    cdef Py_ssize_t arc
    while start < stop:
        if given.is_inexact[start // BATCH]:
            for arc in range(start, start + length_from(start, stop)):
                amount = rounded(given.flow[arc])
                value = min(given.values[arc], given.scale.ceiling)
                if (times(value, scale) - amount >= 1) | (amount < given.fewest):
                    value = times(amount, unit)
                memcpy(&given.flow[arc], &value, sizeof(double))
        else:
            for arc in range(start, start + length_from(start, stop)):
                value = times(rounded(given.flow[arc]), unit)
                memcpy(&given.flow[arc], &value, sizeof(double))
        start += BATCH


cdef void add_up_losses(void* work, int piece, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef Crossing* given = <Crossing*>work
    cdef Arcs arcs = given.arcs
    cdef const flag_t* side = given.side
    cdef Power unit = power(given.scale.exponent), scale = power(-given.scale.exponent)
    cdef edge_t crossing[BATCH]
    cdef double lost = 0, capacity
    cdef capacity_t units
    cdef Py_ssize_t arc, place, count
    while start < stop:
        count = 0
        if given.is_inexact == NULL or given.is_inexact[start // BATCH]:
            for arc in range(start, start + length_from(start, stop)):
                crossing[count] = arc
                count += side[arcs.tails[arc]] > side[arcs.heads[arc]]
        for place in range(count):
            capacity = arcs.capacities[crossing[place]]
            units = <capacity_t>times(min(capacity, given.scale.ceiling), scale)
            lost += capacity - times(<double>units, unit)
        start += BATCH
    given.lost[piece] = lost


cdef dispatched weigh(void* work, int piece, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef const capacity_t* flow = (<Weighing*>work).flow
    cdef capacity_t margins = 0, limit = (<Weighing*>work).limit
    cdef uint64_t low = 0, high = 0
    cdef Py_ssize_t arc
    for arc in range(start, stop):
        margins |= limit - flow[arc]
        low += <uint32_t>flow[arc]
        high += <uint64_t>flow[arc] >> 32
    (<Weighing*>work).traffic[piece] = Traffic(margins < 0, low, high)


cdef inline double rounded(uint64_t whole) noexcept nogil:
    """Convert to a double by two exact halves, since AVX2 has no instruction for it."""
    cdef uint64_t halves[2]
    cdef double low, high
    halves[0] = <uint64_t>(BIAS + FRACTION_BITS) << FRACTION_BITS | <uint32_t>whole
    halves[1] = <uint64_t>(BIAS + FRACTION_BITS + 32) << FRACTION_BITS | whole >> 32
    memcpy(&low, &halves[0], sizeof(double))
    memcpy(&high, &halves[1], sizeof(double))
    return (high - 2.0**(FRACTION_BITS + 32)) + (low - 2.0**FRACTION_BITS)


cdef inline double only_if(double value, bint holds) noexcept nogil:
    """Return the value or 0. A branch would be mispredicted, and infinity times 0 is not 0."""
    cdef int64_t bits
    memcpy(&bits, &value, sizeof(double))
    bits &= -<int64_t>holds
    memcpy(&value, &bits, sizeof(double))
    return value


cdef inline Power power(int exponent) noexcept nogil:
    return Power(ldexp(1, exponent // 2), ldexp(1, exponent - exponent // 2))


cdef inline double times(double value, Power scale) noexcept nogil:
    return value * scale.first * scale.second
