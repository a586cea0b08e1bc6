"""The nodes in the order of their heights, which gives the level sets of a potential.

Most nodes lie on a plateau beside a terminal, so close that doubles tie. The key is therefore the
distance to the nearer terminal, cut short to share one word with the node: such words sort several
times faster than indices. Only what that leaves out of order is compared in full.
"""

from libc.stdint cimport uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy

from functools import partial

import numpy as np

from balanceflow.balance.component cimport SINK, SOURCE
from balanceflow.balance.precise cimport difference
from balanceflow.graph.lanes cimport lane
from balanceflow.interrupt cimport check_interrupt

from balanceflow.balance.law import PRECISE
from balanceflow.balance.workspace import untouched

cdef enum:
    FEW = 24  # up to so many nodes are sorted fastest by insertion

cdef uint64_t TOP_BIT = <uint64_t>1 << 63

PLACE = np.dtype([("height", PRECISE), ("node", np.int32)], align=True)


cpdef Place[::1] by_height(const Precise[::1] potential, take=untouched, Team team=None):
    """Return the nodes from the lowest to the highest, and those of one height by number.

    `take` makes an array from a length and a type.
    """
    cdef Py_ssize_t rank, start = 0, size = potential.shape[0]
    cdef int node_bits = int(size).bit_length()
    array = take(size, np.uint64)
    cdef uint64_t[::1] keys = array
    with nogil:
        for rank in range(size):
            keys[rank] = _key(potential, rank) >> node_bits << node_bits | rank
    cdef Place[::1] places = take(size, PLACE)
    cdef Py_ssize_t middle = size // 2
    place = partial(_place, potential, node_bits)
    if team is None or not team.may_share:
        place(array, places)
    else:
        array.partition(middle)
        lower = partial(place, array[:middle], places[:middle])
        team.call_both(lower, partial(place, array[middle:], places[middle:]), middle)
    check_interrupt()
    with nogil:
        for rank in range(1, size + 1):
            if rank == size or (keys[rank] ^ keys[start]) >> node_bits:
                _sort(&places[start], rank - start)
                start = rank
        _sort(&places[0], size)  # a key is rounded, so this can be needed
    return places


def _place(const Precise[::1] potential, int node_bits, array, Place[::1] places):
    """Sort some keys, and write the places of their nodes."""
    array.sort()
    cdef const uint64_t[::1] keys = array
    cdef Py_ssize_t rank
    cdef node_t node
    with nogil:
        for rank in range(keys.shape[0]):
            node = keys[rank] & ((<uint64_t>1 << node_bits) - 1)
            places[rank] = Place(potential[node], node)
    return array


cdef inline uint64_t _key(const Precise[::1] potential, node_t node) noexcept nogil:
    cdef double above_sink = difference(potential[node], potential[SINK])
    cdef double above_source = difference(potential[node], potential[SOURCE])
    cdef bint upper = above_sink + above_source > 0
    cdef double distance = (above_source if upper else above_sink) + 0.0  # no -0.0
    if difference(potential[SOURCE], potential[SINK]) <= 0:
        upper, distance = False, above_sink + 0.0
    cdef uint64_t bits
    memcpy(&bits, &distance, sizeof(bits))
    bits = ~bits if bits & TOP_BIT else bits | TOP_BIT
    return TOP_BIT * upper | bits >> 1


cdef inline void _sort(Place* places, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t index, hole
    cdef Place place
    for index in range(1, size):
        if _compare(&places[index - 1], &places[index]) < 0:
            continue
        if size > FEW:
            qsort(places, size, sizeof(Place), _compare)
            return
        place, hole = places[index], index
        while hole and _compare(&places[hole - 1], &place) > 0:
            places[hole] = places[hole - 1]
            hole -= 1
        places[hole] = place


cdef int _compare(const void* first, const void* second) noexcept nogil:
    cdef const Place* one = <const Place*>first
    cdef const Place* other = <const Place*>second
    cdef lanes rise = broadcast(difference(other.height, one.height)), far = broadcast(other.node)
    break_ties(&rise, &far, one.node)
    return -1 if lane(rise, 0) > 0 else 1
