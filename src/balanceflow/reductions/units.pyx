"""The passes over the arcs that turn floats into whole units of a power of two, and back.

NumPy would need a dozen passes and as many arrays, which takes longer than solving an image.
Long columns are always taken in the same two halves, so that no sum depends on the threads.
"""

from functools import partial

import numpy as np

from libc.math cimport fabs, ldexp
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

from balanceflow.graph.buffers cimport new_array
from balanceflow.graph.lanes cimport dispatched
from balanceflow.typedefs cimport capacity_t, flag_t, node_t

from balanceflow.graph.team import Team

cdef enum:
    # A pass over fewer arcs takes about as long as starting a thread.
    HALVED_ARCS = 1 << 18
    # A survey keeps so many running totals, which do not wait for each other and fill vectors.
    ABREAST = 32
    BATCH = 1024
    # The layout of a double.
    FRACTION_BITS = 52
    BIAS = 1023
    LIFT = 62 - FRACTION_BITS

cdef struct Power:  # of two, as a product, since 2^1074 is no double
    double first, second

cdef struct Bits:  # all those that occur in the units, and in what is rounded off
    uint64_t kept, dropped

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


def multiply(flow, exponent, threads):
    """Turn a flow into floats, in its own memory."""
    floats = flow.view(np.float64)
    in_halves(_multiply, (flow, floats), (exponent,), threads)
    return floats


def restore(flow, values, ceiling, exponent, fewest, threads):
    """Like `multiply`, but a full arc of `fewest` units or more gets its value."""
    floats = flow.view(np.float64)
    in_halves(_restore, (flow, floats, values), (ceiling, exponent, fewest), threads)
    return floats


def across(tails, heads, capacities, side, ceiling, exponent, threads):
    """Return the capacity that leaves a side, and how much of it `round_down` takes off."""
    parts = in_halves(_across, (tails, heads, capacities), (side, ceiling, exponent), threads)
    total, lost = zip(*parts)
    return sum(total), sum(lost)


def around_seeds(tails, heads, capacities, num_nodes, source, sink, width, threads):
    """Return the capacity of the cut around the source and the heads of its wider arcs."""
    side, wide = np.zeros(num_nodes, np.bool_), np.flatnonzero(capacities > width)
    side[heads[wide[tails[wide] == source]]] = True
    side[source], side[sink] = True, False
    return across(tails, heads, capacities, side, 0, 0, threads)[0]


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
    cdef dict found = tally
    return sum(found["supply"]), sum(found["demand"]), max(found["largest"]), max(found["inner"])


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


def _multiply(const capacity_t[::1] amounts, double[::1] floats, int exponent):
    cdef Power unit = power(exponent)
    cdef Py_ssize_t arc
    with nogil:
        for arc in range(amounts.shape[0]):
            floats[arc] = times(<double>amounts[arc], unit)
    return True


def _restore(
    const capacity_t[::1] amounts, double[::1] floats, const double[::1] values, double ceiling,
    int exponent, capacity_t fewest,
):
    cdef Power unit = power(exponent), scale = power(-exponent)
    cdef double choices[2]
    cdef capacity_t units
    cdef Py_ssize_t arc
    with nogil:
        for arc in range(amounts.shape[0]):
            choices[0], choices[1] = times(<double>amounts[arc], unit), min(values[arc], ceiling)
            units = <capacity_t>times(choices[1], scale)
            floats[arc] = choices[(amounts[arc] == units) & (units >= fewest)]
    return True


def _across(
    const node_t[::1] tails, const node_t[::1] heads, const double[::1] capacities,
    const flag_t[::1] side, double ceiling, int exponent,
):
    cdef Power unit = power(exponent), scale = power(-exponent)
    cdef double found[BATCH]
    cdef double total = 0, lost = 0
    cdef capacity_t units
    cdef Py_ssize_t arc, place, count, start = 0
    with nogil:
        while start < capacities.shape[0]:
            count = 0
            for arc in range(start, min(start + BATCH, capacities.shape[0])):
                found[count] = capacities[arc]
                count += side[tails[arc]] > side[heads[arc]]
            for place in range(count):
                units = <capacity_t>times(min(found[place], ceiling), scale)
                total += found[place]
                lost += found[place] - times(<double>units, unit)
            start += BATCH
    return total, lost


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
