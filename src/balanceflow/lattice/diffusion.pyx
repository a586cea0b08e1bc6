"""Even out the excesses of neighbours, as far as the arcs between them allow.

This is coordinate descent on the sum of the squared excesses, at whose minimum their signs are a
minimum cut. In a noisy picture, two sweeps give nearly every cell its final sign. They have no
branch to mispredict, and so cost a fraction of the searches that they spare.
"""

cimport cython
from libc.stdint cimport int64_t

from balanceflow.graph.lanes cimport dispatched
from balanceflow.interrupt cimport poll
from balanceflow.lattice.cell_range cimport (
    SINK_SIDE,
    SOURCE_SIDE,
    CellRange,
    Direction,
    Half,
    carry,
    end_half,
    head,
    room,
    room_along,
)
from balanceflow.typedefs cimport count_t, edge_t, node_t


@cython.final
cdef class Diffusion(CellRange):
    """No excess ends up above the greatest there was, or below the least."""

    cdef readonly count_t work
    cdef count_t unpolled

    def run(self, int sweeps):
        """Give each edge so many turns."""
        cdef edge_t half
        with nogil:
            for _ in range(sweeps):
                for half in range(self.degree // 2, self.degree):
                    sweep_along(self, self.directions[half])
                    self.work += self.high - self.low
                    poll(&self.unpolled, self.high - self.low)

    def cancel(self):
        """Only let excesses settle their neighbours' deficits, which spreads neither."""
        with nogil:
            if self.is_wide:
                cancel(self, self.wide)
            else:
                cancel(self, self.narrow)


cdef void cancel(Diffusion cells, Half[::1] halves) noexcept nogil:
    cdef int64_t[::1] excess = cells.excess
    cdef node_t node, other
    cdef edge_t half
    cdef int64_t amount
    cdef int side
    for node in range(cells.low, cells.high):
        if excess[node] == 0:
            continue
        side = SOURCE_SIDE if excess[node] > 0 else SINK_SIDE
        for half in range(cells.degree // 2, end_half(cells, node)):
            other = head(cells, halves, node, half)
            if excess[other] * side < 0:
                amount = min(excess[node] * side, -excess[other] * side)
                amount = min(amount, max(room(cells, halves, node, half, -side), 0))
                carry(cells, halves, node, half, -side, amount)
                excess[node] -= amount * side
                excess[other] += amount * side
                if excess[node] == 0:
                    break


cdef dispatched sweep_along(Diffusion cells, Direction way) noexcept nogil:
    cdef Py_ssize_t low = cells.low, count = cells.high - way.step - low
    if cells.is_wide:
        even_out(&cells.excess[low], &cells.wide[low], way, count)
    else:
        even_out(&cells.excess[low], &cells.narrow[low], way, count)


cdef inline void even_out(
    int64_t* excess, Half* halves, Direction way, Py_ssize_t count
) noexcept nogil:
    """Where one plane holds both arcs of an edge, both are below 0 if there is no such edge."""
    cdef Py_ssize_t node
    cdef int64_t out, back, amount
    if way.back.flip:
        for node in range(count):
            out, back = halves[node + way.out.at], room_along(halves, node, &way.back)
            amount = share(excess + node, way.step, max(out, 0), max(back, 0))
            halves[node + way.out.at] = out - amount
    else:
        for node in range(count):
            out, back = halves[node + way.out.at], halves[node + way.back.at]
            amount = share(excess + node, way.step, out, back)
            halves[node + way.out.at], halves[node + way.back.at] = out - amount, back + amount


cdef inline int64_t share(int64_t* excess, int64_t step, int64_t out, int64_t back) noexcept nogil:
    """Move half of the difference between two excesses, or what there is room for."""
    cdef int64_t near = excess[0], far = excess[step]
    cdef int64_t amount = max(min((near - far) >> 1, out), -back)
    excess[0], excess[step] = near - amount, far + amount
    return amount
