"""How far single nodes are out of balance: a cheap sign of how far the descent has come."""

cimport cython
from libc.math cimport fabs

from balanceflow.balance.component cimport SINK, TERMINALS
from balanceflow.balance.descent.edges cimport Edges, orient, read_edges
from balanceflow.balance.descent.rows cimport Rows
from balanceflow.balance.precise cimport Precise
from balanceflow.graph.lanes cimport LANES, broadcast, dispatched, lanes, total
from balanceflow.graph.team cimport Span, Team, half_of, middle_row
from balanceflow.typedefs cimport node_t

# Covers the rounding in sums of up to 2^30 doubles.
cdef double MARGIN = 2.0**-22


cdef struct Tally:
    double ratio
    double assured
    double size  # of the terms of `assured`


@cython.final
cdef class Imbalance:
    """The search ends at a ratio below `enough`, and `assured` then means nothing.

    Each node that it has met gets its |g(v)| / f(∂v) in `ratios`, and a terminal 0.
    """

    cdef Rows rows
    cdef const Precise[::1] potential
    cdef double enough
    cdef float[::1] ratios
    cdef Tally halves[2]
    cdef readonly double ratio    # the least -|g(v)| / f(∂v) among the inner nodes
    cdef readonly double assured  # a lower bound on the maximum: what trimming would leave of f

    def __init__(self, Rows rows, potential, double enough, ratios, Team team):
        self.rows, self.potential, self.enough, self.ratios = rows, potential, enough, ratios
        self.ratios[:TERMINALS] = 0
        with nogil:
            team.run(_tally, <void*>self, rows.first[rows.num_nodes])
        cdef Tally one = self.halves[0], other = self.halves[1]
        self.ratio = min(one.ratio, other.ratio)
        self.assured = max(0, one.assured + other.assured - MARGIN * (one.size + other.size))


def measure_again(
    Rows rows, const Precise[::1] potential, const node_t[::1] nodes, float[::1] ratios
):
    """Bring the `ratios` of these inner nodes up to date."""
    with nogil:
        _measure(rows, &potential[0], nodes, &ratios[0])


cdef dispatched _measure(
    Rows rows, const Precise* y, const node_t[::1] nodes, float* ratios
) noexcept nogil:
    cdef Py_ssize_t index
    cdef double outflow, crossing
    for index in range(nodes.shape[0]):
        outflow = _outflow(rows, y, nodes[index], &crossing)
        ratios[nodes[index]] = fabs(outflow) / crossing


cdef void _tally(void* imbalance, int half) noexcept nogil:
    _tally_half(<Imbalance>imbalance, (<Imbalance>imbalance).rows, half)


cdef dispatched _tally_half(Imbalance self, Rows rows, int half) noexcept nogil:
    cdef node_t node, size = rows.num_nodes
    cdef Span nodes = half_of(SINK, middle_row(rows.first, SINK, size), size, half)
    cdef Tally tally = Tally(0, 0, 0)
    cdef double outflow, crossing, ratio
    for node in range(nodes.start, nodes.stop):
        outflow = _outflow(rows, &self.potential[0], node, &crossing)
        if node >= TERMINALS:
            self.ratios[node] = ratio = fabs(outflow) / crossing
            tally.ratio = min(tally.ratio, -ratio)
            outflow = max(outflow, 0.0)
        tally.assured -= outflow
        tally.size += crossing
        if tally.ratio < self.enough:
            break
    self.halves[half] = tally


cdef inline double _outflow(Rows rows, const Precise* y, node_t node, double* both) noexcept nogil:
    """Return a node's outflow less its inflow, and set `both` to their sum."""
    cdef lanes outflow = broadcast(0), crossing = outflow
    cdef Py_ssize_t slot = rows.first[node]
    cdef Edges edges
    while slot < rows.first[node + 1]:
        read_edges(&edges, rows, y, node, slot)
        orient(&edges)
        outflow += edges.sign * (edges.flow - edges.down)
        crossing += edges.flow + edges.down
        slot += LANES
    both[0] = total(crossing)
    return total(outflow)
