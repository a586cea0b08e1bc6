"""The passes over the arcs that turn floats into whole units of a power of two, and back.

NumPy would need a dozen passes and as many arrays, which takes longer than solving an image.
Long columns are always taken in the same two halves, so that no sum depends on the threads.
"""

from functools import partial

import numpy as np

from libc.math cimport INFINITY, fabs, ldexp
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from balanceflow.graph.batches cimport BATCH, length_from
from balanceflow.graph.buffers cimport new_array
from balanceflow.graph.lanes cimport dispatched
from balanceflow.typedefs cimport capacity_t, edge_t, flag_t, node_t

from balanceflow.graph.team import Team

cdef enum:
    # Half a pass over fewer arcs takes no longer than starting a thread.
    HALVED_ARCS = 1 << 21
    # A survey keeps so many running totals, which do not wait for each other and fill vectors.
    ABREAST = 32
    # The layout of a double.
    FRACTION_BITS = 52
    BIAS = 1023
    LIFT = 62 - FRACTION_BITS

cdef struct Power:  # of two, as a product, since 2^1074 is no double
    double first, second

cdef struct Bits:  # all those that occur in the units, and in what is rounded off
    uint64_t kept, dropped

cdef struct Traffic:
    capacity_t most
    uint64_t low, high  # the sums of the two halves of the bits

cdef struct Tally:
    double supply[ABREAST]
    double demand[ABREAST]
    double largest[ABREAST]
    double inner[ABREAST]


def survey(tails, heads, capacities, source, sink, threads):
    """Return the capacity out of the source and into the sink, and the largest of an arc.

    Then the largest of an arc that is not among those.
    """
    parts = in_halves(_survey, (tails, heads, capacities), (source, sink), threads)
    supply, demand, largest, inner = zip(*parts)
    return sum(supply), sum(demand), max(largest), max(inner)


def round_down(values, ceiling, exponent, threads=1):
    """Return the values, clipped, in units of 2^exponent, and all the bits that those use.

    Then whether none had to be rounded.
    """
    units = new_array(len(values), np.dtype(np.int64))
    bits, exact = zip(*in_halves(_round_down, (values, units), (ceiling, exponent), threads))
    return units, bits[0] | bits[len(bits) - 1], all(exact)


def restore(flow, values, ceiling, exponent, fewest, threads):
    """Turn a flow into floats, in its own memory.

    A full arc gets its value if it has at least `fewest` units, which can be infinity.
    """
    in_halves(_restore, (flow, values), (ceiling, exponent, fewest), threads)
    return flow.view(np.float64)


def lost_across(tails, heads, capacities, side, ceiling, exponent, threads):
    """Return how much `round_down` takes off the arcs that leave a side."""
    columns = tails, heads, capacities
    return sum(in_halves(_lost_across, columns, (side, ceiling, exponent), threads))


def traffic(const capacity_t[::1] flow):
    """Return the largest flow on an arc, and the sum over all arcs."""
    cdef Traffic found = Traffic(0, 0, 0)
    if flow.shape[0]:
        with nogil:
            weigh(&flow[0], flow.shape[0], &found)
    return found.most, (<object>found.high << 32) + <object>found.low


def around_seeds(tails, heads, capacities, num_nodes, source, sink, width, threads):
    """Return the capacity of the cut around the source and the heads of its wider arcs."""
    side, wide = np.zeros(num_nodes, np.bool_), np.flatnonzero(capacities > width)
    side[heads[wide[tails[wide] == source]]] = True
    side[source], side[sink] = True, False
    return lost_across(tails, heads, capacities, side, 0, 0, threads)


