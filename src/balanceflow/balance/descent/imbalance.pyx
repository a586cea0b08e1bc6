"""How far single nodes are out of balance: a cheap sign of how far the descent has come."""

cimport cython
from libc.math cimport copysign, fabs, signbit

from balanceflow.balance.component cimport AHEAD, SINK, TERMINALS
from balanceflow.balance.descent.rows cimport Rows, capacity_at
from balanceflow.balance.precise cimport Precise, difference
from balanceflow.graph.team cimport Span, Team, half_of, middle_row
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport node_t

# Covers the rounding in sums of up to 2^30 doubles.
cdef double MARGIN = 2.0**-22


cdef struct Tally:
    double ratio
    double assured
    double size  # of the terms of `assured`


@cython.final
cdef class Imbalance:
    """The search ends at a ratio below `enough`, and `assured` then means nothing."""

    cdef Rows rows
    cdef const Precise[::1] potential
    cdef double enough
    cdef Tally halves[2]
    cdef readonly double ratio    # the least -|g(v)| / f(∂v) among the inner nodes
    cdef readonly double assured  # a lower bound on the maximum: what trimming would leave of f

    def __init__(self, Rows rows, const Precise[::1] potential, double enough, Team team):
        self.rows, self.potential, self.enough = rows, potential, enough
        with nogil:
            team.run(_tally, <void*>self, rows.first[rows.num_nodes])
        cdef Tally one = self.halves[0], other = self.halves[1]
        self.ratio = min(one.ratio, other.ratio)
        self.assured = max(0, one.assured + other.assured - MARGIN * (one.size + other.size))

    cdef Tally tally(self, int half) noexcept nogil:
        cdef node_t node, head, size = self.rows.num_nodes
        cdef Span nodes = half_of(SINK, middle_row(self.rows.first, SINK, size), size, half)
        cdef Tally tally = Tally(0, 0, 0)
        cdef double rise, up, down, outflow, crossing
        cdef Py_ssize_t slot
        cdef bint downhill
        for node in range(nodes.start, nodes.stop):
            outflow = crossing = 0
            for slot in range(self.rows.first[node], self.rows.first[node + 1]):
                prefetch(&self.potential[self.rows.links[slot + AHEAD].head])
                head = self.rows.links[slot].head
                rise = difference(self.potential[head], self.potential[node])
                downhill = signbit(rise) != 0
                up = capacity_at(self.rows, slot, downhill)
                down = capacity_at(self.rows, slot, not downhill)
                up /= 1 + up * fabs(rise)
                outflow += (up - down) * copysign(1, rise)
                crossing += up + down
            if node >= TERMINALS:
                tally.ratio = min(tally.ratio, -fabs(outflow) / crossing)
                outflow = max(outflow, 0.0)
            tally.assured -= outflow
            tally.size += crossing
            if tally.ratio < self.enough:
                break
        return tally


cdef void _tally(void* imbalance, int half) noexcept nogil:
    (<Imbalance>imbalance).halves[half] = (<Imbalance>imbalance).tally(half)
