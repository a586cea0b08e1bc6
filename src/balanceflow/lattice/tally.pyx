"""Add up capacities as the engine counts them, in one pass."""

from libc.stdint cimport int64_t

from balanceflow.graph.sums cimport Sum, add, as_int


def tally_integers(const int64_t[::1] capacities, int64_t ceiling):
    """Return the sum once each is clipped at the ceiling, and whether any was."""
    cdef Sum total = Sum(0, 0)
    cdef bint clipped = False
    cdef Py_ssize_t place
    with nogil:
        for place in range(capacities.shape[0]):
            add(&total, min(capacities[place], ceiling))
            clipped |= capacities[place] > ceiling
    return as_int(total), clipped


def tally_floats(const double[::1] capacities, double ceiling, double unit):
    """Return the sum of their whole units, and of what clipping and rounding take off them."""
    cdef Sum total = Sum(0, 0)
    cdef double lost = 0, per_unit = 1 / unit
    cdef int64_t count
    cdef Py_ssize_t place
    with nogil:
        for place in range(capacities.shape[0]):
            count = <int64_t>(min(capacities[place], ceiling) * per_unit)
            add(&total, count)
            lost += capacities[place] - count * unit
    return as_int(total), lost