cdef tuple in_halves(function, tuple columns, tuple rest, threads):
    """Return the one or two results of a function, which are not None."""
    cdef Py_ssize_t arcs = len(columns[0])
    if arcs < HALVED_ARCS:
        return (function(*columns, *rest),)
    first = partial(function, *[column[:arcs // 2] for column in columns], *rest)
    second = partial(function, *[column[arcs // 2:] for column in columns], *rest)
    with Team(threads) as team:
        return team.call_both(first, second, HALVED_ARCS)


def _survey(
    const node_t[::1] tails, const node_t[::1] heads, const double[::1] capacities,
    node_t source, node_t sink,
):
    cdef Tally tally
    memset(&tally, 0, sizeof(Tally))
    if capacities.shape[0]:
        with nogil:
            add_up(&tails[0], &heads[0], &capacities[0], capacities.shape[0], source, sink, &tally)
    cdef double supply = 0, demand = 0, largest = 0, inner = 0
    for lane in range(ABREAST):
        supply, demand = supply + tally.supply[lane], demand + tally.demand[lane]
        largest, inner = max(largest, tally.largest[lane]), max(inner, tally.inner[lane])
    return supply, demand, largest, inner


cdef dispatched add_up(
    const node_t* tails, const node_t* heads, const double* capacities, Py_ssize_t arcs,
    node_t source, node_t sink, Tally* result,
) noexcept nogil:
    cdef Tally tally = result[0]
    cdef Py_ssize_t start = 0, lane, arc
    cdef double capacity
    cdef bint feeds, drains
    while start < arcs:
        for lane in range(min(<Py_ssize_t>ABREAST, arcs - start)):
            arc = start + lane
            capacity, feeds, drains = capacities[arc], tails[arc] == source, heads[arc] == sink
            tally.supply[lane] += only_if(capacity, feeds & (heads[arc] != source))
            tally.demand[lane] += only_if(capacity, drains & (tails[arc] != sink))
            tally.largest[lane] = max(tally.largest[lane], capacity)
            tally.inner[lane] = max(tally.inner[lane], only_if(capacity, not (feeds | drains)))
        start += ABREAST
    result[0] = tally


def _round_down(const double[::1] values, capacity_t[::1] units, double ceiling, int exponent):
    cdef Bits bits = Bits(0, 0)
    if values.shape[0]:
        with nogil:
            shift_all(&values[0], &units[0], values.shape[0], ceiling, exponent, &bits)
    return bits.kept, bits.dropped == 0


cdef dispatched shift_all(
    const double* values, capacity_t* units, Py_ssize_t count, double ceiling, int64_t exponent,
    Bits* bits,
) noexcept nogil:
    """Shift each mantissa into place, since AVX2 cannot convert a double to 64 bits.

    A mantissa is lifted to end at bit 62, and no value reaches 2^62 units.
    """
    cdef uint64_t mantissa, shift, whole, kept = 0, dropped = 0
    cdef int64_t pattern, field
    cdef double value
    cdef Py_ssize_t arc
    for arc in range(count):
        value = fabs(min(values[arc], ceiling))
        memcpy(&pattern, &value, sizeof(double))
        field = max(<int64_t>(<uint64_t>pattern >> FRACTION_BITS), 1)  # a subnormal counts as 1
        mantissa = <uint64_t>(pattern - ((field - 1) << FRACTION_BITS)) << LIFT
        shift = min(exponent + BIAS + FRACTION_BITS + LIFT - field, 63)
        units[arc] = whole = mantissa >> shift
        kept |= whole
        dropped |= mantissa ^ (whole << shift)
    bits[0] = Bits(kept, dropped)


def _restore(
    capacity_t[::1] flow, const double[::1] values, double ceiling, int exponent, double fewest
):
    if flow.shape[0]:
        with nogil:
            restore_all(&flow[0], &values[0], flow.shape[0], ceiling, exponent, fewest)
    return True


cdef dispatched restore_all(
    capacity_t* flow, const double* values, Py_ssize_t count, double ceiling, int exponent,
    double fewest,
) noexcept nogil:
    """An arc is full if it has less than a unit to spare. Near that, the difference is exact."""
    cdef Power unit = power(exponent), scale = power(-exponent)
    cdef double amount, value
    cdef Py_ssize_t arc
    if fewest == INFINITY:
        for arc in range(count):
            value = times(rounded(flow[arc]), unit)
            memcpy(&flow[arc], &value, sizeof(double))
        return
    for arc in range(count):
        amount, value = rounded(flow[arc]), min(values[arc], ceiling)
        if (times(value, scale) - amount >= 1) | (amount < fewest):
            value = times(amount, unit)
        memcpy(&flow[arc], &value, sizeof(double))


def _lost_across(
    const node_t[::1] tails, const node_t[::1] heads, const double[::1] capacities,
    const flag_t[::1] side, double ceiling, int exponent,
):
    cdef Power unit = power(exponent), scale = power(-exponent)
    cdef edge_t crossing[BATCH]
    cdef double lost = 0, capacity
    cdef capacity_t units
    cdef Py_ssize_t arc, place, count, start = 0
    with nogil:
        while start < capacities.shape[0]:
            count = 0
            for arc in range(start, start + length_from(start, capacities.shape[0])):
                crossing[count] = arc
                count += side[tails[arc]] > side[heads[arc]]
            for place in range(count):
                capacity = capacities[crossing[place]]
                units = <capacity_t>times(min(capacity, ceiling), scale)
                lost += capacity - times(<double>units, unit)
            start += BATCH
    return lost


cdef dispatched weigh(const capacity_t* flow, Py_ssize_t count, Traffic* found) noexcept nogil:
    cdef capacity_t most = 0
    cdef uint64_t low = 0, high = 0
    cdef Py_ssize_t arc
    for arc in range(count):
        most = max(most, flow[arc])
        low += <uint32_t>flow[arc]
        high += <uint64_t>flow[arc] >> 32
    found[0] = Traffic(most, low, high)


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
