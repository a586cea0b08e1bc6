"""The passes over the arcs that turn floats into whole units of a power of two, and back.

NumPy would need a dozen passes and as many arrays, which takes longer than solving an image.
Long columns are always taken in the same two halves, so that no sum depends on the threads.
"""

from functools import partial

import numpy as np

from libc.math cimport ldexp
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from balanceflow.graph.buffers cimport new_array
from balanceflow.typedefs cimport capacity_t, flag_t, node_t

from balanceflow.graph.team import Team

cdef enum:
    # A pass over fewer arcs takes about as long as starting a thread.
    HALVED_ARCS = 1 << 18

cdef struct Power:  # of two, as a product, since 2^1074 is no double
    double first, second


def survey(tails, heads, capacities, source, sink, threads):
    """Return the capacity out of the source and into the sink, and the largest of an arc.

    Then the largest of an arc that is not among those.
    """
    parts = in_halves(_survey, (tails, heads, capacities), (source, sink), threads)
    supply, demand, largest, inner = zip(*parts)
    return sum(supply), sum(demand), max(largest), max(inner)


def round_down(values, ceiling, exponent, threads=1):
    """Return the values, clipped, in units of 2^exponent, and all the bits that those use."""
    units = new_array(len(values), np.dtype(np.int64))
    bits = in_halves(_round_down, (values, units), (ceiling, exponent), threads)
    return units, bits[0] | bits[len(bits) - 1]


def restore(flow, values, ceiling, exponent, fewest, threads):
    """Turn a flow into floats, in its own memory. A full arc of `fewest` units gets its value."""
    floats = flow.view(np.float64)
    in_halves(_restore, (flow, floats, values), (ceiling, exponent, fewest), threads)
    return floats


def across(tails, heads, capacities, side, threads):
    """Return the capacities of the arcs that leave a side."""
    return np.concatenate(in_halves(_across, (tails, heads, capacities), (side,), threads))


def around_seeds(
    const node_t[::1] tails, const node_t[::1] heads, const double[::1] capacities,
    node_t num_nodes, node_t source, node_t sink, double width,
):
    """Return the capacity of the cut around the source and the heads of its wider arcs."""
    cdef flag_t[::1] side = np.zeros(num_nodes, np.bool_)
    cdef double total = 0
    cdef Py_ssize_t arc
    with nogil:
        for arc in range(capacities.shape[0]):
            if (tails[arc] == source) & (capacities[arc] > width):
                side[heads[arc]] = True
        side[source], side[sink] = True, False
        for arc in range(capacities.shape[0]):
            total += only_if(capacities[arc], side[tails[arc]] > side[heads[arc]])
    return total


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
    cdef double capacity, supply = 0, demand = 0, largest = 0, inner = 0
    cdef Py_ssize_t arc
    cdef bint feeds, drains
    with nogil:
        for arc in range(capacities.shape[0]):
            capacity, feeds, drains = capacities[arc], tails[arc] == source, heads[arc] == sink
            supply += only_if(capacity, feeds & (heads[arc] != source))
            demand += only_if(capacity, drains & (tails[arc] != sink))
            largest = max(largest, capacity)
            inner = max(inner, only_if(capacity, not (feeds | drains)))
    return supply, demand, largest, inner


def _round_down(const double[::1] values, capacity_t[::1] units, double ceiling, int exponent):
    cdef Power scale = power(-exponent)
    cdef int64_t bits = 0
    cdef Py_ssize_t arc
    with nogil:
        for arc in range(values.shape[0]):
            units[arc] = <capacity_t>times(min(values[arc], ceiling), scale)
            bits |= units[arc]
    return bits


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
    const flag_t[::1] side,
):
    array = np.empty(capacities.shape[0] + 1)
    cdef double[::1] found = array
    cdef Py_ssize_t arc, count = 0
    with nogil:
        for arc in range(capacities.shape[0]):
            found[count] = capacities[arc]
            count += side[tails[arc]] > side[heads[arc]]
    return array[:count]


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
